package nds.engine.internal.flush;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import nds.engine.internal.flush.BlindBatch.Resolution;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.PageCopies;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.UseStamp;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.store.Commit;
import nds.eviction.Row;
import nds.eviction.RowSpace;
import nds.eviction.SortedRows;
import org.jspecify.annotations.Nullable;

/**
 * Turns one column family's sealed rows into changes for the disk, on the flush thread.
 *
 * <p>The key directory, the slot index and the expiry index are derived here from the heads. A
 * head's origin is the time that the expiry index has for it, and its row is flagged if its
 * directory entry has changed. For a blind write, a {@link Resolution} supplies what the row could
 * not know.
 */
public final class ColumnFamilyFlush {
  private static final int ROW_OVERHEAD_BYTES = 32;

  // How much of each row the two passes over the heads load into the CPU's cache ahead of time.
  private static final int KEY_AND_HEAD_BYTES = 80;
  private static final int MAX_PREFETCHED_BYTES = 512;

  /**
   * The result of flushing one column family, for the owner thread.
   *
   * @param blindlyReplacedValues the ids of the values that the flush itself found to be garbage
   */
  public record Outcome(
      ColumnFamily family,
      long rowsWritten,
      long earliestExpiryMillis,
      boolean hasGarbage,
      List<Long> blindlyReplacedValues) {}

  private final RowStore store;
  private final ColumnFamily family;
  private final Set<RowKind> inMemory;
  private final RowBuffers buffers;
  private final SortedRows garbage;
  private final SortedRows heads;
  private final SortedRows pages;
  private final SortedRows uses;
  private final UseChanges.@Nullable Stamping stamping;
  private final List<Resolution> resolutions;
  private final @Nullable Slice slice;
  private final ExpiryIndexChanges expiryIndex;
  private final List<Long> blindlyReplacedValues = new ArrayList<>();
  private final Set<Long> deadValues = new HashSet<>();
  private boolean hasReplacedPages;
  private long rowsWritten;

  /**
   * @param inMemory the kinds of which all rows were in memory when the generation was sealed
   * @param stamping null if uses are not tracked
   */
  ColumnFamilyFlush(
      RowStore store,
      ColumnFamily family,
      Set<RowKind> inMemory,
      Function<RowSpace, SortedRows> sorted,
      List<Resolution> resolutions,
      @Nullable Slice slice,
      UseChanges.@Nullable Stamping stamping,
      RowBuffers buffers) {
    this.store = store;
    this.stamping = stamping;
    this.family = family;
    this.inMemory = inMemory;
    this.resolutions = resolutions;
    this.slice = slice;
    this.buffers = buffers;
    garbage = sorted.apply(family.garbage());
    heads = sorted.apply(family.heads());
    pages = sorted.apply(family.pages());
    uses = sorted.apply(family.uses());
    expiryIndex = new ExpiryIndexChanges(heads);
    resolutions.forEach(resolution -> blindlyReplacedValues.addAll(resolution.deadValues()));
    Collections.sort(blindlyReplacedValues);
  }

  boolean isEmpty() {
    return garbage.size() + heads.size() + pages.size() + uses.size() == 0 && slice == null;
  }

  Commit.Changes changes() {
    long rows = (long) garbage.size() + heads.size() + pages.size() + uses.size();
    long bytes = garbage.payloadBytes() + heads.payloadBytes() + pages.payloadBytes();
    bytes += uses.payloadBytes();
    if (slice != null) {
      rows += slice.keys().size();
      bytes += slice.keys().bytes();
      bytes += slice instanceof DirectorySlice directory ? directory.entries().bytes() : 0;
    }
    Set<RowKind> shortLived = EnumSet.noneOf(RowKind.class);
    for (RowKind kind : inMemory) {
      SortedRows ofKind = kind == RowKind.HEAD ? heads : pages;
      if (ofKind.newRows() < ofKind.size() / 2) {
        shortLived.add(kind);
      }
    }
    return new Commit.Changes(
        family.id(), bytes + rows * ROW_OVERHEAD_BYTES, shortLived, this::writeTo);
  }

  Outcome outcome() {
    return new Outcome(
        family,
        rowsWritten,
        expiryIndex.earliestMillis(),
        !deadValues.isEmpty() || hasReplacedPages,
        blindlyReplacedValues);
  }

