package nds.engine.types;

import java.util.List;
import nds.engine.ByteSink;
import nds.engine.internal.btree.Page;
import nds.engine.internal.value.PagedValue;

/**
 * The base class of Bloom and cuckoo filters. Their hashing and their bytes are Redis's. Bytes that
 * were never written take no space.
 *
 * <p>Stored as one tree, which {@code SparseBytes} describes. The head's extra bytes are a {@link
 * BloomHeader} or a {@link CuckooHeader}. Apart from {@link #size}, the methods need a filter that
 * exists, so a new one first gets its header.
 */
public abstract class FilterValue extends CollectionValue {
  /** The result of adding an item. */
  public enum Outcome {
    ADDED,
    /** The filter answers for the item already. */
    PRESENT,
    /** The filter is full, and was made not to scale. */
    FULL,
    /** The filter is full, and a further part would pass the limits on its size. */
    CANNOT_GROW
  }

  /** The most leaves that are read together. */
  private static final int READ_AHEAD_PROBES = 512;

  final SparseBytes bytes;

  FilterValue(PagedValue value) {
    super(value);
    bytes = new SparseBytes(value);
  }

  /** False means that the item was certainly not added. */
  public abstract boolean mightContain(byte[] item);

  /** The number of items that the filter counts as inserted. */
  @Override
  public final long size() {
    return exists() ? shape().items() : 0;
  }

  /** The header in the form that SCANDUMP gives. */
  public final byte[] encodedHeader() {
    return shape().encode();
  }

  /**
   * Returns the number of bytes from an offset to the end of its layer or table, or 0 if it is in
   * none.
   */
  public final long restOfPart(long offset) {
    return shape().restOfPart(offset);
  }

  /** Passes a range of the filter's bytes to the sink in pieces. */
  public final void copyTo(long offset, long length, ByteSink sink) {
    requireInOnePart(offset, length);
    bytes.copyTo(offset, length, sink);
  }

  /** Overwrites a range of the filter's bytes. */
  public final void write(long offset, byte[] source, int at, int length) {
    requireInOnePart(offset, length);
    value.expectChanges(length / Page.MAX_BYTES);
    bytes.write(offset, source, at, length);
  }

  /** Returns the first offset from this one on whose byte may not be zero, or the largest long. */
  public final long nextUsedOffset(long offset) {
    return bytes.nextStored(offset);
  }

  /** In a long command, reads the cold pages that a few items need together. */
  public final void readAhead(List<byte[]> items) {
    FilterHeader shape = shape();
    bytes.readAhead(items.stream().flatMapToLong(shape::probes).limit(READ_AHEAD_PROBES));
  }

  /** Announces many additions, so that their pages need not fit in memory. */
  public abstract void expectAdditions(int count);

  abstract FilterHeader shape();

  final byte[] storedHeader() {
    byte[] header = value.extra();
    if (header.length == 0) {
      throw new IllegalStateException("the filter does not exist");
    }
    return header;
  }

  private void requireInOnePart(long offset, long length) {
    if (length < 0 || length > restOfPart(offset)) {
      throw new IndexOutOfBoundsException("the range is not within one layer or table");
    }
  }
}
