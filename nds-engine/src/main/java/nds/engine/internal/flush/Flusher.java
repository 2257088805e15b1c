package nds.engine.internal.flush;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import nds.engine.SavePoint;
import nds.engine.StorageException;
import nds.engine.host.DiskPolicy;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.EngineFuture;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.rows.Workers;
import nds.engine.internal.store.DiskCondition;
import nds.engine.internal.store.PinnedCommit;
import nds.eviction.GenerationSorter;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Decides when to flush, and does it. Methods that may seal are called only between transactions,
 * and outside any batch.
 *
 * <p>A generation is normally sealed when its flush starts. A checkpoint seals one at once, even
 * while a flush is running, so several may be waiting. They are flushed in order, one commit each.
 */
public final class Flusher {
  private static final long RETRY_MILLIS = 1000;

  /** Sorting a generation takes heap and time for each row, however small. */
  private static final long TRIGGER_ROWS = 200_000;

  private static final long MAX_OPEN_ROWS = 300_000;

  /** While flushes fail, a checkpoint is refused if this many generations are waiting already. */
  private static final int MAX_SEALED_WHILE_FAILING = 16;

  private static final long NEVER = Long.MAX_VALUE;

  /** Waiters complete in the order of their generations, and within one in the order of arrival. */
  private record Waiter(long generation, long arrival, CompletableFuture<Void> durable) {}

  public final Checkpoints checkpoints;
  public final Housekeeper housekeeper;
  public final BlindWrites blindWrites;
  public final UseClock useClock;

  private final RowStore store;
  private final RowCache rows;
  private final Workers workers;

  private final LongSupplier clockMillis;
  private final Backfill backfill;
  private final FlushPace flushSize = new FlushPace();
  private final WriterPace writerPace = new WriterPace();
  private final GenerationSorter sorter = new GenerationSorter();
  private final RowBuffers buffers = new RowBuffers();
  private final List<Consumer<ColumnFamilyFlush.Outcome>> listeners = new ArrayList<>();
  private final List<LongConsumer> durationObservers = new ArrayList<>();
  private final Queue<Waiter> waiters =
      new PriorityQueue<>(
          Comparator.comparingLong(Waiter::generation).thenComparingLong(Waiter::arrival));

  /** The unflushed generations, oldest first. Only the first can be in a running flush. */
  private final ArrayDeque<FlushJob> sealed = new ArrayDeque<>();

  private List<SavePoint> savePoints = List.of();
  private @Nullable CompletableFuture<List<ColumnFamilyFlush.Outcome>> attempt;
  private @Nullable StorageException failure;
  private long lastAttemptMillis;
  private long arrivals;
  private boolean flushesEverySecond;

  /** Refreshed only between transactions, so that none is refused halfway. */
  private DiskCondition disk;

  private long changes;
  private long firstChangeMillis = NEVER;
  private long earliestExpiryMillis = NEVER;
  private long openKeys;
  private long dirtyKeys;

  public Flusher(RowStore store, LongSupplier clockMillis) {
    this.store = store;
    rows = store.cache;
    workers = store.workers;

    this.clockMillis = clockMillis;
    lastAttemptMillis = clockMillis.getAsLong();
    disk = store.freezer.condition();
    checkpoints = new Checkpoints(store);
    housekeeper = new Housekeeper(store, clockMillis);
    blindWrites = new BlindWrites(store);
    useClock = new UseClock(store.catalog);
    backfill = new Backfill(store);
    onFlushed(housekeeper::noteFlush);
    if (!store.readOnly) {
      adoptData();
    }
  }

  /** Resumes the background work on data that was just opened or swapped in. */
  public void adoptData() {
    housekeeper.adoptData();
    backfill.restart();
  }

  public void setSavePoints(List<SavePoint> savePoints) {
    this.savePoints = List.copyOf(savePoints);
  }

  /** Under a limit or a policy, flushes come every second, since both work from the disk. */
  public void setDiskLimit(long limitBytes, DiskPolicy policy) {
    useClock.configure(policy, limitBytes);
    flushesEverySecond = limitBytes != 0 || policy.tracksWrites();
  }

  public void onFlushed(Consumer<ColumnFamilyFlush.Outcome> listener) {
    listeners.add(listener);
  }

  public void onFlushNanos(LongConsumer observer) {
    durationObservers.add(observer);
  }

  /**
   * Adds the totals of a committed transaction.
   *
   * @param openedKeys keys written for the first time since the last seal
   * @param dirtiedKeys those of them that were clean
   */
  public void noteChanges(
      long count, long openedKeys, long dirtiedKeys, long earliestExpiryMillis, long nowMillis) {
    changes += count;
    openKeys += openedKeys;
    dirtyKeys += dirtiedKeys;
    firstChangeMillis = Math.min(firstChangeMillis, nowMillis);
    this.earliestExpiryMillis = Math.min(this.earliestExpiryMillis, earliestExpiryMillis);
  }

  public long newestGeneration() {
    return rows.openGeneration() - (hasOpenChanges() ? 0 : 1);
  }

