package nds.engine.internal.flush;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongSupplier;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.store.DiskCondition;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerUsage;
import nds.engine.internal.store.space.GarbageCollector;
import nds.eviction.Row;
import nds.eviction.RowSpace;
import org.slf4j.LoggerFactory;

/** Frees the memory and disk space of deleted data, a little at each call. */
public final class Housekeeper {
  private static final long MEASURE_MILLIS = 1000;
  private static final long WARNING_INTERVAL_MILLIS = 60_000;
  private static final long RECLAIM_MILLIS = 5000;
  private static final long URGENT_RECLAIM_MILLIS = 1000;
  private static final int PURGED_SEGMENTS_PER_CALL = 32;

  /** Pages of values beyond this many are left to eviction. */
  private static final int MAX_REMEMBERED_VALUES = 16_384;

  private final RowStore store;
  private final LongSupplier clockMillis;

  private long firstValueIdOfThisRun;

  private final Set<Integer> familiesWithGarbage = new HashSet<>();
  private CompletableFuture<?> reclaiming = CompletableFuture.completedFuture(null);
  private long lastFlushMillis;
  private long lastReclaimMillis;
  private long lastWarningMillis;
  private boolean hasGarbage = true;

  private CompletableFuture<?> measuring = CompletableFuture.completedFuture(null);
  private CompletableFuture<?> checkingHealth = CompletableFuture.completedFuture(null);
  private long lastMeasureMillis;
  private FreezerUsage usage = new FreezerUsage(0, 0, 0);

  private Set<Long> deadValues = new HashSet<>();
  private Set<Long> valuesBeingPurged = Set.of();
  private boolean purgeWanted;
  private long purgeAfterGeneration;
  private boolean purging;
  private int purgePosition;

  Housekeeper(RowStore store, LongSupplier clockMillis) {
    this.store = store;
    this.clockMillis = clockMillis;
    lastFlushMillis = clockMillis.getAsLong();
    lastReclaimMillis = lastFlushMillis;
  }

  /** Resumes the unfinished clean-up of data that was just opened or swapped in. */
  void adoptData() {
    Freezer freezer = store.writableFreezer();
    firstValueIdOfThisRun = store.catalog.nextValueId();
    hasGarbage = true;
    purgeAfterGeneration = store.cache.flushedGeneration();
    List<Integer> live = store.catalog.columnFamilies().stream().map(ColumnFamily::id).toList();
    familiesWithGarbage.addAll(live);
    // Before any flush, drop the column families that a crash left outside the catalog.
    logFailure(store.workers.runBetweenFlushes(() -> freezer.retainColumnFamilies(live)));
    logFailure(store.workers.housekeeping(freezer::emptyTrash));
  }

  /** The freezer's usage, as measured within the last second. */
  public FreezerUsage usage() {
    return usage;
  }

  public void noteDeadValue(long valueId) {
    if (deadValues.size() < MAX_REMEMBERED_VALUES) {
      deadValues.add(valueId);
    }
    wantPurge();
  }

  /** Closes a column family that the catalog no longer names, and frees its memory later. */
  public void drop(ColumnFamily family) {
    family.close(store.cache);
    wantPurge();
  }

  public void noteFlush(ColumnFamilyFlush.Outcome outcome) {
    lastFlushMillis = clockMillis.getAsLong();
    hasGarbage = true;
    if (outcome.hasGarbage()) {
      familiesWithGarbage.add(outcome.family().id());
    }
    outcome.blindlyReplacedValues().forEach(this::noteDeadValue);
  }

  public void maintain() {
    Freezer freezer = store.writableFreezer();
    long nowMillis = clockMillis.getAsLong();
    if (measuring.isDone() && Math.abs(nowMillis - lastMeasureMillis) >= MEASURE_MILLIS) {
      lastMeasureMillis = nowMillis;
      measuring = store.workers.read(freezer::usage).thenAccept(measured -> usage = measured);
      if (checkingHealth.isDone()) {
        checkingHealth = store.workers.runBetweenFlushes(freezer::checkHealth);
      }
    }
    if (reclaiming.isDone()) {
      reclaimDisk(freezer, nowMillis);
    }
    purgeMemory();
  }

  private void reclaimDisk(Freezer freezer, long nowMillis) {
    DiskCondition disk = freezer.condition();
    if (disk.unwritable() != null) {
      return;
    }
    long sinceReclaimMillis = Math.abs(nowMillis - lastReclaimMillis);
    boolean isUrgent = disk.growthRefusal() != null && !reclaiming.isCompletedExceptionally();
    boolean isDue =
        (hasGarbage || isUrgent)
            && sinceReclaimMillis >= (isUrgent ? URGENT_RECLAIM_MILLIS : RECLAIM_MILLIS);
    boolean reclaim =
        isDue || (freezer.awaitsReclaiming() && !reclaiming.isCompletedExceptionally());
    boolean mustPause = reclaiming.isCompletedExceptionally() && !reclaim;
    if (mustPause || (!reclaim && familiesWithGarbage.isEmpty())) {
      return;
    }
    boolean idle = nowMillis - lastFlushMillis >= RECLAIM_MILLIS;
    List<Integer> families = List.copyOf(familiesWithGarbage);
    familiesWithGarbage.clear();
    GarbageCollector collector = new GarbageCollector(freezer, firstValueIdOfThisRun);
    lastReclaimMillis = reclaim ? nowMillis : lastReclaimMillis;
    hasGarbage = !(reclaim && idle);
    Runnable work =
        () -> {
          families.forEach(collector::collect);
          if (reclaim) {
            freezer.reclaimSpace(idle);
          }
        };
    reclaiming = store.workers.housekeeping(work);
    reclaiming =
        reclaiming.whenComplete(
            (done, failure) -> {
              if (failure != null) {
                familiesWithGarbage.addAll(families);
                hasGarbage = true;
              }
            });
    logFailure(reclaiming);
  }

  private void wantPurge() {
    if (!purgeWanted) {
      purgeWanted = true;
      purgeAfterGeneration = store.cache.openGeneration();
    }
  }

  /** Evicts the rows of deleted data. A pass waits for a flush, since only clean rows can go. */
  private void purgeMemory() {
    if (!purging && purgeWanted && store.cache.flushedGeneration() >= purgeAfterGeneration) {
      purging = true;
      purgeWanted = false;
      valuesBeingPurged = deadValues;
      deadValues = new HashSet<>();
    }
    for (int i = 0; purging && i < PURGED_SEGMENTS_PER_CALL; i++) {
      purgePosition = store.cache.evictStep(purgePosition, this::isObsolete);
      purging = purgePosition != 0;
    }
  }

  private boolean isObsolete(RowSpace space, Row row) {
    return space.isClosed()
        || space.tag() == RowKind.GARBAGE.prefix
        || space.tag() == RowKind.DIRECTORY.prefix
        || (space.tag() == RowKind.PAGE.prefix
            && valuesBeingPurged.contains(RowKind.numberAt(row.key(), 0)));
  }

  private void logFailure(CompletableFuture<?> task) {
    var unused =
        task.exceptionally(
            failure -> {
              Throwable cause = failure.getCause() == null ? failure : failure.getCause();
              long nowMillis = clockMillis.getAsLong();
              if (Math.abs(nowMillis - lastWarningMillis) >= WARNING_INTERVAL_MILLIS) {
                lastWarningMillis = nowMillis;
                LoggerFactory.getLogger(Housekeeper.class)
                    .warn("Freeing disk space is put off: {}", cause.getMessage());
              }
              return null;
            });
  }
}
