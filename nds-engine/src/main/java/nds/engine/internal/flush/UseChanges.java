package nds.engine.internal.flush;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.UseStamp;
import nds.engine.internal.format.UseUpdate;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.eviction.Row;
import nds.eviction.SortedRows;
import org.jspecify.annotations.Nullable;

/**
 * Merges one flush's {@link UseUpdate}s into its changes to the key directory, in key order. A key
 * that was only read keeps the head that its entry has on disk, and one without an entry has been
 * deleted since.
 */
final class UseChanges {
  private static final int KEYS_PER_READ = 256;

  /** What a generation's uses are stamped with. */
  record Stamping(UseStamp now, boolean countsUses) {}

  private final RowStore store;
  private final ColumnFamily family;
  private final SortedRows updates;
  private final Stamping stamping;
  private final DirectoryChanges directory;

  private int next;
  private byte @Nullable [] nextKey;

  /** The entries on disk of the updates from {@link #firstRead} on. */
  private List<byte @Nullable []> entries = List.of();

  private int firstRead;

  UseChanges(
      RowStore store,
      ColumnFamily family,
      SortedRows updates,
      Stamping stamping,
      DirectoryChanges directory) {
    this.store = store;
    this.family = family;
    this.updates = updates;
    this.stamping = stamping;
    this.directory = directory;
    moveTo(0);
  }

  /** Writes the entries of the keys before a dirty head, and returns the stamp for its own. */
  UseStamp advanceTo(Row head) {
    for (int order; nextKey != null && (order = head.compareKeyTo(nextKey)) >= 0; ) {
      if (order == 0) {
        boolean needsOldCounter = stamping.countsUses && !head.isAbsent();
        return takeStamp(needsOldCounter ? storedEntry() : null);
      }
      writeNext(nextKey);
    }
    return stamping.now;
  }

  void finish() {
    while (nextKey != null) {
      writeNext(nextKey);
    }
  }

  private void writeNext(byte[] key) {
    byte[] entry = storedEntry();
    UseStamp stamp = takeStamp(entry);
    if (entry != null) {
      directory.write(key, stamp.after(Head.of(entry)));
    }
  }

  private UseStamp takeStamp(byte @Nullable [] entry) {
    UseUpdate update = UseUpdate.of(updates.get(next));
    moveTo(next + 1);
    return update.applyTo(UseStamp.ofEntry(entry), stamping.now, stamping.countsUses);
  }

  private void moveTo(int index) {
    next = index;
    nextKey = index < updates.size() ? updates.get(index).key() : null;
  }

  private byte @Nullable [] storedEntry() {
    if (next >= firstRead + entries.size()) {
      firstRead = next;
      entries = read(next, Math.min(next + KEYS_PER_READ, updates.size()));
    }
    return entries.get(next - firstRead);
  }

  private List<byte @Nullable []> read(int from, int to) {
    List<byte[]> diskKeys = new ArrayList<>(to - from);
    for (int i = from; i < to; i++) {
      diskKeys.add(RowKind.DIRECTORY.diskKey(updates.get(i).key()));
    }
    store.counters.rowsRead.add(diskKeys.size());
    try {
      return store.freezer.getAll(family.id(), diskKeys);
    } catch (StorageException unreadable) {
      // Uses are approximate, and must not keep writes from the disk. The freezer reports damage.
      return Collections.nCopies(diskKeys.size(), null);
    }
  }
}
