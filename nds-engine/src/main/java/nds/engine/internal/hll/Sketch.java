package nds.engine.internal.hll;

import nds.engine.internal.hll.SparseRegisters.Outcome;
import nds.engine.internal.value.StoredString;
import org.jspecify.annotations.Nullable;

/** A copy of a whole HyperLogLog, in either encoding. It turns dense when it has to, never back. */
public final class Sketch {
  /** The whole value, once it is dense; until then only its header is of use. */
  private byte[] bytes;

  private @Nullable SparseRegisters sparse;

  private Sketch(byte[] value) {
    bytes = value;
    sparse = Header.isDense(value) ? null : new SparseRegisters(value);
  }

  public static Sketch empty() {
    return new Sketch(SparseRegisters.emptyValue());
  }

  /** Takes a string whose header has been checked. One too long to be sound is not read. */
  public static Sketch read(StoredString string) {
    long length = string.length();
    SparseRegisters.requireSound(length <= SparseRegisters.MAX_VALUE_BYTES);
    byte[] value = new byte[(int) length];
    string.read(0, value, 0, value.length);
    return new Sketch(value);
  }

  /** The bytes to store after a change, in which the cached count is marked as stale. */
  public byte[] changedValue() {
    byte[] value = sparse == null ? bytes : sparse.value();
    Header.markCountStale(value);
    return value;
  }

  /** Returns false if the register's rank is no lower already. */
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

  /** The other way round: raises each of the ranks to its register. */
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
      bytes = Header.emptyDenseLike(bytes);
      sparse = null;
      raiseAll(ranks, 0);
    }
  }
}
