package nds.engine.types;

import java.util.stream.LongStream;
import nds.engine.ValueType;

/** The description of a filter whose parts lie end to end in one array of bytes. */
interface FilterHeader {
  /** The most bytes that all parts of one filter may have together. */
  long MAX_BYTES = 1L << 42;

  static FilterHeader decode(ValueType type, byte[] bytes) {
    return type == ValueType.BLOOM_FILTER ? BloomHeader.decode(bytes) : CuckooHeader.decode(bytes);
  }

  /** Returns the bytes that SCANDUMP gives first, which are also the stored form. */
  byte[] encode();

  /** The number of items that the filter counts as inserted. */
  long items();

  /** Returns the number of bytes from an offset to the end of its part, or 0 if it is in none. */
  long restOfPart(long offset);

  /** Returns the offsets of all bytes that a check of the item may read. */
  LongStream probes(byte[] item);
}
