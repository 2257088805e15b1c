package nds.engine.internal.tier;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import nds.engine.SavePoint;
import nds.engine.StorageException;
import nds.engine.internal.freezer.Commit;
import nds.engine.internal.freezer.DiskCondition;
import nds.engine.internal.freezer.Freezer;
import nds.engine.internal.freezer.PinnedCommit;
import nds.eviction.Generation;
import nds.eviction.RowCache;
import nds.eviction.RowSpace;
import nds.eviction.SortedRows;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Decides when to flush, and does it. Methods that may seal are called only at a point in history:
 * between commands, and outside any transaction.
 *
 * <p>A generation is normally sealed when its flush starts. A checkpoint seals one at once, even
 * while a flush is running, so several may be waiting. They are flushed in order, one commit each.
 */
public final class Flusher {
  private static final long RETRY_MILLIS = 1000;
  private static final long MAX_TRIGGER_BYTES = 128L << 20;

  /** Sorting a generation takes heap for each row. */
  private static final long TRIGGER_ROWS = 400_000;

  private static final long MAX_OPEN_ROWS = 600_000;

  /** While flushes fail, a checkpoint is refused if this many generations are waiting already. */
  private static final int MAX_SEALED_WHILE_FAILING = 16;

  private static final long NEVER = Long.MAX_VALUE;

  private record Sealed(
      Generation rows, byte[] catalog, List<Family> families, long firstChangeMillis, long keys) {}

  /** Waiters complete in the order of their generations, and within one in the order of arrival. */
  private record Waiter(long generation, long arrival, CompletableFuture<Void> durable)
      implements Comparable<Waiter> {
    @Override
    public int compareTo(Waiter other) {
      return generation != other.generation
          ? Long.compare(generation, other.generation)
          : Long.compare(arrival, other.arrival);
    }
  }

  private final Freezer freezer;
  private final RowCache rows;
  private final Workers workers;
  private final Catalog catalog;
  private final LongSupplier clockMillis;
  private final FamilyFlush.KeyBuffer keyBuffer = new FamilyFlush.KeyBuffer();
  private final List<Consumer<FamilyFlush.Outcome>> listeners = new ArrayList<>();
  private final List<LongConsumer> durationObservers = new ArrayList<>();
  private final Queue<Waiter> waiters = new PriorityQueue<>();
  private final CheckpointRequests checkpoints;

  /** The unflushed generations, oldest first. Only the first can be in a running flush. */
  private final ArrayDeque<Sealed> sealed = new ArrayDeque<>();

  private List<SavePoint> savePoints = List.of();
  private @Nullable CompletableFuture<List<FamilyFlush.Outcome>> attempt;
  private @Nullable StorageException failure;
  private long lastAttemptMillis;
  private long arrivals;

  /** Set by the flush thread, and read once its attempt has been joined. */
  private long writeNanos;

  /** Taken over only between commands, so that none is refused halfway. */
  private DiskCondition disk;

  private long changes;
  private long firstChangeMillis = NEVER;
  private long earliestExpiryMillis = NEVER;
  private long openKeys;
  private long dirtyKeys;

  private long successes;
  private long failures;
  private long rowsWritten;

  Flusher(
      Freezer freezer, RowCache rows, Workers workers, Catalog catalog, LongSupplier clockMillis) {
    this.freezer = freezer;
    this.rows = rows;
    this.workers = workers;
    this.catalog = catalog;
    this.clockMillis = clockMillis;
    lastAttemptMillis = clockMillis.getAsLong();
    disk = freezer.condition();
    checkpoints = new CheckpointRequests(freezer, workers.flushThread());
  }

  public void setSavePoints(List<SavePoint> savePoints) {
    this.savePoints = List.copyOf(savePoints);
  }

  public void onFlushed(Consumer<FamilyFlush.Outcome> listener) {
    listeners.add(listener);
  }

  public void onFlushNanos(LongConsumer observer) {
    durationObservers.add(observer);
  }

  /**
   * Takes the tally of a finished command.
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

  /** Completes, from the mailbox, once everything written so far is durable or a flush fails. */
  public CompletableFuture<Void> whenDurable() {
    return whenDurable(newestGeneration());
  }

  /** The generation that holds the latest write. */
  public long newestGeneration() {
    return rows.openGeneration() - (hasOpenChanges() ? 0 : 1);
  }

  /** Like {@link #whenDurable()}, for the writes up to and including one generation. */
  public CompletableFuture<Void> whenDurable(long generation) {
    CompletableFuture<Void> durable = new EngineFuture<>(workers);
    waiters.add(new Waiter(Math.min(generation, newestGeneration()), arrivals++, durable));
    // Later, so that the writes of other clients that are ready now share the flush.
    workers.post(this::step);
    return durable;
  }

  /** Completes, from the mailbox, when the running flush or else the next one has ended. */
  public CompletableFuture<Void> whenRelieved() {
    if (sealed.isEmpty()) {
      return whenDurable();
    }
    CompletableFuture<Void> durable = new EngineFuture<>(workers);
    waiters.add(new Waiter(sealed.getFirst().rows.number(), arrivals++, durable));
    return durable;
  }

  /** Completes, on any thread, with the data as of the next {@link #sealForCheckpoints}. */
  CompletableFuture<PinnedCommit> requestCheckpoint() {
    return checkpoints.add();
  }

  /** Makes this point in history the instant of the checkpoints that have none yet. */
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

  /** Fails the checkpoints that wait for a flush, when the engine closes without one. */
  void abandonCheckpoints() {
    StorageException closed = new StorageException("cannot make a checkpoint: the engine closed");
    checkpoints.failUnassigned(closed);
    checkpoints.failAwaitingFlush(closed);
  }

