package nds.engine.internal.warmup;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import nds.engine.PreloadProgress;
import nds.engine.PreloadProgress.Status;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.warmup.PreloadSource.Batch;
import nds.engine.internal.warmup.PreloadSource.Loaded;
import nds.eviction.SpareRoom;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Fills the row cache's free memory with rows that another thread reads. */
public final class Preloader {
  private static final long MAX_REST_NANOS = 50_000_000;

  private record Timed(Batch batch, long nanos) {}

  private final RowStore store;
  private final Supplier<CompletableFuture<?>> turn;
  private final SpareRoom room;
  private @Nullable PreloadSource source;

  /** The recorder whose file is being loaded, or null. */
  private @Nullable WorkingSetRecorder recorder;

  private boolean allWanted;
  private Status status = Status.NONE;
  private long roomAtStartBytes;
  private double shareDone;
  private long keys;
  private long pages;

  /**
   * @param turn gives a future that the next batch waits for, and that completes on the owner
   *     thread
   */
  public Preloader(RowStore store, Supplier<CompletableFuture<?>> turn) {
    this.store = store;
    this.turn = turn;
    room = store.cache.spareRoom();
  }

  public PreloadProgress progress() {
    return new PreloadProgress(status, shareDone, keys, pages);
  }

  /** Starts to load the recorded rows, and cancels any running preload. */
  public void loadRecorded(WorkingSetRecorder from, boolean sameFreezer) {
    cancel();
    from.cancel();
    recorder = from;
    start(
        Status.LOADING_HOT,
        new RecordedRows(store.freezer, from.file, incompleteSections(), sameFreezer));
  }

  /** Starts to load all rows. If recorded rows are being loaded, they go first. */
  public void loadAll() {
    if (status == Status.LOADING_HOT) {
      allWanted = true;
    } else if (status != Status.LOADING_ALL) {
      cancel();
      startAll();
    }
  }

  public void cancel() {
    end(Status.NONE);
    shareDone = 0;
    keys = 0;
    pages = 0;
  }

  private List<RowSection> incompleteSections() {
    List<RowSection> sections = RowSection.allOf(store.catalog);
    sections.removeIf(section -> section.space().isComplete());
    return sections;
  }

  private void startAll() {
    recorder = null;
    allWanted = false;
    start(Status.LOADING_ALL, new StoredRows(store.freezer, incompleteSections()));
  }

  private void start(Status loading, PreloadSource from) {
    status = loading;
    source = from;
    shareDone = 0;
    clearRoom(from, 0);
  }

  /** Evicts the rows of dropped column families first, since they would make memory look full. */
  private void clearRoom(PreloadSource from, int position) {
    if (from != source) {
      return;
    }
    int next = store.cache.evictStep(position, (space, row) -> space.isClosed());
    if (next != 0) {
      store.workers.post(() -> clearRoom(from, next));
    } else {
      roomAtStartBytes = Math.max(room.bytes(), 1);
      request(from, from, 0);
    }
  }

  /** {@code reader} is the source itself, or something that reads its last batch again. */
  private void request(PreloadSource from, PreloadSource reader, long restNanos) {
    var unused = turn.get().whenComplete((done, failure) -> startBatch(from, reader, restNanos));
  }

  private void startBatch(PreloadSource from, PreloadSource reader, long restNanos) {
    if (from != source) {
      return;
    }
    long ticket = store.cache.readTicket();
    long clientReads = store.counters.rowsRead.sum();
    var unused =
        store
            .workers
            .scan(() -> read(reader, restNanos))
            .whenComplete(
                (timed, failure) -> {
                  if (from != source) {
                    return;
                  }
                  if (failure != null) {
                    fail(failure);
                    return;
                  }
                  // While clients read the disk too, the preload leaves it to them for half of the
                  // time.
                  long rest = store.counters.rowsRead.sum() == clientReads ? 0 : timed.nanos;
                  if (store.cache.mayFill(ticket)) {
                    install(from, timed.batch, rest);
                  } else {
                    request(from, () -> readAgain(timed.batch), rest);
                  }
                });
  }

  private static Timed read(PreloadSource reader, long restNanos) {
    LockSupport.parkNanos(Math.min(restNanos, MAX_REST_NANOS));
    long startNanos = System.nanoTime();
    try {
      return new Timed(reader.next(), System.nanoTime() - startNanos);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Reads rows again, because a write may have made them stale. */
  private Batch readAgain(Batch stale) {
    List<Loaded> rows = new ArrayList<>();
    for (Loaded row : stale.rows()) {
      RowSection section = row.section();
      byte[] value = store.freezer.get(section.family().id(), section.kind().diskKey(row.key()));
      if (value != null && value.length <= PreloadSource.MAX_VALUE_BYTES) {
        rows.add(new Loaded(section, row.key(), value));
      }
    }
    return new Batch(rows, stale.shareDone());
  }

  private void install(PreloadSource from, Batch batch, long restNanos) {
    for (Loaded row : batch.rows()) {
      if (room.bytes() < row.key().length + row.value().length) {
        end(Status.MEMORY_FULL);
        return;
      }
      add(row);
    }
    if (batch.shareDone() < 1) {
      double shareOfRoom = 1 - (double) room.bytes() / roomAtStartBytes;
      shareDone = Math.max(shareDone, Math.max(batch.shareDone(), Math.min(shareOfRoom, 0.99)));
      request(from, from, restNanos);
    } else if (allWanted) {
      startAll();
    } else {
      end(Status.DONE);
    }
  }

  private void add(Loaded row) {
    RowSection section = row.section();
    if (!section.family().isDropped() && room.add(section.space(), row.key(), row.value())) {
      keys += section.hasPages() ? 0 : 1;
      pages += section.hasPages() ? 1 : 0;
      if (recorder != null) {
        recorder.noteLoadedFromRecord();
      }
    }
  }

  private void fail(Throwable failure) {
    Throwable cause = failure instanceof UncheckedIOException ? failure.getCause() : failure;
    LoggerFactory.getLogger(Preloader.class)
        .warn(
            "Preloading from {} has stopped, and keys come into memory as they are used: {}",
            recorder == null ? "the freezer" : recorder.file.path,
            cause == null ? null : cause.getMessage());
    if (allWanted) {
      startAll();
    } else {
      end(Status.FAILED);
    }
  }

  private void end(Status outcome) {
    room.finish();
    status = outcome;
    source = null;
    recorder = null;
    allWanted = false;
    shareDone = outcome == Status.FAILED ? shareDone : 1;
  }
}
