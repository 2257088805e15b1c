package nds.engine.internal.value;

import java.util.Arrays;
import nds.engine.internal.tier.ColdRows;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.RowKind;
import nds.eviction.Row;

/**
 * The pages of a long string. Page n holds the bytes from n times {@link #BYTES} on; what a page
 * lacks at its end, and a page that is missing, read as zeros.
 */
final class Chunks {
  static final int BYTES = 8192;

  private static final int READ_AHEAD_CHUNKS = 256;
  private static final byte[] NOTHING = {};

  private final Values values;
  private final Family family;
  private final long valueId;

  Chunks(Values values, Family family, long valueId) {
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

  /** The last chunk is seldom full, so it stands for itself alone. */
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

  /** Returns how many of the bytes the chunk had. */
  private int readPart(long chunk, int from, byte[] into, int at, int length, long wantedEnd) {
    values.pageCache.noteLoad();
    byte[] key = RowKind.pageKey(valueId, chunk);
    Row row = values.tier.rows.find(family.pages(), key);
    if (row != null) {
      values.step.costs.usePage(row);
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
    Row row = isNew ? null : values.tier.rows.find(family.pages(), key);
    if (row != null) {
      values.step.costs.usePage(row);
    }
    if (row != null && from <= row.valueLength()) {
      int newLength = Math.max(row.valueLength(), from + length);
      if (values.tier.rows.patch(family.pages(), key, newLength, from, bytes, at, length)) {
        return;
      }
    }
    byte[] old = isNew || length == BYTES ? NOTHING : load(chunk, key, 0);
    byte[] page = old.length >= from + length ? old : Arrays.copyOf(old, from + length);
    System.arraycopy(bytes, at, page, from, length);
    values.tier.rows.put(family.pages(), key, page, page.length, isNew ? Row.NEW : Row.PLAIN);
  }

  private byte[] load(long chunk, byte[] key, long wantedEnd) {
    try {
      byte[] page = values.step.costs.page(family, key);
      return page == null ? NOTHING : page;
    } catch (ColdRows cold) {
      for (long next = chunk + 1;
          next * BYTES < wantedEnd && next < chunk + READ_AHEAD_CHUNKS;
          next++) {
        cold.missing().add(family, RowKind.PAGE, RowKind.pageKey(valueId, next));
      }
      throw cold;
    }
  }
}
