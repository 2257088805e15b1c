package nds.engine.internal.warmth;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import nds.engine.PreloadProgress;
import nds.engine.PreloadProgress.Status;
import nds.engine.internal.tier.Tier;
import nds.engine.internal.warmth.Source.Batch;
import nds.engine.internal.warmth.Source.Loaded;
import nds.eviction.SpareRoom;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Fills the room that memory has to spare, one batch at a time, read beside the owner thread. */
public final class Preloader {
  private static final long MAX_REST_NANOS = 50_000_000;

  private record Timed(Batch batch, long nanos) {}

  private final Tier tier;
  private final SpareRoom room;
  private @Nullable Source source;

  /** Set while the source is its record. */
  private @Nullable Recorder recorder;

  private boolean allWanted;
  private Status status = Status.NONE;
  private long roomAtStartBytes;
  private double shareDone;
  private long keys;
  private long pages;

  public Preloader(Tier tier) {
    this.tier = tier;
    room = tier.rows.spareRoom();
  }

  public PreloadProgress progress() {
    return new PreloadProgress(status, shareDone, keys, pages);
  }

  /** Takes the place of any preload that is running. */
  public void loadRecorded(Recorder from, boolean sameFreezer) {
    cancel();
    from.cancel();
    recorder = from;
    start(
        Status.LOADING_HOT,
        new RecordedRows(tier.freezer, from.file, incompleteShelves(), sameFreezer));
  }

  /** Waits for the recorded rows, which have the better claim to the room. */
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

  private List<Shelf> incompleteShelves() {
    List<Shelf> shelves = Shelf.allOf(tier.catalog);
    shelves.removeIf(shelf -> shelf.space().isComplete());
    return shelves;
  }

  private void startAll() {
    recorder = null;
    allWanted = false;
    start(Status.LOADING_ALL, new StoredRows(tier.freezer, incompleteShelves()));
  }

  private void start(Status loading, Source from) {
    status = loading;
    source = from;
    shareDone = 0;
    clearRoom(from, 0);
  }

  /** Rows of data that was emptied or replaced would make memory look full. */
  private void clearRoom(Source from, int position) {
    if (from != source) {
      return;
    }
    int next = tier.rows.evictStep(position, (space, row) -> space.isClosed());
    if (next != 0) {
      tier.workers.post(() -> clearRoom(from, next));
    } else {
      roomAtStartBytes = Math.max(room.bytes(), 1);
      request(from, from, 0);
    }
  }

  /** {@code reader} is the source itself, or something that reads its last batch again. */
  private void request(Source from, Source reader, long restNanos) {
    long ticket = tier.rows.readTicket();
    long clientReads = tier.diskReads.sum();
    var unused =
        tier.workers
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
                  // While clients wait for the disk too, it is theirs for half of the time.
                  long rest = tier.diskReads.sum() == clientReads ? 0 : timed.nanos;
                  if (tier.rows.mayFill(ticket)) {
                    install(from, timed.batch, rest);
                  } else {
                    request(from, () -> readAgain(timed.batch), rest);
                  }
                });
  }

  private static Timed read(Source reader, long restNanos) {
    LockSupport.parkNanos(Math.min(restNanos, MAX_REST_NANOS));
    long startNanos = System.nanoTime();
    try {
      return new Timed(reader.next(), System.nanoTime() - startNanos);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** For a batch that a write may have overtaken. */
  private Batch readAgain(Batch stale) {
    List<Loaded> rows = new ArrayList<>();
    for (Loaded row : stale.rows()) {
      Shelf shelf = row.shelf();
      byte[] value = tier.freezer.get(shelf.family().id(), shelf.kind().diskKey(row.key()));
      if (value != null && value.length <= Source.MAX_VALUE_BYTES) {
        rows.add(new Loaded(shelf, row.key(), value));
      }
    }
    return new Batch(rows, stale.shareDone());
  }

  private void install(Source from, Batch batch, long restNanos) {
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
    Shelf shelf = row.shelf();
    if (!shelf.family().isDropped() && room.add(shelf.space(), row.key(), row.value())) {
      keys += shelf.hasPages() ? 0 : 1;
      pages += shelf.hasPages() ? 1 : 0;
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
