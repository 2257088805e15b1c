package nds.tools.migrate;

import java.time.Duration;
import nds.tools.client.RedisUrl;

/**
 * What the operator has asked for.
 *
 * @param sourceAddress the source's address as the target sees it
 * @param keysPerSecond the limit on the keys that are read from the source, or 0 for none
 */
record Plan(
    RedisUrl sourceAddress,
    boolean checkOnly,
    boolean replace,
    boolean cutOver,
    boolean skipBusyKeys,
    Duration maxPause,
    Duration timeout,
    int keysPerSecond) {}
