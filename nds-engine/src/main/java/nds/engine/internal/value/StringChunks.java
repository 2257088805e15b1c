package nds.engine.internal.value;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import nds.engine.ValueType;
import nds.engine.internal.format.ChunkLayout;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.keyspace.LiveKey;
import nds.engine.internal.rows.ColdRowsException;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.SlicedReader;
import nds.engine.internal.txn.Slices;
import nds.eviction.Row;

/**
 * The pages of a long string. Page n holds the bytes from n times {@link #BYTES} on; what a page
 * lacks at its end, and a page that is missing, read as zeros.
 */
public final class StringChunks {
  private static final int BYTES = ChunkLayout.CHUNK_BYTES;

  private static final int READ_AHEAD_CHUNKS = 256;
  private static final int STEPS_PER_CHUNK = Slices.STEPS_PER_PAGE / 2;
  private static final byte[] NOTHING = {};
  private static final byte[] ZEROS = new byte[BYTES];

  private final LocalDatabase database;
  private final Values values;
  private final ColumnFamily family;
  private final long valueId;

  /** Whether a head refers to the pages. */
  private final boolean adopted;

  private StringChunks(LocalDatabase database, ColumnFamily family, long valueId, boolean adopted) {
    this.adopted = adopted;
    this.database = database;
    this.values = database.values;
    this.family = family;
    this.valueId = valueId;
  }

  public static StringChunks of(LocalDatabase database, LiveKey found) {
    return new StringChunks(database, found.family(), found.head().valueId(), true);
  }

  /** Starts a string under a new value id. It is discarded at the commit unless it is stored. */
  public static StringChunks create(LocalDatabase database, byte[] start) {
    database.values.txn.requireRunning();
    ColumnFamily family = database.familyForWriting();
    StringChunks chunks =
        new StringChunks(database, family, database.values.valueIds.allocate(family), false);
    chunks.write(0, start, 0, start.length, 0);
    return chunks;
  }

  public void storeAs(byte[] key, long length, long expiresAtMillis) {
    database.write(key, head(expiresAtMillis), ChunkLayout.pagedBody(length));
  }

  public Head head(long expiresAtMillis) {
    return new Head(ValueType.STRING, expiresAtMillis, valueId);
  }

  /** Appends to a draft, which may grow past memory. A whole page of zeros takes no row. */
  public void append(long oldLength, byte[] bytes, int at, int length) {
    for (int done = 0, part; done < length; done += part) {
      part = (int) Math.min(length - done, BYTES - (oldLength + done) % BYTES);
      if (part < BYTES || !Arrays.equals(bytes, at + done, at + done + BYTES, ZEROS, 0, BYTES)) {
        write(oldLength + done, bytes, at + done, part, oldLength + done);
      }
    }
    values.valueIds.keepMemoryBounded();
  }

  /** Reads a range; {@code wantedEnd} says how far the caller will go on, for reading ahead. */
  public void read(long offset, byte[] into, int at, int length, long wantedEnd) {
    for (int done = 0, part; done < length; done += part) {
      long chunk = (offset + done) / BYTES;
      int from = (int) ((offset + done) % BYTES);
      part = Math.min(length - done, BYTES - from);
      int stored = readPart(chunk, from, into, at + done, part, wantedEnd);
      Arrays.fill(into, at + done + stored, at + done + part, (byte) 0);
    }
  }

  /** Writes a range of a string whose length so far is {@code oldLength}. */
  public void write(long offset, byte[] bytes, int at, int length, long oldLength) {
    if (adopted) {
      readEndsAhead(offset, length);
      values.txn.noteVisibleChange();
    }
    for (int done = 0, part; done < length; done += part) {
      long chunk = (offset + done) / BYTES;
      int from = (int) ((offset + done) % BYTES);
      part = Math.min(length - done, BYTES - from);
      writePart(chunk, from, bytes, at + done, part, chunk * BYTES >= oldLength);
      if (values.txn.slices.mayWait()) {
        values.valueIds.keepMemoryBounded();
      }
    }
  }

  /** Visits the ids of the pages that a string of this length may have, some at a time. */
  static void forEachPageId(long length, Consumer<long[]> visitor) {
    for (long chunk = 0; chunk * BYTES < length; chunk += READ_AHEAD_CHUNKS) {
      visitor.accept(chunksUpTo(length, chunk, READ_AHEAD_CHUNKS));
    }
  }

  private static long[] chunksUpTo(long endOffset, long firstChunk, int most) {
    long endChunk = Math.min(firstChunk + most, (endOffset + BYTES - 1) / BYTES);
    return LongStream.range(firstChunk, endChunk).toArray();
  }

  /** Reads the two pages that a write may change in part, while a slice can still wait for them. */
  private void readEndsAhead(long offset, int length) {
    if (values.txn.slices.mayWait()) {
      values.store.readAhead(family, valueId, offset / BYTES, (offset + length) / BYTES);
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
    values.pageRows.noteLoad(STEPS_PER_CHUNK);
    int length = load(chunk, RowKind.pageKey(valueId, chunk), 0).length;
    return length == 0 ? 0 : RowKind.PAGE_KEY_BYTES + length;
  }

  /** Returns how many of the wanted bytes the page had. */
  private int readPart(long chunk, int from, byte[] into, int at, int length, long wantedEnd) {
    values.pageRows.noteLoad(STEPS_PER_CHUNK);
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
    SlicedReader reader = values.store.slicedReader();
    if (reader != null && reader.isCold(family, key)) {
      values.store.readAhead(family, valueId, chunksUpTo(wantedEnd, chunk, reader.windowPages()));
    }
    byte[] page = load(chunk, key, wantedEnd);
    int stored = Math.max(0, Math.min(length, page.length - from));
    System.arraycopy(page, Math.min(from, page.length), into, at, stored);
    return stored;
  }

  private void writePart(long chunk, int from, byte[] bytes, int at, int length, boolean isNew) {
    values.pageRows.noteLoad(STEPS_PER_CHUNK);
    byte[] key = RowKind.pageKey(valueId, chunk);
    Row row = isNew ? null : values.store.cache.find(family.pages(), key);
    if (row != null) {
      values.txn.costs.usePage(row);
      values.store.notePageWrite(key);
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
    values.store.notePageWrite(key);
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
