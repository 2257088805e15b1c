package nds.engine.host;

import java.util.ArrayList;
import java.util.List;

/** What one transaction did to keys. Moving a key between memory and disk is no change. */
public final class ChangeSet {
  static final ChangeSet EMPTY = new ChangeSet();

  /** What happened to a key. */
  public enum Kind {
    /** The key is new. {@link #CHANGED} follows. */
    CREATED,

    /**
     * The key was written or deleted. As in Redis, a change to a stream counts only if it adds or
     * removes entries.
     */
    CHANGED,

    /** The key had expired, and the look-up that found it so deleted it. */
    EXPIRED,

    /** The key was looked up and does not exist. */
    MISSED
  }

  /** One event in the transaction. The system database has the index -1. */
  public record Event(Kind kind, int database, byte[] key) {}

  private final List<Event> events = new ArrayList<>(2);
  private List<Event> expiries = List.of();
  private int changedKeys;
  private boolean changedData;

  ChangeSet() {}

  /** Returns all events, in the order in which they happened. */
  public List<Event> events() {
    return events;
  }

  /** Returns the events of the kind {@link Kind#EXPIRED}. */
  public List<Event> expiries() {
    return expiries;
  }

  /** Counts the events of the kind {@link Kind#CHANGED}. */
  public int changedKeys() {
    return changedKeys;
  }

  /** Whether the transaction wrote to any key. Deleting an expired key does not count. */
  public boolean changedData() {
    return changedData;
  }

  void add(Kind kind, int database, byte[] key) {
    Event event = new Event(kind, database, key);
    events.add(event);
    if (kind == Kind.CHANGED) {
      changedKeys++;
      changedData = true;
    } else if (kind == Kind.EXPIRED) {
      if (expiries.isEmpty()) {
        expiries = new ArrayList<>();
      }
      expiries.add(event);
    }
  }

  void addChangeWithoutEvent() {
    changedData = true;
  }
}