  public CompletableFuture<Void> whenDurable(long generation) {
    // The flush starts later, so that the writes of other clients that are ready now share it.
    workers.post(this::maintain);
    return addWaiter(Math.min(generation, newestGeneration()));
  }

  /** Completes when the running flush, or else the next one, has ended. */
  public CompletableFuture<Void> whenFlushEnds() {
    return sealed.isEmpty()
        ? whenDurable(newestGeneration())
        : addWaiter(sealed.getFirst().rows.number());
  }

  /**
   * Completes when the running flush has ended if writers have dirtied enough to start one, and
   * otherwise at once. Background work waits for this, so that it does not slow heavy writes.
   */
  public CompletableFuture<Void> whenHeavyFlushEnds() {
    return attempt != null && rows.dirtyBytes() > triggerBytes()
        ? whenFlushEnds()
        : CompletableFuture.completedFuture(null);
  }

  public void checkpointAndWait(Path directory) {
    CompletableFuture<PinnedCommit> pinning = checkpoints.request();
    sealForCheckpoints();
    flushAndWait();
    try (PinnedCommit pinned = Workers.join(pinning)) {
      pinned.writeCheckpoint(directory);
    }
  }

  /** Seals the open generation for the checkpoints that have been requested since the last call. */
  public void sealForCheckpoints() {
    if (!checkpoints.hasUnassigned()) {
      return;
    }
    if (failure != null && sealed.size() >= MAX_SEALED_WHILE_FAILING) {
      checkpoints.failUnassigned(failure);
      return;
    }
    if (hasOpenChanges()) {
      seal();
    }
    checkpoints.assignTo(rows.openGeneration() - 1);
    checkpoints.pinUpTo(rows.flushedGeneration());
    if (attempt == null && !sealed.isEmpty() && failure == null) {
      start();
    }
  }

  /** Handles the result of a finished flush, and starts the next if there is a reason to. */
  public void maintain() {
    boolean hasEnded = attempt != null && attempt.isDone();
    disk = store.freezer.condition();
    if (hasEnded) {
      finish(requireNonNull(attempt));
    }
    while (!waiters.isEmpty() && waiters.element().generation <= rows.flushedGeneration()) {
      CompletableFuture<Void> durable = waiters.remove().durable;
      workers.post(() -> durable.complete(null));
    }
    blindWrites.maintain();
    if (attempt == null && shouldStart(clockMillis.getAsLong())) {
      start();
    }
  }

  /** Starts a flush if enough is dirty. It is cheap enough to call after every write. */
  public void startIfNeeded() {
    if (sealed.isEmpty() && needsFlush()) {
      start();
    }
  }

  public boolean needsFlush() {
    return rows.openBytes() > triggerBytes()
        || rows.openRows() > TRIGGER_ROWS
        || blindWrites.isFull();
  }

  /** Whether the disk has fallen so far behind that writers must wait. */
  public boolean isSaturated() {
    return rows.dirtyBytes() > maxDirtyBytes() || rows.openRows() > MAX_OPEN_ROWS;
  }

  /** Decides whether a writer should wait a moment now, to be spared a long wait at saturation. */
  public boolean pacesWriter() {
    if (!writerPace.isPacing()) {
      return false;
    }
    long roomBytes = Math.max(1, maxDirtyBytes() - (rows.dirtyBytes() - rows.openBytes()));
    double usedShare =
        Math.max((double) rows.openBytes() / roomBytes, (double) rows.openRows() / MAX_OPEN_ROWS);
    return writerPace.holdsWriters(usedShare, System.nanoTime());
  }

  /** Whether even the engine's own deletions must wait, which go on while writers do. */
  public boolean isFarBehind() {
    return rows.dirtyBytes() > triggerBytes() * 3 || rows.openRows() > MAX_OPEN_ROWS * 5 / 4;
  }

  /** Blocks until the engine is no longer saturated. */
  public void awaitCapacity() {
    if (attempt != null && attempt.isDone()) {
      finish(attempt);
    }
    startIfNeeded();
    while (isSaturated()) {
      awaitOneFlush();
      startIfNeeded();
    }
  }

  /** Blocks until everything is durable. */
  public void flushAndWait() {
    while (!sealed.isEmpty() || hasOpenChanges()) {
      awaitOneFlush();
    }
  }

  /** Why the last flush failed or the next one would, or else null. */
  public @Nullable StorageException failure() {
    return failure != null ? failure : disk.unwritable();
  }

  public DiskCondition disk() {
    return disk;
  }

  public boolean isRunning() {
    return attempt != null;
  }

  public long dirtyKeys() {
    return dirtyKeys;
  }

  public long oldestUnflushedAgeMillis() {
    long oldest = firstChangeMillis;
    for (FlushJob job : sealed) {
      oldest = Math.min(oldest, job.firstChangeMillis);
    }
    return oldest == NEVER ? 0 : Math.max(0, clockMillis.getAsLong() - oldest);
  }

