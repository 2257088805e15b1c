package nds.engine.internal.flush;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import nds.engine.StorageException;
import nds.engine.host.DiskPolicy;
import nds.engine.internal.flush.BlindBatch.Resolution;
import nds.engine.internal.format.DirectoryProgress;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.SlotIndexState;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.store.Commit;
import nds.eviction.Generation;
import nds.eviction.GenerationSorter;
import nds.eviction.RowSpace;
import nds.eviction.SortedRows;
import org.jspecify.annotations.Nullable;

/**
 * A sealed generation on its way to the disk. The owner thread makes it, and the flush thread
 * writes it.
 *
 * <p>A commit that failed may still have reached the disk. So all that a commit reads from the disk
 * is read before its first attempt, and kept for the retries.
 */
final class FlushJob {
  final Generation rows;
  final long bytes;
  final long firstChangeMillis;
  final long keys;

  private final RowStore store;
  private final StoredCatalog catalog;
  private final Map<Integer, ColumnFamily> families = new LinkedHashMap<>();
  private final Map<Integer, Set<RowKind>> inMemory = new HashMap<>();
  private final Map<Integer, UseChanges.Stamping> stampings = new HashMap<>();

  /** The blind writes of this generation. */
  final List<BlindBatch> blindWrites;

  /** The blind writes that the catalog counts as new keys, some from earlier generations. */
  private final List<BlindBatch> overcounted;

  private @Nullable Supplier<Slice> sliceToRead;

  // The flush thread sets these, and the owner reads them once the attempt has been joined.
  @Nullable Slice slice;
  @Nullable StorageException sliceFailure;
  long writeNanos;

  /** Seals the open generation. */
  FlushJob(
      RowStore store,
      BlindWrites blind,
      DiskPolicy policy,
      boolean dataChanged,
      long firstChangeMillis,
      long keys) {
    this.store = store;
    this.firstChangeMillis = firstChangeMillis;
    this.keys = keys;
    catalog = store.catalog.seal(dataChanged);
    for (ColumnFamily family : store.catalog.columnFamilies()) {
      families.put(family.id(), family);
      inMemory.put(family.id(), kindsInMemory(family));
      if (policy.tracksWrites() && family.hasDirectory()) {
        stampings.put(
            family.id(), new UseChanges.Stamping(catalog.useClock(), policy.countsUses()));
      }
    }
    overcounted = blind.unsettled();
    blindWrites = blind.seal();
    bytes = store.cache.openBytes();
    rows = store.cache.seal();
  }

  /** Adds the next slice of a column family's backfill. Call it before the first attempt. */
  void backfill(ColumnFamily family) {
    DirectoryProgress from = family.backfill();
    boolean wantsSlotIndex = store.catalog.wantsSlotIndex(family);
    sliceToRead =
        () ->
            from != null
                ? DirectorySlice.read(store.freezer, family, from)
                : SlotIndexSlice.read(store.freezer, family, wantsSlotIndex);
  }

  /** Runs on the flush thread. */
  List<ColumnFamilyFlush.Outcome> write(GenerationSorter sorter, RowBuffers buffers) {
    readSlice();
    while (true) {
      try {
        return writeOnce(sorter, buffers);
      } catch (StorageException e) {
        if (!store.writableFreezer().recoverFrom(e)) {
          throw e;
        }
      }
    }
  }

  private List<ColumnFamilyFlush.Outcome> writeOnce(GenerationSorter sorter, RowBuffers buffers) {
    long startNanos = System.nanoTime();
    Map<Integer, List<Resolution>> resolutions = resolve(blindWrites);
    Function<RowSpace, SortedRows> sorted = sorter.sort(rows);
    List<ColumnFamilyFlush> flushes = new ArrayList<>();
    for (ColumnFamily family : families.values()) {
      ColumnFamilyFlush flush =
          new ColumnFamilyFlush(
              store,
              family,
              requireNonNull(inMemory.get(family.id())),
              sorted,
              resolutions.getOrDefault(family.id(), List.of()),
              sliceOf(family.id()),
              stampings.get(family.id()),
              buffers);
      if (!flush.isEmpty()) {
        flushes.add(flush);
      }
    }
    List<Commit.Changes> changes = flushes.stream().map(ColumnFamilyFlush::changes).toList();
    store.writableFreezer().commit(new Commit(exactCatalog().encode(), changes));
    store.writableFreezer().retainColumnFamilies(List.copyOf(families.keySet()));
    buffers.shrink();
    writeNanos = System.nanoTime() - startNanos;
    return flushes.stream().map(ColumnFamilyFlush::outcome).toList();
  }

  /** Returns those of heads and pages that no command has to read from disk. */
  private static Set<RowKind> kindsInMemory(ColumnFamily family) {
    Set<RowKind> kinds = EnumSet.noneOf(RowKind.class);
    if (family.heads().presentRows() >= family.keys()) {
      kinds.add(RowKind.HEAD);
    }
    if (family.pages().isComplete()) {
      kinds.add(RowKind.PAGE);
    }
    return kinds;
  }

  /** A slice that cannot be read is left out, so that the writes still reach the disk. */
  private void readSlice() {
    try {
      slice = sliceToRead == null ? slice : sliceToRead.get();
    } catch (StorageException e) {
      sliceFailure = e;
    }
    sliceToRead = null;
  }

  private @Nullable Slice sliceOf(int family) {
    return slice != null && slice.family().id() == family ? slice : null;
  }

  /** Returns the resolutions by column family id. The writes to a dropped one need none. */
  private Map<Integer, List<Resolution>> resolve(List<BlindBatch> batches) {
    Map<Integer, List<Resolution>> resolutions = new HashMap<>();
    for (BlindBatch batch : batches) {
      if (families.containsKey(batch.family.id())) {
        resolutions
            .computeIfAbsent(batch.family.id(), id -> new ArrayList<>())
            .add(batch.resolve());
      }
    }
    return resolutions;
  }

  private StoredCatalog exactCatalog() {
    Map<Integer, List<Resolution>> resolutions = resolve(overcounted);
    List<StoredCatalog.Entry> entries = new ArrayList<>();
    for (StoredCatalog.Entry entry : catalog.entries()) {
      KeyCounts counts = entry.counts();
      for (Resolution resolution : resolutions.getOrDefault(entry.family(), List.of())) {
        counts = counts.minus(resolution.replaced());
      }
      Slice added = sliceOf(entry.family());
      DirectoryProgress backfill =
          added instanceof DirectorySlice directory ? directory.progress() : entry.backfill();
      // An earlier flush may have moved the slot index on since this generation was sealed.
      SlotIndexState slotIndex =
          added instanceof SlotIndexSlice slots
              ? slots.after()
              : requireNonNull(families.get(entry.family())).slotIndex();
      entries.add(
          new StoredCatalog.Entry(entry.database(), entry.family(), counts, backfill, slotIndex));
    }
    return catalog.withEntries(entries);
  }
}
