package nds.engine.internal.keyspace;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Iterator;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.ObjIntConsumer;
import java.util.function.Predicate;
import nds.engine.DiskRead;
import nds.engine.ValueException;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.SlotIndexState;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.PackedArrays;
import nds.engine.internal.rows.RangeRead;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.txn.TransactionManager;
import nds.engine.text.HashSlot;
import org.jspecify.annotations.Nullable;

/**
 * Reads the keys of hash slots from the slot index, with the slots' dirty heads laid over it. Until
 * the index is complete, it reads the whole key directory instead.
 */
public final class SlotScans {
  private static final long MAX_LISTED_BYTES = 128 << 20;

  /**
   * Hands keys and their slots to a visitor until there are enough. It runs once, on any thread.
   */
  private interface Scan {
    void run(ObjIntConsumer<byte[]> visitor, BooleanSupplier enough);
  }

  private final RowStore store;
  private final TransactionManager txn;

  public SlotScans(TransactionManager txn) {
    this.store = txn.store;
    this.txn = txn;
  }

  public DiskRead<long[]> count(int database, int firstSlot, int lastSlot) {
    return read(
        database,
        firstSlot,
        lastSlot,
        KeyScans.START,
        scan -> {
          long[] counts = new long[lastSlot - firstSlot + 1];
          scan.run((key, slot) -> counts[slot - firstSlot]++, () -> false);
          return counts;
        });
  }

  /** Counts the keys of some slots together. The set must not be empty, or change. */
  public DiskRead<Long> sum(int database, BitSet slots) {
    return read(
        database,
        slots.nextSetBit(0),
        slots.length() - 1,
        KeyScans.START,
        scan -> {
          long[] sum = {0};
          scan.run((key, slot) -> sum[0] += slots.get(slot) ? 1 : 0, () -> false);
          return sum[0];
        });
  }

  public DiskRead<Collection<byte[]>> list(int database, int slot, byte[] fromKey, long count) {
    return read(
        database,
        slot,
        slot,
        fromKey,
        scan -> {
          PackedArrays keys = new PackedArrays();
          scan.run(
              (key, same) -> keys.add(key),
              () -> keys.size() >= count || keys.bytes() > MAX_LISTED_BYTES);
          if (keys.size() < count && keys.bytes() > MAX_LISTED_BYTES) {
            throw new ValueException(
                "the slot's keys take more than "
                    + (MAX_LISTED_BYTES >> 20)
                    + " MB: ask for fewer");
          }
          return keys;
        });
  }

  public boolean isIndexed(int database) {
    ColumnFamily family = store.catalog.columnFamily(database);
    return family == null || family.slotIndex().phase() == SlotIndexState.Phase.COMPLETE;
  }

  private <T> DiskRead<T> read(
      int database, int firstSlot, int lastSlot, byte[] fromKey, Function<Scan, T> use) {
    return new GuardedRead<>(
        store,
        () -> {
          ColumnFamily family = store.catalog.columnFamily(database);
          if (family == null) {
            return PreparedRead.ofAnswer(use.apply((visitor, enough) -> {}));
          }
          Scan scan =
              isIndexed(database)
                  ? ofIndex(family, firstSlot, lastSlot, fromKey)
                  : ofDirectory(family, firstSlot, lastSlot, fromKey);
          return PreparedRead.of(txn, () -> use.apply(scan), result -> result);
        });
  }

  private Scan ofDirectory(ColumnFamily family, int firstSlot, int lastSlot, byte[] fromKey) {
    Predicate<byte[]> inSlots =
        key -> {
          int slot = HashSlot.of(key);
          return slot >= firstSlot && slot <= lastSlot;
        };
    RangeRead range =
        new RangeRead(
            store,
            family,
            family.entryKind(),
            new RangeRead.Query(fromKey, null, Long.MAX_VALUE, Long.MAX_VALUE, 0, inSlots));
    return (visitor, enough) ->
        range.read((key, value) -> visitor.accept(key, HashSlot.of(key)), enough);
  }

  private Scan ofIndex(ColumnFamily family, int firstSlot, int lastSlot, byte[] fromKey) {
    byte[] from = RowKind.SLOT.diskKey(RowKind.slotKey(firstSlot, fromKey));
    PackedArrays dirty = new PackedArrays();
    BitSet deleted = new BitSet();
    for (int slot = firstSlot; slot <= lastSlot; slot++) {
      dirtyRowsOf(family, slot)
          .tailMap(from)
          .forEach(
              (row, isAbsent) -> {
                deleted.set(dirty.size(), isAbsent);
                dirty.add(row);
              });
    }
    FreezerCursor disk =
        store.freezer.cursor(
            family.id(), RowKind.SLOT.diskKey(RowKind.slotKey(lastSlot + 1, KeyScans.START)));
    return (visitor, enough) -> {
      try (disk) {
        merge(disk, from, dirty.iterator(), deleted, visitor, enough);
      }
    };
  }

  /** Returns the disk keys that a slot's dirty heads would have, and whether each is deleted. */
  private SortedMap<byte[], Boolean> dirtyRowsOf(ColumnFamily family, int slot) {
    SortedMap<byte[], Boolean> rows = new TreeMap<>(Arrays::compareUnsigned);
    store.cache.forEachDirtyInBucket(
        family.heads(),
        HashSlot.COUNT,
        HashSlot::of,
        slot,
        row -> rows.put(RowKind.SLOT.diskKey(RowKind.slotKey(slot, row.key())), row.isAbsent()));
    return rows;
  }

  private void merge(
      FreezerCursor disk,
      byte[] from,
      Iterator<byte[]> dirty,
      BitSet deleted,
      ObjIntConsumer<byte[]> visitor,
      BooleanSupplier enough) {
    byte[] diskRow = keyIf(disk, disk.seek(from));
    byte[] dirtyRow = dirty.hasNext() ? dirty.next() : null;
    int dirtyIndex = 0;
    while ((diskRow != null || dirtyRow != null) && !enough.getAsBoolean()) {
      int order =
          diskRow == null ? -1 : dirtyRow == null ? 1 : Arrays.compareUnsigned(dirtyRow, diskRow);
      byte[] row = requireNonNull(order <= 0 ? dirtyRow : diskRow);
      if (order > 0 || !deleted.get(dirtyIndex)) {
        visitor.accept(
            Arrays.copyOfRange(row, 1 + Short.BYTES, row.length), ByteBuffer.wrap(row).getShort(1));
      }
      if (order <= 0) {
        dirtyRow = dirty.hasNext() ? dirty.next() : null;
        dirtyIndex++;
      }
      if (order >= 0) {
        diskRow = keyIf(disk, disk.next());
      }
    }
  }

  private byte @Nullable [] keyIf(FreezerCursor disk, boolean atRow) {
    if (!atRow) {
      return null;
    }
    store.counters.rowsRead.increment();
    return disk.key();
  }
}
