package nds.engine.internal.hll;

import java.util.function.Consumer;
import nds.engine.internal.hll.SparseRegisters.Outcome;
import org.jspecify.annotations.Nullable;

/** A heap copy of a HyperLogLog. It is promoted from sparse to dense when needed, never back. */
public final class Sketch {
  /** The whole value if it is dense. While the value is sparse, only the header here is used. */
  private byte[] bytes;

  private @Nullable SparseRegisters sparse;

  private Sketch(byte[] value) {
    bytes = value;
    sparse = HllHeader.isDense(value) ? null : new SparseRegisters(value);
  }

  public static Sketch empty() {
    return new Sketch(SparseRegisters.emptyValue());
  }

  /** Reads a string whose header has been checked. An overlong one is rejected without a read. */
  public static Sketch read(long length, Consumer<byte[]> reader) {
    SparseRegisters.requireValid(length <= SparseRegisters.MAX_VALUE_BYTES);
    byte[] value = new byte[(int) length];
    reader.accept(value);
    return new Sketch(value);
  }

  /** Returns the bytes to store after a change, with the cached count marked as stale. */
  public byte[] changedValue() {
    byte[] value = sparse == null ? bytes : sparse.value();
    HllHeader.markCountStale(value);
    return value;
  }

  /** Raises a register to at least the rank, and returns whether the register changed. */
  public boolean raise(int index, int rank, long maxSparseBytes) {
    if (sparse != null) {
      Outcome outcome = sparse.raise(index, rank, maxSparseBytes);
      if (outcome != Outcome.NEEDS_DENSE) {
        return outcome == Outcome.RAISED;
      }
      makeDense();
    }
    return DenseRegisters.raise(bytes, DenseRegisters.groupOffset(index), index, rank);
  }

  /** Raises each register to the rank at its index. */
  public void raiseAll(byte[] ranks, long maxSparseBytes) {
    for (int index = 0; index < ranks.length; index++) {
      if (ranks[index] > 0) {
        raise(index, ranks[index], maxSparseBytes);
      }
    }
  }

  /** Merges this sketch into {@code ranks}, keeping the maximum for each register. */
  public void addTo(byte[] ranks) {
    if (sparse == null) {
      DenseRegisters.raiseRanks(bytes, ranks);
    } else {
      sparse.raiseRanks(ranks);
    }
  }

  public long estimate() {
    byte[] ranks = new byte[Registers.COUNT];
    addTo(ranks);
    return Registers.estimate(ranks);
  }

  public void makeDense() {
    if (sparse != null) {
      byte[] ranks = new byte[Registers.COUNT];
      addTo(ranks);
      bytes = HllHeader.emptyDenseLike(bytes);
      sparse = null;
      raiseAll(ranks, 0);
    }
  }
}
