package nds.engine.internal.keyspace;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import nds.engine.internal.rows.ColumnFamily;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a {@link KeyCensus} of each database in which RANDOMKEY was used lately, and decides when
 * the keys are counted again. Only the owner thread may use it.
 */
final class KeyCensuses {
  private static final long MAX_BYTES = 2 * 1024 * 1024;
  private static final int MAX_DATABASES = 256;

  /** At this turnover a new census begins, while the old one stays in use. */
  private static final double TURNOVER_TO_RECOUNT = 1 / 16.0;

  /** At this turnover a census is given up, even if its successor is incomplete. */
  private static final double TURNOVER_TO_DISCARD = 1 / 4.0;

  /** A smaller turnover also starts a recount, once that costs each pick at most this many keys. */
  private static final int RECOUNTED_KEYS_PER_PICK = 64;

  /** The census to draw from, and the one that is to replace it. */
  private static final class Entry {
    KeyCensus current;
    @Nullable KeyCensus successor;
    long picks;

    Entry(ColumnFamily family) {
      current = new KeyCensus(family);
    }

    void replaceCurrent(KeyCensus census) {
      current = census;
      successor = null;
      picks = 0;
    }

    long bytes() {
      return current.bytes() + (successor == null ? 0 : successor.bytes());
    }
  }

  /** The least recently used comes first. */
  private final Map<ColumnFamily, Entry> entries = new LinkedHashMap<>(16, 0.75f, true);

  /** Called once for each pick. Returns the census that the pick should advance, if any. */
  @Nullable KeyCensus beginPick(ColumnFamily family) {
    Entry entry = entryOf(family);
    entry.picks++;
    if (entry.successor != null && entry.current.turnover() > TURNOVER_TO_DISCARD) {
      entry.replaceCurrent(entry.successor);
    }
    if (entry.current.turnover() > TURNOVER_TO_DISCARD) {
      entry.replaceCurrent(new KeyCensus(family));
    }
    if (!entry.current.isComplete()) {
      return entry.current;
    }
    double turnover = entry.current.turnover();
    boolean affordable = entry.picks * RECOUNTED_KEYS_PER_PICK >= family.keys();
    if (entry.successor == null && turnover > (affordable ? 0 : TURNOVER_TO_RECOUNT)) {
      entry.successor = new KeyCensus(family);
    }
    return entry.successor;
  }

  KeyCensus current(ColumnFamily family) {
    return entryOf(family).current;
  }

  /** Gives up a complete census that has proved wrong, as it does when many keys have expired. */
  void discardIfComplete(ColumnFamily family) {
    if (current(family).isComplete()) {
      entries.remove(family);
    }
  }

  /** Called after a census has grown. */
  void trim() {
    entries.keySet().removeIf(ColumnFamily::isDropped);
    long bytes = bytes();
    for (Iterator<Entry> oldest = entries.values().iterator();
        entries.size() > 1 && (bytes > MAX_BYTES || entries.size() > MAX_DATABASES); ) {
      bytes -= oldest.next().bytes();
      oldest.remove();
    }
  }

  long bytes() {
    return entries.values().stream().mapToLong(Entry::bytes).sum();
  }

  private Entry entryOf(ColumnFamily family) {
    Entry entry = entries.computeIfAbsent(family, Entry::new);
    if (entry.successor != null && entry.successor.isComplete()) {
      entry.replaceCurrent(entry.successor);
    }
    return entry;
  }
}
