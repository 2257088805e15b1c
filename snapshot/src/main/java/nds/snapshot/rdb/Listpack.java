package nds.snapshot.rdb;

/**
 * A listpack: its size (4 bytes) and count (2), elements, and an end byte. Each element is followed
 * by its own size, written to be read backwards.
 */
final class Listpack extends PackedElements {
  static final int HEADER_BYTES = 6;

  // The first byte of an element. Anything lower is a number of 7 bits.
  static final int STRING_6_BITS = 0x80;
  static final int NUMBER_13_BITS = 0xc0;
  static final int STRING_12_BITS = 0xe0;
  static final int STRING_32_BITS = 0xf0;
  static final int NUMBER_16_BITS = 0xf1;
  static final int NUMBER_24_BITS = 0xf2;
  static final int NUMBER_32_BITS = 0xf3;
  static final int NUMBER_64_BITS = 0xf4;

  private final long declaredCount;
  private long count;

  Listpack(StringInput in) {
    super(in, "a listpack");
    check(in.readLittleEndian(4) == in.length(), "has the wrong size");
    declaredCount = in.readLittleEndian(2);
  }

  @Override
  boolean next() {
    long start = in.position();
    int first = in.readByte();
    if (first == END) {
      checkEnd(declaredCount == count || declaredCount == UNKNOWN_COUNT);
      return false;
    }
    readElement(first);
    long size = in.position() - start;
    check(in.readBigEndian(trailerBytes(size)) == trailer(size), "has a wrong element size");
    count++;
    return true;
  }

  /** Redis moves to the next width one short of where it would have to, except from the first. */
  static int trailerBytes(long elementBytes) {
    if (elementBytes < 1 << 7) {
      return 1;
    }
    int bytes = 2;
    while (bytes < 5 && elementBytes >= (1L << (7 * bytes)) - 1) {
      bytes++;
    }
    return bytes;
  }

  /** Seven bits a byte, highest first; all bytes but the first have their top bit set. */
  static long trailer(long elementBytes) {
    int last = trailerBytes(elementBytes) - 1;
    long trailer = elementBytes >>> (7 * last);
    for (int group = last - 1; group >= 0; group--) {
      trailer = trailer << Byte.SIZE | 0x80 | ((elementBytes >>> (7 * group)) & 0x7f);
    }
    return trailer;
  }

  private void readElement(int first) {
    if (first < STRING_6_BITS) {
      setNumber(first);
    } else if (first < NUMBER_13_BITS) {
      readBytes(first - STRING_6_BITS);
    } else if (first < STRING_12_BITS) {
      setNumber(ByteSource.signed(first << Byte.SIZE | in.readByte(), 13));
    } else if (first < STRING_32_BITS) {
      readBytes((first - STRING_12_BITS) << Byte.SIZE | in.readByte());
    } else if (first == STRING_32_BITS) {
      readBytes(in.readLittleEndian(4));
    } else {
      check(first <= NUMBER_64_BITS, "has an element of an unknown kind");
      setNumber(in.readSigned(first == NUMBER_64_BITS ? 8 : 2 + first - NUMBER_16_BITS));
    }
  }
}
