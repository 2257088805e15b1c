package nds.server.command;

import java.util.Locale;

/** A command's properties, in the order and, in lower case, under the names that COMMAND shows. */
public enum Flag {
  WRITE,
  READONLY,
  DENYOOM,
  ADMIN,
  PUBSUB,
  NOSCRIPT,
  BLOCKING,
  LOADING,
  STALE,
  SKIP_MONITOR,
  SKIP_SLOWLOG,
  ASKING,
  FAST,
  NO_AUTH,
  MAY_REPLICATE,
  NO_MANDATORY_KEYS,
  NO_ASYNC_LOADING,
  NO_MULTI,
  MOVABLEKEYS,
  ALLOW_BUSY,

  /** Runs at once inside MULTI instead of being queued. COMMAND does not show it. */
  UNQUEUED,

  /** A RESP2 client may use it while it has subscriptions. COMMAND does not show it. */
  WHILE_SUBSCRIBED,

  /** It may write, for as long as it likes, and may use {@link Busy}. COMMAND does not show it. */
  LONG_RUNNING;

  /** Reads names with spaces between them. */
  static int maskOf(String names) {
    int mask = 0;
    for (String name : names.split(" ")) {
      mask |= name.isEmpty() ? 0 : valueOf(name.toUpperCase(Locale.ROOT)).bit();
    }
    return mask;
  }

  @SuppressWarnings("EnumOrdinal")
  public // The masks are never stored.
  int bit() {
    return 1 << ordinal();
  }
}
