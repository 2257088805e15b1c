package nds.engine.internal.warmup;

import java.io.IOException;
import java.util.List;

/** Rows to preload. Its methods run on another thread than the owner's, one call at a time. */
interface PreloadSource {
  int MAX_BATCH_ROWS = 512;
  int MAX_BATCH_BYTES = 512 * 1024;

  /** A larger row is not preloaded. */
  int MAX_VALUE_BYTES = 1024 * 1024;

  record Loaded(RowSection section, byte[] key, byte[] value) {}

  /**
   * What one call has read. It may have no rows.
   *
   * @param shareDone from 0 to 1, which is not reached before the last batch
   */
  record Batch(List<Loaded> rows, double shareDone) {
    static final Batch LAST = new Batch(List.of(), 1);

    /** Allows for an expected count that is too low, since the data may change meanwhile. */
    static Batch of(List<Loaded> rows, long done, long expected) {
      return new Batch(rows, Math.min(0.99, done / (expected + 1.0)));
    }
  }

  Batch next() throws IOException;
}