  private CompletableFuture<Void> addWaiter(long generation) {
    CompletableFuture<Void> durable = new EngineFuture<>(workers);
    waiters.add(new Waiter(generation, arrivals++, durable));
    return durable;
  }

  private long triggerBytes() {
    return Math.min(Math.min(rows.capacityBytes() / 5, flushSize.bytes()), disk.flushBytes());
  }

  private long maxDirtyBytes() {
    return triggerBytes() * 5 / 2;
  }

  private boolean hasOpenChanges() {
    return rows.openRows() > 0 || store.catalog.hasChanged();
  }

  private boolean shouldStart(long nowMillis) {
    // A clock that was set back must not put the next flush off.
    long waitedMillis = Math.abs(nowMillis - lastAttemptMillis);
    if (!sealed.isEmpty()) {
      return failure == null || waitedMillis >= RETRY_MILLIS;
    }
    if (disk.unwritable() == null && backfill.due(nowMillis) != null) {
      return true;
    }
    if (!hasOpenChanges()) {
      return false;
    }
    // Active expiry reads only the index on disk, so a key that has expired must be flushed.
    if (!waiters.isEmpty() || needsFlush() || nowMillis > earliestExpiryMillis) {
      return true;
    }
    // Deletions free no space until they are flushed.
    if ((disk.growthRefusal() != null || flushesEverySecond) && waitedMillis >= RETRY_MILLIS) {
      return true;
    }
    for (SavePoint point : savePoints) {
      if (changes >= point.changes() && waitedMillis / 1000 >= point.seconds()) {
        return true;
      }
    }
    return false;
  }

  private void awaitOneFlush() {
    if (attempt == null) {
      start();
    }
    finish(requireNonNull(attempt));
    if (failure != null) {
      throw failure;
    }
  }

  private void start() {
    boolean isFull = sealed.isEmpty() && needsFlush();
    if (sealed.isEmpty()) {
      seal();
    }
    FlushJob job = sealed.getFirst();
    writerPace.noteStart(job.bytes, isFull, System.nanoTime());
    lastAttemptMillis = clockMillis.getAsLong();
    ColumnFamily incomplete = failure == null ? backfill.due(lastAttemptMillis) : null;
    if (incomplete != null) {
      job.backfill(incomplete);
    }
    CompletableFuture<List<ColumnFamilyFlush.Outcome>> started =
        CompletableFuture.supplyAsync(() -> job.write(sorter, buffers), workers.flushThread());
    var unused = started.whenComplete((outcomes, error) -> workers.post(this::maintain));
    attempt = started;
  }

  private void seal() {
    useClock.advance(changes > 0 ? rows.openBytes() : 0, clockMillis.getAsLong());
    sealed.add(
        new FlushJob(
            store, blindWrites, useClock.policy(), changes > 0, firstChangeMillis, openKeys));
    changes = 0;
    openKeys = 0;
    firstChangeMillis = NEVER;
    earliestExpiryMillis = NEVER;
  }

  private void finish(CompletableFuture<List<ColumnFamilyFlush.Outcome>> ending) {
    attempt = null;
    List<ColumnFamilyFlush.Outcome> outcomes;
    try {
      outcomes = ending.join();
    } catch (CompletionException e) {
      fail(e.getCause() == null ? e : e.getCause());
      return;
    }
    if (failure != null) {
      LoggerFactory.getLogger(Flusher.class).info("Flushes succeed again");
      failure = null;
    }
    FlushJob job = sealed.removeFirst();
    writerPace.noteEnd(job.bytes, job.writeNanos, isSaturated());
    rows.markFlushed(job.rows);
    blindWrites.settle();
    blindWrites.recycle(job.blindWrites);
    flushSize.noteFlush(job.bytes, job.writeNanos);
    if (job.slice != null) {
      backfill.noteCommitted(job.slice, clockMillis.getAsLong());
    } else if (job.sliceFailure != null) {
      backfill.noteFailure(job.sliceFailure, clockMillis.getAsLong());
    }
    checkpoints.pinUpTo(rows.flushedGeneration());
    // A key that is in several unflushed generations may count more than once.
    dirtyKeys =
        Math.min(dirtyKeys, openKeys + sealed.stream().mapToLong(later -> later.keys).sum());
    store.counters.flushSuccesses++;
    durationObservers.forEach(observer -> observer.accept(job.writeNanos));
    for (ColumnFamilyFlush.Outcome outcome : outcomes) {
      store.counters.rowsWritten += outcome.rowsWritten();
      listeners.forEach(listener -> listener.accept(outcome));
    }
  }

  private void fail(Throwable cause) {
    StorageException error =
        cause instanceof StorageException known
            ? known
            : new StorageException("cannot flush", cause);
    if (failure == null) {
      LoggerFactory.getLogger(Flusher.class)
          .error(
              "A flush failed; its keys stay in memory, and it will be repeated: {}",
              error.getMessage());
    }
    failure = error;
    store.counters.flushFailures++;
    waiters.forEach(waiter -> workers.post(() -> waiter.durable.completeExceptionally(error)));
    waiters.clear();
    checkpoints.failAwaitingFlush(error);
  }
}
