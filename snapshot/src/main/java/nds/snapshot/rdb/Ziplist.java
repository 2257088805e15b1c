package nds.snapshot.rdb;

/**
 * A ziplist: its size (4 bytes), its last element's offset (4) and its count (2), elements, and an
 * end byte. Each element begins with the size of the one before.
 */
final class Ziplist extends PackedElements {
  private static final int LONG_PREVIOUS_SIZE = 0xfe;

  // The first byte of an element's content. Anything lower is a length of 6 bits.
  private static final int STRING_14_BITS = 0x40;
  private static final int STRING_32_BITS = 0x80;
  private static final int NUMBER_16_BITS = 0xc0;
  private static final int NUMBER_32_BITS = 0xd0;
  private static final int NUMBER_64_BITS = 0xe0;
  private static final int NUMBER_24_BITS = 0xf0;
  private static final int ZERO = 0xf1;
  private static final int NUMBER_8_BITS = 0xfe;

  private final long declaredLastStart;
  private final long declaredCount;
  private long lastStart;
  private long count;

  Ziplist(RdbInput file) {
    super(file, "a ziplist");
    check(in.readLittleEndian(4) == in.length(), "has the wrong size");
    declaredLastStart = in.readLittleEndian(4);
    declaredCount = in.readLittleEndian(2);
    lastStart = in.position();
  }

  @Override
  boolean next() {
    long start = in.position();
    int first = in.readByte();
    if (first == END) {
      checkEnd(declaredCount == count || declaredCount == UNKNOWN_COUNT);
      check(count == 0 || declaredLastStart == lastStart, "misplaces its last element");
      return false;
    }
    long previousSize = first == LONG_PREVIOUS_SIZE ? in.readLittleEndian(4) : first;
    check(previousSize == start - lastStart, "has a wrong element size");
    lastStart = start;
    readContent(in.readByte());
    count++;
    return true;
  }

  private void readContent(int kind) {
    if (kind < STRING_14_BITS) {
      readBytes(kind);
    } else if (kind < STRING_32_BITS) {
      readBytes((kind - STRING_14_BITS) << Byte.SIZE | in.readByte());
    } else if (kind < NUMBER_16_BITS) {
      readBytes(in.readBigEndian(4));
    } else {
      setNumber(
          switch (kind) {
            case NUMBER_8_BITS -> in.readSigned(1);
            case NUMBER_16_BITS -> in.readSigned(2);
            case NUMBER_24_BITS -> in.readSigned(3);
            case NUMBER_32_BITS -> in.readSigned(4);
            case NUMBER_64_BITS -> in.readSigned(8);
            default -> {
              check(kind >= ZERO && kind < NUMBER_8_BITS, "has an element of an unknown kind");
              yield kind - ZERO;
            }
          });
    }
  }
}