  /** Takes the result of a finished flush, and starts the next if it is due. */
  public void step() {
    boolean hasEnded = attempt != null && attempt.isDone();
    disk = freezer.condition();
    if (hasEnded) {
      finish(requireNonNull(attempt));
    }
    while (!waiters.isEmpty() && waiters.element().generation <= rows.flushedGeneration()) {
      CompletableFuture<Void> durable = waiters.remove().durable;
      workers.post(() -> durable.complete(null));
    }
    if (attempt == null && isDue(clockMillis.getAsLong())) {
      start();
    }
  }

  /** The cheap part of {@link #step}, for after every command. */
  public void startIfPressed() {
    if (sealed.isEmpty() && isPressed()) {
      start();
    }
  }

  public boolean isPressed() {
    return rows.openBytes() > triggerBytes() || rows.openRows() > TRIGGER_ROWS;
  }

  /** Whether the disk has fallen so far behind that writers must wait. */
  public boolean isSaturated() {
    return rows.dirtyBytes() > triggerBytes() * 5 / 2 || rows.openRows() > MAX_OPEN_ROWS;
  }

  /** Blocks until writers may go on. */
  public void relieve() {
    if (attempt != null && attempt.isDone()) {
      finish(attempt);
    }
    startIfPressed();
    while (isSaturated()) {
      awaitOneFlush();
      startIfPressed();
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
    for (Sealed job : sealed) {
      oldest = Math.min(oldest, job.firstChangeMillis);
    }
    return oldest == NEVER ? 0 : Math.max(0, clockMillis.getAsLong() - oldest);
  }

  public long successes() {
    return successes;
  }

  public long failures() {
    return failures;
  }

  public long rowsWritten() {
    return rowsWritten;
  }

  public void clearStats() {
    successes = 0;
    failures = 0;
    rowsWritten = 0;
  }

  private long triggerBytes() {
    return Math.min(Math.min(rows.capacityBytes() / 5, MAX_TRIGGER_BYTES), disk.flushBytes());
  }

  private boolean hasOpenChanges() {
    return rows.openRows() > 0 || catalog.isRemapped();
  }

  private boolean isDue(long nowMillis) {
    // A clock that was set back must not put the next flush off.
    long waitedMillis = Math.abs(nowMillis - lastAttemptMillis);
    if (!sealed.isEmpty()) {
      return failure == null || waitedMillis >= RETRY_MILLIS;
    }
    if (!hasOpenChanges()) {
      return false;
    }
    // Only the index on disk finds keys that are due, so they have to get there.
    if (!waiters.isEmpty() || isPressed() || nowMillis > earliestExpiryMillis) {
      return true;
    }
    // Deletions free no space until they are flushed.
    if (disk.growthRefusal() != null && waitedMillis >= RETRY_MILLIS) {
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
    if (sealed.isEmpty()) {
      seal();
    }
    Sealed job = sealed.getFirst();
    lastAttemptMillis = clockMillis.getAsLong();
    CompletableFuture<List<FamilyFlush.Outcome>> started =
        CompletableFuture.supplyAsync(() -> write(job), workers.flushThread());
    var unused = started.whenComplete((outcomes, error) -> workers.post(this::step));
    attempt = started;
  }

  private void seal() {
    byte[] catalogBytes = catalog.seal(changes > 0);
    sealed.add(
        new Sealed(rows.seal(), catalogBytes, catalog.families(), firstChangeMillis, openKeys));
    changes = 0;
    openKeys = 0;
    firstChangeMillis = NEVER;
    earliestExpiryMillis = NEVER;
  }

  /** Runs on the flush thread. */
  private List<FamilyFlush.Outcome> write(Sealed job) {
    while (true) {
      try {
        return writeOnce(job);
      } catch (StorageException e) {
        if (!freezer.makeWayAfter(e)) {
          throw e;
        }
      }
    }
  }

  private List<FamilyFlush.Outcome> writeOnce(Sealed job) {
    long startNanos = System.nanoTime();
    Function<RowSpace, SortedRows> sorted = job.rows.sortBySpace();
    List<FamilyFlush> flushes = new ArrayList<>();
    List<Commit.Changes> changed = new ArrayList<>();
    List<Integer> kept = new ArrayList<>();
    for (Family family : job.families) {
      kept.add(family.id());
      FamilyFlush flush = new FamilyFlush(family, sorted, keyBuffer);
      if (!flush.isEmpty()) {
        flushes.add(flush);
        changed.add(flush.changes());
      }
    }
    freezer.commit(new Commit(job.catalog, changed));
    freezer.retainFamilies(kept);
    keyBuffer.shrink();
    writeNanos = System.nanoTime() - startNanos;
    return flushes.stream().map(FamilyFlush::outcome).toList();
  }

  private void finish(CompletableFuture<List<FamilyFlush.Outcome>> ending) {
    attempt = null;
    List<FamilyFlush.Outcome> outcomes;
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
    rows.markFlushed(sealed.removeFirst().rows);
    checkpoints.pinUpTo(rows.flushedGeneration());
    // A key that is in several unflushed generations may count more than once.
    dirtyKeys = Math.min(dirtyKeys, openKeys + sealed.stream().mapToLong(Sealed::keys).sum());
    successes++;
    durationObservers.forEach(observer -> observer.accept(writeNanos));
    for (FamilyFlush.Outcome outcome : outcomes) {
      rowsWritten += outcome.rowsWritten();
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
    failures++;
    waiters.forEach(waiter -> workers.post(() -> waiter.durable.completeExceptionally(error)));
    waiters.clear();
    checkpoints.failAwaitingFlush(error);
  }
}
