package nds.engine.types;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The description of a cuckoo filter, which is a series of tables of buckets. Its bytes are
 * Redis's, and little-endian: the items, buckets, deletions and tables (8 each), and the bucket
 * size, the most iterations and the expansion (2 each).
 *
 * @param buckets the number in the first table, which is a power of two
 * @param deletions the number since the last compaction
 * @param expansion how many times larger each table is than the one before, or 0 for only one table
 */
public record CuckooHeader(
    long items,
    long buckets,
    long deletions,
    int tables,
    int bucketSize,
    int maxIterations,
    int expansion)
    implements FilterHeader {
  public static final int ENCODED_BYTES = 38;
  public static final int MAX_BUCKET_SIZE = 255;
  public static final int MAX_ITERATIONS = 65_535;
  public static final int MAX_EXPANSION = 32_768;

  private static final int MAX_TABLES = 65_535;
  private static final long ALTERNATE_MULTIPLIER = 0x5bd1e995;

  /** Redis keeps a bucket's place in its table in 32 bits, so it wraps around in a larger one. */
  private static final long ADDRESSABLE_BYTES = 1L << Integer.SIZE;

  /** Describes an empty filter. The buckets and the expansion are rounded up to powers of two. */
  public static CuckooHeader of(long capacity, int bucketSize, int maxIterations, int expansion) {
    return new CuckooHeader(
        0,
        roundUp(capacity / bucketSize),
        0,
        1,
        bucketSize,
        maxIterations,
        (int) roundUp(expansion));
  }

  /** Reads bytes from outside, and returns null unless they describe a valid filter. */
  public static @Nullable CuckooHeader parse(byte[] bytes) {
    CuckooHeader header = bytes.length == ENCODED_BYTES ? decode(bytes) : null;
    return header != null && header.isValid() && Arrays.equals(header.encode(), bytes)
        ? header
        : null;
  }

  static CuckooHeader decode(byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    return new CuckooHeader(
        in.getLong(),
        in.getLong(),
        in.getLong(),
        (int) in.getLong(),
        in.getChar(),
        in.getChar(),
        in.getChar());
  }

  @Override
  public byte[] encode() {
    ByteBuffer out = ByteBuffer.allocate(ENCODED_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    out.putLong(items).putLong(buckets).putLong(deletions).putLong(tables);
    out.putChar((char) bucketSize).putChar((char) maxIterations).putChar((char) expansion);
    return out.array();
  }

  public boolean isValid() {
    return isBetween(bucketSize, 1, MAX_BUCKET_SIZE)
        && isBetween(maxIterations, 1, MAX_ITERATIONS)
        && isBetween(expansion, 0, MAX_EXPANSION)
        && isBetween(tables, 1, expansion == 0 ? 1 : MAX_TABLES)
        && Integer.bitCount(expansion) <= 1
        && buckets > 0
        && Long.bitCount(buckets) == 1
        && Math.pow(expansion, tables - 1.0) * buckets * bucketSize <= MAX_BYTES
        && bytes() <= MAX_BYTES;
  }

  /** The bytes of all tables, used or not. */
  public long bytes() {
    return startOf(tables);
  }

  public long bucketsOf(int table) {
    return buckets << (table * Integer.numberOfTrailingZeros(expansion));
  }

  /** Returns the offset of a table's first byte. */
  public long startOf(int table) {
    return bucketSize
        * (expansion <= 1 ? table * buckets : (bucketsOf(table) - buckets) / (expansion - 1));
  }

  @Override
  public long restOfPart(long offset) {
    if (offset < 0 || offset >= bytes()) {
      return 0;
    }
    // Tables of equal size may be too many to step through.
    int table = expansion <= 1 ? (int) (offset / startOf(1)) : 0;
    while (startOf(table) <= offset) {
      table++;
    }
    return startOf(table) - offset;
  }

  @Override
  public LongStream probes(byte[] item) {
    long hash = hashOf(item);
    long other = alternate(hash, fingerprintOf(hash));
    return LongStream.range(0, 2L * tables)
        .map(i -> bucketAt((int) (i / 2), i % 2 == 0 ? hash : other))
        .flatMap(bucket -> LongStream.of(bucket, bucket + bucketSize - 1));
  }

  static long hashOf(byte[] item) {
    return Murmur64.hash(item, 0);
  }

  /** Returns a number from 1 to 255. An empty slot holds 0. */
  static int fingerprintOf(long hash) {
    return (int) Long.remainderUnsigned(hash, 255) + 1;
  }

  /** Leads from the hash that selects one of a fingerprint's two buckets to that of the other. */
  static long alternate(long hash, int fingerprint) {
    return hash ^ (fingerprint * ALTERNATE_MULTIPLIER);
  }

  /** Returns the offset of the bucket that a hash selects. */
  long bucketAt(int table, long hash) {
    return startOf(table) + (hash & (bucketsOf(table) - 1)) * bucketSize % ADDRESSABLE_BYTES;
  }

  /** Whether a slot's place tells its bucket, without which its fingerprint cannot be moved. */
  boolean allowsMoves(int table) {
    return bucketsOf(table) * bucketSize <= ADDRESSABLE_BYTES;
  }

  CuckooHeader with(long newItems, long newDeletions, int newTables) {
    return new CuckooHeader(
        newItems, buckets, newDeletions, newTables, bucketSize, maxIterations, expansion);
  }

  private static boolean isBetween(int number, int min, int max) {
    return number >= min && number <= max;
  }

  private static long roundUp(long number) {
    return number <= 1 ? number : Long.highestOneBit(number - 1) * 2;
  }
}
