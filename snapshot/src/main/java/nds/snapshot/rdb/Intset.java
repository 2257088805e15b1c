package nds.snapshot.rdb;

/** An intset: the width of its numbers (4 bytes), their count (4), and the numbers, ascending. */
final class Intset extends PackedElements {
  private static final int HEADER_BYTES = 8;

  private final int width;
  private long previous;

  Intset(RdbInput file) {
    super(file, "an intset");

    width = (int) in.readLittleEndian(4);
    check(width == 2 || width == 4 || width == 8, "has numbers of an unknown width");
    check(HEADER_BYTES + in.readLittleEndian(4) * width == in.length(), "has the wrong size");
  }

  @Override
  boolean next() {
    if (in.position() == in.length()) {
      return false;
    }
    boolean isFirst = in.position() == HEADER_BYTES;
    long number = in.readSigned(width);
    if (!isFirst && number < previous) {
      file.repaired("an intset is out of order, and was sorted");
    }
    previous = number;
    setNumber(number);
    return true;
  }
}
