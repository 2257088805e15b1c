package nds.engine.types;

import java.util.List;
import nds.engine.Database;
import nds.engine.InvalidHyperLogLogException;
import nds.engine.internal.hll.DenseRegisters;
import nds.engine.internal.hll.HllHeader;
import nds.engine.internal.hll.Registers;
import nds.engine.internal.hll.Sketch;

/**
 * An estimate of how many distinct elements were added, with a standard error of 0.81%. Any method
 * throws {@link InvalidHyperLogLogException} for a string that is not one.
 *
 * <p>It is a string in Redis's format: "HYLL", the encoding (1 byte: 0 dense, 1 sparse), 3 unused
 * bytes, the last count (8 bytes, little-endian, with the top bit set when it is stale), and 16,384
 * registers, either of six bits each or as runs.
 */
public final class HyperLogLog {
  /** For more elements than this, copying a dense value once is cheaper than updating in place. */
  private static final int MAX_ADDED_IN_PLACE = 32;

  private final StringValue stored;

  private HyperLogLog(StringValue stored) {
    this.stored = stored;
  }

  public static HyperLogLog at(Database database, byte[] key) {
    return new HyperLogLog(StringValue.at(database, key));
  }

  /** Estimates the union of these keys, and changes none of them. */
  public static long countUnion(Database database, List<byte[]> keys) {
    byte[] ranks = new byte[Registers.COUNT];
    for (byte[] key : keys) {
      at(database, key).addTo(ranks);
    }
    return Registers.estimate(ranks);
  }

  /**
   * Makes the target the union of itself and the sources. It keeps its expiry.
   *
   * @param maxSparseBytes the length above which a sparse value is converted to dense
   */
  public static void merge(
      Database database, byte[] targetKey, List<byte[]> sourceKeys, long maxSparseBytes) {
    byte[] ranks = new byte[Registers.COUNT];
    HyperLogLog target = at(database, targetKey);
    boolean anyDense = target.addTo(ranks);
    for (byte[] key : sourceKeys) {
      anyDense |= at(database, key).addTo(ranks);
    }
    Sketch sketch = target.stored.exists() ? target.sketch() : Sketch.empty();
    if (anyDense) {
      sketch.makeDense();
    }
    sketch.raiseAll(ranks, maxSparseBytes);
    target.stored.replace(sketch.changedValue());
  }

  /**
   * Adds elements, and creates the key even if there are none. Returns whether the key was created
   * or a register changed.
   *
   * @param maxSparseBytes the length above which a sparse value is converted to dense
   */
  public boolean add(List<byte[]> elements, long maxSparseBytes) {
    boolean changed = !stored.exists();
    if (!changed) {
      byte[] header = header();
      if (elements.isEmpty()
          || (HllHeader.isDense(header) && elements.size() <= MAX_ADDED_IN_PLACE)) {
        return addInPlace(header, elements);
      }
    }
    Sketch sketch = changed ? Sketch.empty() : sketch();
    for (byte[] element : elements) {
      long hash = Registers.hash(element);
      changed |= sketch.raise(Registers.indexOf(hash), Registers.rankOf(hash), maxSparseBytes);
    }
    if (changed) {
      stored.replace(sketch.changedValue());
    }
    return changed;
  }

  /**
   * Returns the estimated cardinality, or 0 if there is no such key.
   *
   * @param mayCache whether to store a new estimate in the value, which is a change to the key
   */
  public long count(boolean mayCache) {
    if (!stored.exists()) {
      return 0;
    }
    byte[] header = header();
    long count = HllHeader.cachedCount(header);
    if (count < 0) {
      count = sketch().estimate();
      if (mayCache) {
        HllHeader.setCachedCount(header, count);
        stored.write(0, header);
      }
    }
    return count;
  }

  private boolean addInPlace(byte[] header, List<byte[]> elements) {
    boolean changed = false;
    byte[] group = new byte[DenseRegisters.GROUP_BYTES];
    for (byte[] element : elements) {
      long hash = Registers.hash(element);
      int index = Registers.indexOf(hash);
      int offset = DenseRegisters.groupOffset(index);
      stored.read(offset, group, 0, group.length);
      if (DenseRegisters.raise(group, 0, index, Registers.rankOf(hash))) {
        stored.write(offset, group);
        changed = true;
      }
    }
    if (changed && HllHeader.cachedCount(header) >= 0) {
      HllHeader.markCountStale(header);
      stored.write(0, header);
    }
    return changed;
  }

  /** Merges this value's registers into {@code ranks}, and returns whether the value is dense. */
  private boolean addTo(byte[] ranks) {
    if (!stored.exists()) {
      return false;
    }
    boolean dense = HllHeader.isDense(header());
    sketch().addTo(ranks);
    return dense;
  }

  private byte[] header() {
    byte[] header = new byte[HllHeader.BYTES];
    stored.read(0, header, 0, header.length);
    HllHeader.check(header, stored.length());
    return header;
  }

  private Sketch sketch() {
    return Sketch.read(stored.length(), value -> stored.read(0, value, 0, value.length));
  }
}
