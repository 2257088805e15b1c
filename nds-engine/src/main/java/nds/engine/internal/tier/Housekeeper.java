package nds.engine.internal.tier;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongSupplier;
import nds.engine.internal.freezer.DiskCondition;
import nds.engine.internal.freezer.Freezer;
import nds.engine.internal.freezer.FreezerUsage;
import nds.eviction.Row;
import nds.eviction.RowCache;
import nds.eviction.RowSpace;
import org.slf4j.LoggerFactory;

/** Gives back the memory and disk space of deleted data, a little at each step. */
public final class Housekeeper {
  private static final long MEASURE_MILLIS = 1000;
  private static final long COMPLAINT_MILLIS = 60_000;
  private static final long RECLAIM_MILLIS = 5000;
  private static final long URGENT_RECLAIM_MILLIS = 1000;
  private static final int PURGED_SEGMENTS_PER_STEP = 32;

  /** Pages of values beyond this many are left to eviction. */
  private static final int MAX_REMEMBERED_VALUES = 16_384;

  private final Freezer freezer;
  private final RowCache rows;
  private final Workers workers;
  private final LongSupplier clockMillis;
  private final Catalog catalog;
  private GarbageCollector collector;

  private final Set<Integer> familiesWithGarbage = new HashSet<>();
  private CompletableFuture<?> tidying = CompletableFuture.completedFuture(null);
  private long lastFlushMillis;
  private long lastReclaimMillis;
  private long lastComplaintMillis;
  private boolean untidy = true;

  private CompletableFuture<?> measuring = CompletableFuture.completedFuture(null);
  private CompletableFuture<?> reviewing = CompletableFuture.completedFuture(null);
  private long lastMeasureMillis;
  private FreezerUsage usage = new FreezerUsage(0, 0, 0);

  private Set<Long> deadValues = new HashSet<>();
  private Set<Long> valuesBeingPurged = Set.of();
  private boolean purgeWanted;
  private long purgeAfterGeneration;
  private boolean purging;
  private int purgePosition;

  Housekeeper(
      Freezer freezer, RowCache rows, Workers workers, Catalog catalog, LongSupplier clockMillis) {
    this.freezer = freezer;
    this.rows = rows;
    this.workers = workers;
    this.clockMillis = clockMillis;
    this.catalog = catalog;
    collector = new GarbageCollector(freezer, catalog.nextValueId());
    lastFlushMillis = clockMillis.getAsLong();
    lastReclaimMillis = lastFlushMillis;
  }

  /** For data that was just opened or swapped in: takes up what its last owner left undone. */
  void adoptData() {
    collector = new GarbageCollector(freezer, catalog.nextValueId());
    untidy = true;
    purgeAfterGeneration = rows.flushedGeneration();
    List<Integer> live = catalog.families().stream().map(Family::id).toList();
    familiesWithGarbage.addAll(live);
    // Ahead of any flush. A crash can leave families that the catalog no longer, or never, named.
    logFailure(
        workers.betweenFlushes(
            () -> {
              freezer.retainFamilies(live);
              return true;
            }));
    logFailure(
        workers.tidy(
            () -> {
              freezer.emptyTrash();
              return true;
            }));
  }

  /** As of a second ago at most. */
  public FreezerUsage usage() {
    return usage;
  }

  public void noteDeadValue(long valueId) {
    if (deadValues.size() < MAX_REMEMBERED_VALUES) {
      deadValues.add(valueId);
    }
    wantPurge();
  }

  void noteDroppedFamily() {
    wantPurge();
  }

  void noteFlush(FamilyFlush.Outcome outcome) {
    lastFlushMillis = clockMillis.getAsLong();
    untidy = true;
    if (outcome.hasGarbage()) {
      familiesWithGarbage.add(outcome.family().id());
    }
  }

  public void step() {
    long nowMillis = clockMillis.getAsLong();
    if (measuring.isDone() && Math.abs(nowMillis - lastMeasureMillis) >= MEASURE_MILLIS) {
      lastMeasureMillis = nowMillis;
      measuring = workers.read(freezer::usage).thenAccept(measured -> usage = measured);
      if (reviewing.isDone()) {
        reviewing =
            workers.betweenFlushes(
                () -> {
                  freezer.review();
                  return true;
                });
      }
    }
    if (tidying.isDone()) {
      tidyDisk(nowMillis);
    }
    purgeMemory();
  }

  private void tidyDisk(long nowMillis) {
    DiskCondition disk = freezer.condition();
    if (disk.unwritable() != null) {
      return;
    }
    long sinceReclaimMillis = Math.abs(nowMillis - lastReclaimMillis);
    boolean isUrgent = disk.growthRefusal() != null && !tidying.isCompletedExceptionally();
    boolean reclaim =
        (untidy || isUrgent)
            && sinceReclaimMillis >= (isUrgent ? URGENT_RECLAIM_MILLIS : RECLAIM_MILLIS);
    boolean mustPause = tidying.isCompletedExceptionally() && !reclaim;
    if (mustPause || (!reclaim && familiesWithGarbage.isEmpty())) {
      return;
    }
    boolean idle = nowMillis - lastFlushMillis >= RECLAIM_MILLIS;
    List<Integer> families = List.copyOf(familiesWithGarbage);
    familiesWithGarbage.clear();
    lastReclaimMillis = reclaim ? nowMillis : lastReclaimMillis;
    untidy = !(reclaim && idle);
    tidying =
        workers
            .tidy(
                () -> {
                  families.forEach(collector::collect);
                  if (reclaim) {
                    freezer.reclaimSpace(idle);
                  }
                  return true;
                })
            .whenComplete(
                (done, failure) -> {
                  if (failure != null) {
                    familiesWithGarbage.addAll(families);
                    untidy = true;
                  }
                });
    logFailure(tidying);
  }

  private void wantPurge() {
    if (!purgeWanted) {
      purgeWanted = true;
      purgeAfterGeneration = rows.openGeneration();
    }
  }

  /** A pass waits for the next flush, since only clean rows can go. */
  private void purgeMemory() {
    if (!purging && purgeWanted && rows.flushedGeneration() >= purgeAfterGeneration) {
      purging = true;
      purgeWanted = false;
      valuesBeingPurged = deadValues;
      deadValues = new HashSet<>();
    }
    for (int i = 0; purging && i < PURGED_SEGMENTS_PER_STEP; i++) {
      purgePosition = rows.evictStep(purgePosition, this::isObsolete);
      purging = purgePosition != 0;
    }
  }

  private boolean isObsolete(RowSpace space, Row row) {
    return space.isClosed()
        || space.tag() == RowKind.GARBAGE.prefix
        || (space.tag() == RowKind.PAGE.prefix
            && valuesBeingPurged.contains(RowKind.numberAt(row.key(), 0)));
  }

  private void logFailure(CompletableFuture<?> task) {
    var unused =
        task.exceptionally(
            failure -> {
              Throwable cause = failure.getCause() == null ? failure : failure.getCause();
              long nowMillis = clockMillis.getAsLong();
              if (Math.abs(nowMillis - lastComplaintMillis) >= COMPLAINT_MILLIS) {
                lastComplaintMillis = nowMillis;
                LoggerFactory.getLogger(Housekeeper.class)
                    .warn("Freeing disk space is put off: {}", cause.getMessage());
              }
              return null;
            });
  }
}
