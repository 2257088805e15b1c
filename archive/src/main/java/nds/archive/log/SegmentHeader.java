package nds.archive.log;

/**
 * A segment's place in its timeline.
 *
 * @param firstRecord the number of its first record. A timeline counts from 0.
 * @param dbVersion of the data before that record
 */
public record SegmentHeader(String timeline, long firstRecord, long dbVersion) {
  static final int MAGIC = 0x4E44534C; // "NDSL"
}
