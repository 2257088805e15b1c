package nds.engine.internal.hll;

/** The dense encoding: 6-bit registers, least significant first, four to a 3-byte group. */
public final class DenseRegisters {
  public static final int GROUP_BYTES = 3;

  static final int BITS = 6;
  static final int BYTES = Registers.COUNT * BITS / Byte.SIZE;

  private static final int GROUP_REGISTERS = 4;
  private static final int MASK = (1 << BITS) - 1;

  private DenseRegisters() {}

  /** Returns the offset, in the whole value, of the group that holds a register. */
  public static int groupOffset(int index) {
    return HllHeader.BYTES + index / GROUP_REGISTERS * GROUP_BYTES;
  }

  /** Raises a register whose group is at {@code groupAt}. Returns whether the register changed. */
  public static boolean raise(byte[] bytes, int groupAt, int index, int rank) {
    int shift = index % GROUP_REGISTERS * BITS;
    int group = groupAt(bytes, groupAt);
    if (((group >> shift) & MASK) >= rank) {
      return false;
    }
    group = (group & ~(MASK << shift)) | (rank << shift);
    for (int i = 0; i < GROUP_BYTES; i++) {
      bytes[groupAt + i] = (byte) (group >> (i * Byte.SIZE));
    }
    return true;
  }

  static void raiseRanks(byte[] value, byte[] ranks) {
    int index = 0;
    for (int at = HllHeader.BYTES; at < value.length; at += GROUP_BYTES) {
      int group = groupAt(value, at);
      for (int i = 0; i < GROUP_REGISTERS; i++, index++, group >>= BITS) {
        ranks[index] = (byte) Math.max(ranks[index], group & MASK);
      }
    }
  }

  private static int groupAt(byte[] bytes, int at) {
    return (bytes[at] & 0xff) | ((bytes[at + 1] & 0xff) << 8) | ((bytes[at + 2] & 0xff) << 16);
  }
}
