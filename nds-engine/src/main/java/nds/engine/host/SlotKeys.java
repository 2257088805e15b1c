package nds.engine.host;

import java.util.BitSet;
import java.util.Collection;
import java.util.Objects;
import nds.engine.Database;
import nds.engine.DiskRead;
import nds.engine.internal.keyspace.ExpirySweeper;
import nds.engine.internal.keyspace.SlotScans;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.internal.value.Values;
import nds.engine.text.HashSlot;
import org.jspecify.annotations.Nullable;

/**
 * Counts and lists keys by their {@link HashSlot}, inside or outside a transaction, and also in a
 * read-only engine. As in {@link Database#size}, an expired key counts until it is deleted.
 *
 * <p>With {@link nds.engine.EngineOptions#indexesSlots}, a read costs in proportion to its slots.
 */
public final class SlotKeys {
  private final Values values;
  private final SlotScans scans;
  private final ExpirySweeper sweeper;
  private BitSet hidden = new BitSet();

  SlotKeys(Values values, ExpirySweeper sweeper) {
    this.sweeper = sweeper;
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

  /**
   * Hides the keys of these slots and no others. Scans leave a hidden key out, and it neither
   * expires nor is evicted. It can still be used by name, and it counts in {@link Database#size}.
   */
  public void hide(BitSet slots) {
    BitSet copy = (BitSet) slots.clone();
    if (!hidden.stream().allMatch(copy::get)) {
      sweeper.restart();
    }
    hidden = copy;
    values.keyspace.setHiddenKeys(
        copy.isEmpty() ? key -> false : key -> copy.get(HashSlot.of(key)));
  }

  public boolean isHidden(int slot) {
    return hidden.get(slot);
  }

  public boolean isHidden(byte[] key) {
    return values.keyspace.hiddenKeys().test(key);
  }

  /** Returns null if no slot is hidden. */
  public @Nullable DiskRead<Long> countHidden(Database database) {
    int index = indexOf(database);
    return hidden.isEmpty() ? null : scans.sum(index, hidden);
  }

  private int indexOf(Database database) {
    values.store.requireOpen();
    return LocalDatabase.requireOwn(values, database).index();
  }
}
