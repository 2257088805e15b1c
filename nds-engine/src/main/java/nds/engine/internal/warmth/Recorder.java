package nds.engine.internal.warmth;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import nds.engine.internal.tier.Tier;
import nds.engine.internal.warmth.RecordFile.Frame;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Rewrites the record when memory has come to hold other rows. */
public final class Recorder {
  private static final long MIN_INTERVAL_MILLIS = 5000;

  /** A larger record is written less often, so that it takes this much of the disk on average. */
  private static final long BYTES_PER_MILLI = 256;

  /** A change of less than one row in a hundred waits this many intervals. */
  private static final int INTERVALS_FOR_SMALL_CHANGE = 12;

  private static final long MAX_STOP_NANOS = 2_000_000_000L;

  final RecordFile file;
  private final Tier tier;
  private @Nullable Census running;
  private List<Shelf> recordedShelves;
  private long recordedTurnover;
  private long recordedRows;
  private long intervalMillis = MIN_INTERVAL_MILLIS;
  private long lastStartMillis;
  private long writes;
  private boolean failing;

  public Recorder(Tier tier, Path path) {
    this.tier = tier;
    file = new RecordFile(path);
    recordedShelves = Shelf.allOf(tier.catalog);
  }

  public long writes() {
    return writes;
  }

  public boolean isFailing() {
    return failing;
  }

  /** A row that came from the record is no reason to write it. */
  void noteLoadedFromRecord() {
    recordedTurnover++;
    recordedRows++;
  }

  /** Starts a pass, if one is due. */
  public void step(long nowMillis) {
    lastStartMillis = lastStartMillis == 0 ? nowMillis : lastStartMillis;
    long changes = tier.rows.turnover() - recordedTurnover;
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
    if (tier.rows.turnover() == recordedTurnover && !namesEmptiedDatabase()) {
      return;
    }
    Census census = begin();
    long startNanos = System.nanoTime();
    try {
      while (!census.isDone() && System.nanoTime() - startNanos < MAX_STOP_NANOS) {
        List<Frame> frames = census.step();
        if (!frames.isEmpty()) {
          file.append(census, frames);
        }
      }
      file.deleteDraft();
    } catch (IOException e) {
      warn(e);
    } finally {
      cancel();
    }
  }

  /** Its rows count as turnover only when they are purged, which a stop does not wait for. */
  private boolean namesEmptiedDatabase() {
    return recordedShelves.stream().anyMatch(shelf -> shelf.family().isDropped());
  }

  private Census begin() {
    Census census = new Census(tier);
    running = census;
    file.setWriter(census);
    return census;
  }

  /** One segment at a time through the mailbox, so that commands run in between. */
  private void proceed(Census census, long changes) {
    if (census != running) {
      return;
    }
    List<Frame> frames = census.step();
    if (frames.isEmpty()) {
      tier.workers.post(() -> proceed(census, changes));
      return;
    }
    var unused =
        tier.workers
            .scan(() -> append(census, frames))
            .whenComplete((written, failure) -> appended(census, changes, failure));
  }

  private boolean append(Census census, List<Frame> frames) {
    try {
      file.append(census, frames);
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void appended(Census census, long changes, @Nullable Throwable failure) {
    if (census != running) {
      return;
    }
    if (failure != null) {
      warn(failure instanceof UncheckedIOException wrapped ? wrapped.getCause() : failure);
      cancel();
    } else if (census.isDone()) {
      recordedTurnover += changes;
      recordedShelves = census.shelves();
      recordedRows = census.rows();
      intervalMillis = Math.max(MIN_INTERVAL_MILLIS, census.bytes() / BYTES_PER_MILLI);
      writes++;
      failing = false;
      cancel();
    } else {
      proceed(census, changes);
    }
  }

  private void warn(@Nullable Throwable cause) {
    if (!failing) {
      LoggerFactory.getLogger(Recorder.class)
          .warn("Cannot write {}, so the next start may be a cold one: {}", file.path, "" + cause);
    }
    failing = true;
  }
}