  private void writeTo(Commit.Sink disk) {
    Commit.Sink sink =
        (key, value) -> {
          disk.write(key, value);
          rowsWritten++;
        };
    SlotIndexSlice slotSlice = slice instanceof SlotIndexSlice ofSlots ? ofSlots : null;
    boolean indexesSlots = family.slotIndex().isMaintained();
    SlotIndexChanges slotIndex =
        indexesSlots || slotSlice != null ? new SlotIndexChanges(heads, slotSlice) : null;
    deriveFromHeads(sink, indexesSlots ? slotIndex : null);
    writeGarbage(sink);
    int headBytes =
        (int)
            Math.min(
                ROW_OVERHEAD_BYTES + heads.payloadBytes() / Math.max(heads.size(), 1),
                MAX_PREFETCHED_BYTES);
    for (int i = 0; i < heads.size(); i++) {
      write(RowKind.HEAD, heads.getInPass(i, headBytes), sink);
    }
    for (int i = 0; i < pages.size(); i++) {
      Row row = pages.get(i);
      if (deadValues.isEmpty() || !deadValues.contains(RowKind.numberAt(row.key(), 0))) {
        write(RowKind.PAGE, row, sink);
      }
    }
    if (slotIndex != null) {
      slotIndex.writeTo(sink, buffers);
    }
    expiryIndex.writeTo(sink, buffers);
  }

  /** Writes the directory, and notes the changes to the indexes, whose rows come last. */
  private void deriveFromHeads(Commit.Sink sink, @Nullable SlotIndexChanges slotIndex) {
    DirectoryChanges directory =
        new DirectoryChanges(
            sink, buffers, slice instanceof DirectorySlice entries ? entries : null);
    ResolvedWrites blindWrites = new ResolvedWrites(resolutions);
    UseChanges useChanges =
        stamping == null ? null : new UseChanges(store, family, uses, stamping, directory);
    for (int i = 0; i < heads.size(); i++) {
      Row row = heads.getInPass(i, KEY_AND_HEAD_BYTES);
      Head head = row.isAbsent() ? null : Head.of(row);
      long origin = row.origin();
      boolean entryChanged = row.isFlagged();
      if (origin == Row.UNKNOWN) {
        blindWrites.advanceTo(row);
        origin = blindWrites.origin();
        entryChanged |= !blindWrites.replacedPlainString();
      }
      if (slotIndex != null) {
        slotIndex.note(i, row, origin != Row.NEW);
      }
      UseStamp stamp = useChanges == null ? null : useChanges.advanceTo(row);
      if (head != null && stamp != null) {
        directory.write(row, stamp.after(head));
      } else if (head == null ? origin != Row.NEW : entryChanged) {
        directory.write(row, head == null ? null : head.encode());
      }
      expiryIndex.note(i, Math.max(origin, 0), head == null ? 0 : head.nextDueMillis());
    }
    if (useChanges != null) {
      useChanges.finish();
    }
    directory.finish();
  }

  /** Merges the values that blind writes have replaced into the queue's dirty rows. */
  private void writeGarbage(Commit.Sink sink) {
    int next = 0;
    for (long valueId : blindlyReplacedValues) {
      byte[] key = RowKind.numberKey(valueId);
      next = writeGarbageRows(next, garbage.lowerBound(key), sink);
      deadValues.add(valueId);
      sink.write(
          buffers.keyOf(RowKind.GARBAGE, key), buffers.smallValue(new byte[] {RowKind.DEAD}));
    }
    writeGarbageRows(next, garbage.size(), sink);
  }

  private int writeGarbageRows(int from, int to, Commit.Sink sink) {
    for (int i = from; i < to; i++) {
      Row row = garbage.get(i);
      if (!row.isAbsent() && row.valueByte(0) == RowKind.DEAD) {
        deadValues.add(RowKind.numberAt(row.key(), 0));
      }
      hasReplacedPages |= !row.isAbsent() && row.valueByte(0) == PageCopies.COMMITTED;
      write(RowKind.GARBAGE, row, sink);
    }
    return to;
  }

  private void write(RowKind kind, Row row, Commit.Sink sink) {
    if (!row.isAbsent() || row.origin() != Row.NEW) {
      sink.write(buffers.keyOf(kind, row), row.isAbsent() ? null : row.valueView());
    }
  }
}
