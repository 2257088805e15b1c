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

  /** Is never declared, because it follows from the key specs. */
  MOVABLEKEYS,

  ALLOW_BUSY,

  /* The rest are internal, and COMMAND does not show them. */

  /** Runs at once inside MULTI instead of being queued. */
  UNQUEUED,

  /** A RESP2 client may use it while it has subscriptions. */
  WHILE_SUBSCRIBED,

  /** May write, for as long as it likes, and may yield to other clients meanwhile. */
  LONG_RUNNING,

  /** Runs the commands that were queued since MULTI. */
  RUNS_QUEUE,

  /** Selects the database whose index is its first argument. */
  SELECTS_DATABASE,

  /** Its second argument is the index of a database, unlike that of the first design's MOVE. */
  MOVES_TO_DATABASE,

  /** Is refused when the disk is nearly full, although Redis allows it when out of memory. */
  NEEDS_DISK_SPACE,

  /** Acts outside the server, so it reads the disk in place and is never run again. */
  NO_RETRY,

  /** Is refused like a write while RDB saves fail, so that health checks notice. */
  HEALTH_CHECK,

  /** Promises that a flush makes the data durable, which is not so with {@code nds no}. */
  NEEDS_FREEZER,

  /**
   * Does the same on any replica, Redis 7.0 included, so a script that calls only such commands may
   * be replicated verbatim. Chance, the clock, and an order, encoding or rounding of our own all
   * rule it out.
   */
  REPEATABLE,

  /** Writes, but reads its first key as GET does, so a missing key causes a "keymiss" event. */
  READS_FIRST_KEY,

  /** Needs only the type and expiry of its keys, so no cold value is fetched. */
  SKIPS_VALUES,

  /** Stores strings whatever its keys hold, so nothing is fetched if its writes can be blind. */
  OVERWRITES,

  /** Reports a number of keys, so it first waits until blind writes are resolved. */
  COUNTS_KEYS,

  /** Writes, but reads keys that the request does not name, which may cause "keymiss" events. */
  READS_UNNAMED_KEYS,

  /** Only inspects its key, which is no use of it, and causes no "keymiss" event. */
  INSPECTS_KEY,

  /** Counts as a use of its keys even under CLIENT NO-TOUCH. */
  ALWAYS_TOUCHES,
  /** Only deletes, so it may name a long key that was stored under a larger limit on memory. */
  TAKES_LONG_KEYS,
  /** Sends its keys to another server, so both sides run it while their slot is being moved. */
  MOVES_KEYS,

  /** Runs on any node of a cluster, whatever the slots of its shard channels. */
  ANY_SLOT,
  /** Runs a script or a function. */
  RUNS_SCRIPT,

  /** Is accepted during DRAIN, because a client needs it to ask, or a replica to catch up. */
  WHILE_DRAINING,

  /** In a master's stream, it only keeps the link alive. */
  HEARTBEAT,

  /** Does not use up a preceding ASKING. */
  KEEPS_ASKING,

  /** Does not use up a preceding CLIENT CACHING. */
  KEEPS_CACHING,

  /** Publishes to the channel that is its first argument. */
  PUBLISHES,

  /** Subscribes to all its arguments. */
  SUBSCRIBES,

  /** Its arguments are patterns of channels. */
  TAKES_PATTERNS,

  /** TARGET refuses it, because it would write before its reply proves impossible to store. */
  NO_TARGET,

  /** May reply with a set, although it is not in the group "set". */
  MAY_REPLY_SET,

  /** Stores the collection that it takes as a value, so it must know a list from a set. */
  STORES_COLLECTION;

  /** Reads names with spaces between them. */
  static long maskOf(String names) {
    long mask = 0;
    for (String name : names.split(" ")) {
      mask |= name.isEmpty() ? 0 : valueOf(name.toUpperCase(Locale.ROOT)).bit();
    }
    return mask;
  }

  @SuppressWarnings("EnumOrdinal") // The masks are never stored.
  long bit() {
    return 1L << ordinal();
  }

  /** Whether COMMAND lists it. */
  boolean isShown() {
    return compareTo(UNQUEUED) < 0 && this != MAY_REPLICATE;
  }
}
