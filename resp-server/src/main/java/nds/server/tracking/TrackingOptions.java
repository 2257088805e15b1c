package nds.server.tracking;

import java.util.List;

/**
 * What CLIENT TRACKING ON was given.
 *
 * @param redirect the id of the client that gets the messages, or 0
 */
public record TrackingOptions(
    long redirect,
    boolean broadcast,
    boolean optIn,
    boolean optOut,
    boolean noLoop,
    List<String> prefixes) {}
