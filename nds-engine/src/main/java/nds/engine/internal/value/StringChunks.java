package nds.engine.internal.value;

import java.util.Arrays;
import nds.engine.internal.format.ChunkLayout;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColdRowsException;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.Row;

/**
 * The pages of a long string. Page n holds the bytes from n times {@link #BYTES} on; what a page
 * lacks at its end, and a page that is missing, read as zeros.
 */
final class StringChunks {
  static final int BYTES = ChunkLayout.CHUNK_BYTES;

  private static final int READ_AHEAD_CHUNKS = 256;
  private static final byte[] NOTHING = {};

  private final Values values;
  private final ColumnFamily family;
  private final long valueId;

  StringChunks(Values values, ColumnFamily family, long valueId) {
    this.values = values;
    this.family = family;
    this.valueId = valueId;
  }

  long valueId() {
    return valueId;
  }

  /** Reads a range; {@code wantedEnd} says how far the caller will go on, for reading ahead. */
  void read(long offset, byte[] into, int at, int length, long wantedEnd) {
    for (int done = 0, part; done < length; done += part) {
      long chunk = (offset + done) / BYTES;
      int from = (int) ((offset + done) % BYTES);
      part = Math.min(length - done, BYTES - from);
      int stored = readPart(chunk, from, into, at + done, part, wantedEnd);
      Arrays.fill(into, at + done + stored, at + done + part, (byte) 0);
    }
  }

  /** Writes a range of a string whose length so far is {@code oldLength}. */
  void write(long offset, byte[] bytes, int at, int length, long oldLength) {
    for (int done = 0, part; done < length; done += part) {
      long chunk = (offset + done) / BYTES;
      int from = (int) ((offset + done) % BYTES);
      part = Math.min(length - done, BYTES - from);
      writePart(chunk, from, bytes, at + done, part, chunk * BYTES >= oldLength);
    }
  }

  /** Samples the pages. The last one is seldom full, so it is counted by itself. */
  long estimateRowBytes(long length, long samples) {
    long last = (length - 1) / BYTES;
    long stride = (last - 1) / samples + 1;
    long bytes = rowBytes(last);
    for (long chunk = 0; chunk < last; chunk += stride) {
      long represented = Math.min(stride, last - chunk);
      bytes += represented * rowBytes(chunk + represented / 2);
    }
    return bytes;
  }

  private long rowBytes(long chunk) {
    values.pageCache.noteLoad();
    int stored = load(chunk, RowKind.pageKey(valueId, chunk), 0).length;
    return stored == 0 ? 0 : RowKind.PAGE_KEY_BYTES + stored;
  }

  /** Returns how many of the wanted bytes the page had. */
  private int readPart(long chunk, int from, byte[] into, int at, int length, long wantedEnd) {
    values.pageCache.noteLoad();
    byte[] key = RowKind.pageKey(valueId, chunk);
    Row row = values.store.cache.find(family.pages(), key);
    if (row != null) {
      values.txn.costs.usePage(row);
      int stored = Math.max(0, Math.min(length, row.valueLength() - from));
      if (stored > 0) {
        row.readValue(from, into, at, stored);
      }
      return stored;
    }
    byte[] page = load(chunk, key, wantedEnd);
    int stored = Math.max(0, Math.min(length, page.length - from));
    System.arraycopy(page, Math.min(from, page.length), into, at, stored);
    return stored;
  }

  private void writePart(long chunk, int from, byte[] bytes, int at, int length, boolean isNew) {
    values.pageCache.noteLoad();
    byte[] key = RowKind.pageKey(valueId, chunk);
    Row row = isNew ? null : values.store.cache.find(family.pages(), key);
    if (row != null) {
      values.txn.costs.usePage(row);
    }
    if (row != null && from <= row.valueLength()) {
      int newLength = Math.max(row.valueLength(), from + length);
      if (values.txn.beginWrite().patch(family.pages(), key, newLength, from, bytes, at, length)) {
        return;
      }
    }
    byte[] old = isNew || length == BYTES ? NOTHING : load(chunk, key, 0);
    byte[] page = old.length >= from + length ? old : Arrays.copyOf(old, from + length);
    System.arraycopy(bytes, at, page, from, length);
    values
        .txn
        .beginWrite()
        .put(family.pages(), key, page, page.length, isNew ? Row.NEW : Row.PLAIN);
  }

  private byte[] load(long chunk, byte[] key, long wantedEnd) {
    try {
      byte[] page = values.store.page(family, key);
      return page == null ? NOTHING : page;
    } catch (ColdRowsException cold) {
      for (long next = chunk + 1;
          next * BYTES < wantedEnd && next < chunk + READ_AHEAD_CHUNKS;
          next++) {
        cold.missing().add(family, RowKind.PAGE, RowKind.pageKey(valueId, next));
      }
      throw cold;
    }
  }
}
