package nds.engine.host;

import java.util.List;

/** What one transaction did to keys. Moving a key between memory and disk is no change. */
public interface ChangeSet {
  /** The change set of a transaction that has only read. */
  ChangeSet NONE = new Fixed(List.of(), List.of(), 0, false);

  /** A change set that does not grow. */
  record Fixed(List<Event> events, List<Event> expiries, int changedKeys, boolean changedData)
      implements ChangeSet {}

  /** What happened to a key. */
  enum Kind {
    /** The key is new. {@link #CHANGED} follows. */
    CREATED,
    /** The key was written or deleted. A stream counts only if entries were added or removed. */
    CHANGED,
    /** The key had expired, and the look-up that found it so deleted it. */
    EXPIRED,
    /** The key was deleted to free disk space. */
    EVICTED,
    /** Fields of a hash had expired, and were deleted. */
    FIELDS_EXPIRED,

    /** The hash was deleted, because the event before this one left it no field. */
    EMPTIED,

    /** The key was looked up and does not exist. */
    MISSED
  }

  /**
   * One event in the transaction. The system database has the index -1.
   *
   * @param fields empty except for {@link Kind#FIELDS_EXPIRED}
   */
  record Event(Kind kind, int database, byte[] key, List<byte[]> fields) {}

  /** Returns all events, in the order in which they happened. */
  List<Event> events();

  /** Returns the deletions that no command has asked for: expiries and evictions. */
  List<Event> expiries();

  /** Counts the events of the kind {@link Kind#CHANGED}. */
  int changedKeys();

  /** Whether the transaction wrote to any key. Deleting an expired key or field does not count. */
  boolean changedData();
}
