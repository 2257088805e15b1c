package nds.server.tracking;

import java.util.List;
import java.util.Set;

/**
 * What CLIENT TRACKING ON was given.
 *
 * @param redirect the id of the client that gets the messages, or 0
 */
public record TrackingOptions(long redirect, Set<Mode> modes, List<String> prefixes) {
  /** In the order in which CLIENT TRACKINGINFO shows them. */
  public enum Mode {
    BCAST,
    OPTIN,
    OPTOUT,
    NOLOOP
  }

  public boolean has(Mode mode) {
    return modes.contains(mode);
  }
}
