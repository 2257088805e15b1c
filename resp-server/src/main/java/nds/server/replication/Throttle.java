package nds.server.replication;

import nds.server.base.Clock;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.config.Throttling;
import nds.server.stats.StatsSink;

/**
 * Slows writes while a full sync runs. The room left under the buffer limit, divided by the time
 * that the rest of the sync should take, gives a rate. Each write waits to keep to that rate.
 */
final class Throttle {
  private static final long SATURATED_DELAY_MILLIS = 10;

  private final Config config;
  private final Clock clock;
  private final ReplicationStream stream;
  private final Replicas replicas;
  private long throttledWrites;
  private long countedOffset;

  /** The time at which the rate allows the next write. */
  private double nextWriteMillis;

  Throttle(Config config, Clock clock, ReplicationStream stream, Replicas replicas) {
    this.config = config;
    this.clock = clock;
    this.stream = stream;
    this.replicas = replicas;
  }

  void describe(StatsSink fields) {
    fields
        .addFlag("repl_throttling", allowedBytesPerMilli() < Double.POSITIVE_INFINITY)
        .add("repl_throttled_writes", throttledWrites);
  }

  void resetStats() {
    throttledWrites = 0;
  }

  long delayMillis() {
    Backlog backlog = stream.backlog();
    if (backlog == null) {
      return 0;
    }
    double rate = allowedBytesPerMilli();
    long newBytes = stream.offset() - countedOffset;
    countedOffset = stream.offset();
    if (rate == Double.POSITIVE_INFINITY) {
      return backlog.isSaturated() ? SATURATED_DELAY_MILLIS : 0;
    }
    double maxDelayMillis = (double) config.get(ReplicationSettings.THROTTLING).maxDelayMillis();
    double nowMillis = clock.nanos() / 1e6;
    double neededMillis =
        Math.max(0, nextWriteMillis - nowMillis) + (rate == 0 ? maxDelayMillis : newBytes / rate);
    long delayMillis = (long) Math.min(neededMillis, maxDelayMillis);
    nextWriteMillis = nowMillis + Math.min(neededMillis, maxDelayMillis);
    if (delayMillis > 0) {
      throttledWrites++;
    }
    return delayMillis;
  }

  private double allowedBytesPerMilli() {
    Throttling limits = config.get(ReplicationSettings.THROTTLING);
    double rate = Double.POSITIVE_INFINITY;
    if (limits.isOn()) {
      for (Replica replica : replicas.all()) {
        if ((!replica.isOnline() || replica.mustAcknowledgeFirst)
            && replica.pendingBytes() > limits.thresholdBytes()) {
          double leftMillis =
              Math.max(1000, 1000.0 * replica.untransferredBytes / limits.bytesPerSecond());
          rate =
              Math.min(
                  rate, Math.max(0, limits.limitBytes() - replica.pendingBytes()) / leftMillis);
        }
      }
    }
    return rate;
  }
}
