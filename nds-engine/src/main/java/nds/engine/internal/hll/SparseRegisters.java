package nds.engine.internal.hll;

import java.util.Arrays;
import nds.engine.InvalidHyperLogLogException;

/**
 * The sparse encoding: runs of registers with equal ranks. A run is {@code 00nnnnnn} or {@code
 * 01nnnnnn nnnnnnnn} for n + 1 zeros, or {@code 1rrrrrnn} for n + 1 registers of rank r + 1.
 */
final class SparseRegisters {
  enum Outcome {
    UNCHANGED,
    RAISED,
    NEEDS_DENSE
  }

  /** The largest valid size, where every register is a two-byte run. */
  static final int MAX_VALUE_BYTES = HllHeader.BYTES + 2 * Registers.COUNT;

  private static final int MAX_RANK = 32;
  private static final int MAX_RANKED_RUN = 4;
  private static final int MAX_SHORT_ZERO_RUN = 64;
  private static final int LONG_ZEROS = 0x40;
  private static final int RANKED = 0x80;

  /** How far Redis looks for runs to join after a change. Looking further would alter the bytes. */
  private static final int JOIN_STEPS = 5;

  private byte[] bytes;
  private int length;

  /**
   * The offset of the run before the last one visited, and the index of its first register. A
   * change moves neither, so a merge resumes there and takes linear time.
   */
  private int previous = HllHeader.BYTES;

  private int previousIndex;

  /** Takes ownership of a whole value, including its header. */
  SparseRegisters(byte[] value) {
    bytes = value;
    length = value.length;
  }

  static byte[] emptyValue() {
    SparseRegisters empty = new SparseRegisters(HllHeader.newSparse());
    empty.resize(HllHeader.BYTES, 0, sizeOfRun(0, Registers.COUNT));
    empty.putRun(HllHeader.BYTES, 0, Registers.COUNT);
    return empty.value();
  }

  byte[] value() {
    return length == bytes.length ? bytes : Arrays.copyOf(bytes, length);
  }

  Outcome raise(int index, int rank, long maxValueBytes) {
    if (rank > MAX_RANK) {
      return Outcome.NEEDS_DENSE;
    }
    if (index < previousIndex + runAt(previous)) {
      previous = HllHeader.BYTES;
      previousIndex = 0;
    }
    int at = previous;
    int before = index - previousIndex;
    for (int run = runAt(at); run <= before; run = runAt(at)) {
      previous = at;
      previousIndex = index - before;
      before -= run;
      at += sizeAt(at);
    }
    int oldRank = rankAt(at);
    if (oldRank >= rank) {
      return Outcome.UNCHANGED;
    }
    int after = runAt(at) - before - 1;
    int oldSize = sizeAt(at);
    int newSize = sizeOfRun(oldRank, before) + 1 + sizeOfRun(oldRank, after);
    if (newSize > oldSize && length + newSize - oldSize > maxValueBytes) {
      return Outcome.NEEDS_DENSE;
    }
    resize(at, oldSize, newSize);
    putRun(putRun(putRun(at, oldRank, before), rank, 1), oldRank, after);
    joinRunsFrom(previous);
    return Outcome.RAISED;
  }

  /** Merges these registers into {@code ranks}, keeping the maximum for each. */
  void raiseRanks(byte[] ranks) {
    int at = HllHeader.BYTES;
    for (int index = 0; index < Registers.COUNT; at += sizeAt(at)) {
      int end = index + runAt(at);
      int rank = rankAt(at);
      requireValid(end <= Registers.COUNT);
      for (; rank > 0 && index < end; index++) {
        ranks[index] = (byte) Math.max(ranks[index], rank);
      }
      index = end;
    }
    requireValid(at == length);
  }

  static void requireValid(boolean valid) {
    if (!valid) {
      throw new InvalidHyperLogLogException(true);
    }
  }

  private void joinRunsFrom(int start) {
    for (int at = start, step = 0; step < JOIN_STEPS && at + 1 < length; step++) {
      int rank = rankAt(at);
      int joined = rank > 0 && rank == rankAt(at + 1) ? runAt(at) + runAt(at + 1) : 0;
      if (joined > 0 && joined <= MAX_RANKED_RUN) {
        resize(at, 2, 1);
        putRun(at, rank, joined);
      } else {
        at += sizeAt(at);
      }
    }
  }

  private int rankAt(int at) {
    return (bytes[at] & RANKED) == 0 ? 0 : ((bytes[at] >> 2) & (MAX_RANK - 1)) + 1;
  }

  private int runAt(int at) {
    requireValid(at < length);
    int first = bytes[at];
    if (first < LONG_ZEROS) {
      return (first < 0 ? first & (MAX_RANKED_RUN - 1) : first) + 1;
    }
    requireValid(at + 1 < length);
    return (((first - LONG_ZEROS) << Byte.SIZE) | (bytes[at + 1] & 0xff)) + 1;
  }

  private int sizeAt(int at) {
    return bytes[at] < LONG_ZEROS ? 1 : 2;
  }

  private static int sizeOfRun(int rank, int registers) {
    return rank == 0 && registers > MAX_SHORT_ZERO_RUN ? 2 : Math.min(registers, 1);
  }

  /** Writes a run, unless it is empty, and returns the offset after it. */
  private int putRun(int at, int rank, int registers) {
    int size = sizeOfRun(rank, registers);
    if (size == 2) {
      bytes[at] = (byte) (LONG_ZEROS | ((registers - 1) >> Byte.SIZE));
      bytes[at + 1] = (byte) (registers - 1);
    } else if (size == 1) {
      bytes[at] = (byte) ((rank == 0 ? 0 : RANKED | ((rank - 1) << 2)) | (registers - 1));
    }
    return at + size;
  }

  private void resize(int at, int oldSize, int newSize) {
    int newLength = length + newSize - oldSize;
    if (newLength > bytes.length) {
      bytes = Arrays.copyOf(bytes, newLength + 64);
    }
    System.arraycopy(bytes, at + oldSize, bytes, at + newSize, length - at - oldSize);
    length = newLength;
  }
}
