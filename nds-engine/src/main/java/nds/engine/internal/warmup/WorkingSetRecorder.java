package nds.engine.internal.warmup;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.warmup.WorkingSetFile.Frame;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Rewrites the {@link WorkingSetFile} when the set of cached rows has changed. */
public final class WorkingSetRecorder {
  private static final long MIN_INTERVAL_MILLIS = 5000;

  /** A larger record is written less often, to keep the average write rate below this. */
  private static final long BYTES_PER_MILLI = 256;

  /** A change of less than one row in a hundred waits this many intervals. */
  private static final int INTERVALS_FOR_SMALL_CHANGE = 12;

  private static final long MAX_STOP_NANOS = 2_000_000_000L;

  final WorkingSetFile file;
  private final RowStore store;
  private @Nullable CacheListing running;
  private List<RowSection> recordedSections;
  private long recordedTurnover;
  private long recordedRows;
  private long intervalMillis = MIN_INTERVAL_MILLIS;
  private long lastStartMillis;
  private long writes;
  private boolean failing;

  public WorkingSetRecorder(RowStore store, Path path) {
    this.store = store;
    file = new WorkingSetFile(path);
    recordedSections = RowSection.allOf(store.catalog);
  }

  public long writes() {
    return writes;
  }

  public boolean isFailing() {
    return failing;
  }

  /** Keeps a row that was preloaded from the record from counting as a change. */
  void noteLoadedFromRecord() {
    recordedTurnover++;
    recordedRows++;
  }

  /** Starts a listing if rows have changed and the interval has passed. */
  public void maintain(long nowMillis) {
    lastStartMillis = lastStartMillis == 0 ? nowMillis : lastStartMillis;
    long changes = store.cache.turnover() - recordedTurnover;
    long waitMillis =
        intervalMillis * (changes * 100 < recordedRows ? INTERVALS_FOR_SMALL_CHANGE : 1);
    if (running == null && changes > 0 && Math.abs(nowMillis - lastStartMillis) >= waitMillis) {
      lastStartMillis = nowMillis;
      proceed(begin(), changes);
    }
  }

  /** Leaves the record as it is. */
  public void cancel() {
    running = null;
    file.setWriter(null);
  }

  /** Blocks. If there is more in memory than can be listed in time, the last record stays. */
  public void writeBeforeStop() {
    if (store.cache.turnover() == recordedTurnover && !namesEmptiedDatabase()) {
      return;
    }
    CacheListing listing = begin();
    long startNanos = System.nanoTime();
    try {
      while (!listing.isDone() && System.nanoTime() - startNanos < MAX_STOP_NANOS) {
        List<Frame> frames = listing.advance();
        if (!frames.isEmpty()) {
          file.append(listing, frames);
        }
      }
      file.deleteTemporary();
    } catch (IOException e) {
      warn(e);
    } finally {
      cancel();
    }
  }

  /** The rows of an emptied database count as changes only once evicted, which a stop skips. */
  private boolean namesEmptiedDatabase() {
    return recordedSections.stream().anyMatch(section -> section.family().isDropped());
  }

  private CacheListing begin() {
    CacheListing listing = new CacheListing(store);
    running = listing;
    file.setWriter(listing);
    return listing;
  }

  /** One segment at a time through the mailbox, so that commands run in between. */
  private void proceed(CacheListing listing, long changes) {
    if (listing != running) {
      return;
    }
    List<Frame> frames = listing.advance();
    if (frames.isEmpty()) {
      store.workers.post(() -> proceed(listing, changes));
      return;
    }
    var unused =
        store
            .workers
            .scan(() -> append(listing, frames))
            .whenComplete((written, failure) -> appended(listing, changes, failure));
  }

  private boolean append(CacheListing listing, List<Frame> frames) {
    try {
      file.append(listing, frames);
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void appended(CacheListing listing, long changes, @Nullable Throwable failure) {
    if (listing != running) {
      return;
    }
    if (failure != null) {
      warn(failure instanceof UncheckedIOException wrapped ? wrapped.getCause() : failure);
      cancel();
    } else if (listing.isDone()) {
      recordedTurnover += changes;
      recordedSections = listing.sections();
      recordedRows = listing.rows();
      intervalMillis = Math.max(MIN_INTERVAL_MILLIS, listing.bytes() / BYTES_PER_MILLI);
      writes++;
      failing = false;
      cancel();
    } else {
      proceed(listing, changes);
    }
  }

  private void warn(@Nullable Throwable cause) {
    if (!failing) {
      LoggerFactory.getLogger(WorkingSetRecorder.class)
          .warn("Cannot write {}, so the next start may be a cold one: {}", file.path, "" + cause);
    }
    failing = true;
  }
}
