package nds.engine.internal.txn;

import java.util.ArrayList;
import java.util.List;
import nds.engine.KeyListener;
import nds.engine.host.ChangeSet;
import org.jspecify.annotations.Nullable;

/** The change set of one transaction, as the keyspace fills it. Without events it has no lists. */
public final class ChangeRecorder implements ChangeSet {
  /** The look-ups that found their key, and those that did not. */
  public long keysFound;

  public long keysNotFound;

  private final Slices slices;
  private List<Event> events = List.of();
  private List<Event> expiries = List.of();
  private int changedKeys;
  private boolean changedData;
  private boolean muted;
  private boolean skipsMisses;
  private @Nullable KeyListener listener;

  ChangeRecorder(Slices slices) {
    this.slices = slices;
  }

  /** Prepares an empty change set for another transaction. Any other may still be in use. */
  boolean tryToReset() {
    if (!isEmpty() || listener != null) {
      return false;
    }
    keysFound = 0;
    keysNotFound = 0;
    skipsMisses = false;
    return true;
  }

  /** Returns what the transaction has done, in a form that no later transaction changes. */
  public ChangeSet result() {
    return isEmpty() ? ChangeSet.NONE : this;
  }

  /** From now on each event goes to the listener as it happens, and is not kept. */
  public void streamTo(KeyListener listener) {
    this.listener = listener;
  }

  public void skipMisses() {
    skipsMisses = true;
  }

  /** Runs a write that the caller reports as an expiry, so that it counts as no change. */
  public void runUnrecorded(Runnable write) {
    muted = true;
    try {
      write.run();
    } finally {
      muted = false;
    }
  }

  public void add(Kind kind, int database, byte[] key) {
    add(kind, database, key, List.of());
  }

  public void add(Kind kind, int database, byte[] key, List<byte[]> fields) {
    if (kind != Kind.MISSED) {
      slices.noteChange(database, key);
    }
    if (muted || (kind == Kind.MISSED && skipsMisses)) {
      return;
    }
    if (listener != null) {
      switch (kind) {
        case CREATED -> listener.created(database, key);
        case CHANGED, EVICTED -> listener.changed(database, key);
        case EXPIRED, EMPTIED -> listener.expired(database, key);
        case FIELDS_EXPIRED -> listener.fieldsExpired(database, key, fields);
        case MISSED -> listener.missed(database, key);
      }
      return;
    }
    Event event = new Event(kind, database, key, fields);
    events = append(events, event);
    if (kind == Kind.CHANGED) {
      changedKeys++;
      changedData = true;
    } else if (kind == Kind.EXPIRED || kind == Kind.FIELDS_EXPIRED || kind == Kind.EVICTED) {
      expiries = append(expiries, event);
    }
  }

  /** Records a write that is no event, such as one to a stream's consumer groups. */
  public void addQuietChange(int database, byte[] key) {
    slices.noteChange(database, key);
    changedData = true;
    if (listener != null) {
      listener.changedQuietly(database, key);
    }
  }

  /** Moves the expiries so far to a change set of their own. */
  public ChangeSet takeExpiries() {
    ChangeRecorder taken = new ChangeRecorder(slices);
    if (!expiries.isEmpty()) {
      taken.events = events.stream().filter(ChangeRecorder::isPartOfExpiry).toList();
      taken.expiries = expiries;
      events.removeIf(ChangeRecorder::isPartOfExpiry);
      expiries = List.of();
    }
    return taken;
  }

  @Override
  public List<Event> events() {
    return events;
  }

  @Override
  public List<Event> expiries() {
    return expiries;
  }

  @Override
  public int changedKeys() {
    return changedKeys;
  }

  @Override
  public boolean changedData() {
    return changedData;
  }

  private boolean isEmpty() {
    return events.isEmpty() && !changedData;
  }

  private static boolean isPartOfExpiry(Event event) {
    return event.kind() == Kind.EXPIRED
        || event.kind() == Kind.FIELDS_EXPIRED
        || event.kind() == Kind.EMPTIED;
  }

  private static List<Event> append(List<Event> list, Event event) {
    List<Event> writable = list.isEmpty() ? new ArrayList<>(2) : list;
    writable.add(event);
    return writable;
  }
}
