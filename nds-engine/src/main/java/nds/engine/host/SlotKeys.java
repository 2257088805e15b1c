package nds.engine.host;

import java.util.Collection;
import java.util.Objects;
import nds.engine.Database;
import nds.engine.DiskRead;
import nds.engine.internal.keyspace.SlotScans;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.internal.value.Values;
import nds.engine.text.HashSlot;

/**
 * Counts and lists keys by their {@link HashSlot}, inside or outside a transaction, and also in a
 * read-only engine. As in {@link Database#size}, an expired key counts until it is deleted.
 *
 * <p>With {@link nds.engine.EngineOptions#indexesSlots}, a read costs in proportion to its slots.
 */
public final class SlotKeys {
  private final Values values;
  private final SlotScans scans;

  SlotKeys(Values values) {
    this.values = values;
    scans = new SlotScans(values.txn);
  }

  /** Returns the number of keys in each slot from the first to the last. */
  public DiskRead<long[]> count(Database database, int firstSlot, int lastSlot) {
    Objects.checkFromToIndex(firstSlot, lastSlot + 1, HashSlot.COUNT);
    return scans.count(indexOf(database), firstSlot, lastSlot);
  }

  /** Returns up to {@code count} keys of a slot in byte order, from {@code fromKey} on. */
  public DiskRead<Collection<byte[]>> list(
      Database database, int slot, byte[] fromKey, long count) {
    return scans.list(indexOf(database), Objects.checkIndex(slot, HashSlot.COUNT), fromKey, count);
  }

  /** Whether reads can use the index. Otherwise each goes through all keys. */
  public boolean isIndexed(Database database) {
    return scans.isIndexed(indexOf(database));
  }

  private int indexOf(Database database) {
    values.store.requireOpen();
    return LocalDatabase.requireOwn(values, database).index();
  }
}
