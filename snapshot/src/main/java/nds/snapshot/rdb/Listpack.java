package nds.snapshot.rdb;

/**
 * A listpack: its size (4 bytes) and count (2), elements, and an end byte. Each element is followed
 * by its own size, written to be read backwards.
 *
 * <p>On its defaults Redis checks only the size and the end byte, so only a fault in those makes
 * NDS refuse the file.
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
  private boolean ended;

  Listpack(RdbInput file) {
    super(file, "a listpack");

    file.check(
        in.length() > HEADER_BYTES && in.readLittleEndian(4) == in.length(),
        "a listpack has the wrong size");
    declaredCount = in.readLittleEndian(2);
    in.reserveLastByte();
  }

  @Override
  boolean next() {
    if (ended) {
      return false;
    }
    long start = in.position();
    boolean isAtLastByte = start == in.length() - 1;
    int first = isAtLastByte ? END : in.readByte();
    if (first == END) {
      end();
      if (!isAtLastByte) {
        file.repaired("a listpack has bytes after its end, which were left out");
      }
      if (declaredCount != count && declaredCount != UNKNOWN_COUNT) {
        file.repaired("a listpack records the wrong number of elements, and all were read");
      }
      return false;
    }
    readElement(first);
    readTrailer(in.position() - start);
    count++;
    return true;
  }

  /** Stops at an element that cannot be read, and keeps those before it. */
  @Override
  void forEach(Runnable action) {
    try {
      super.forEach(action);
    } catch (UnreadableElement damage) {
      end();
      file.skipDamage(damage);
    }
  }

  boolean isEmpty() {
    return ended && count == 0;
  }

  private void end() {
    file.check(ended || in.skipToLastByte() == END, "a listpack lacks its end byte");
    ended = true;
  }

  /** Checks an element's trailing size. A size at the limit of a width may have a leading zero. */
  private void readTrailer(long elementBytes) {
    int width = trailerBytes(elementBytes);
    long expected = trailer(elementBytes);
    int first = in.readByte();
    if (first != 0 && expected >>> (Byte.SIZE * (width - 1)) == 0) {
      width--;
      expected &= ~(0x80L << (Byte.SIZE * (width - 1)));
    }
    long found = (long) first << (Byte.SIZE * (width - 1)) | in.readBigEndian(width - 1);
    check(found == expected, "has a wrong element size");
  }

  /** The trailer's width. From two bytes up, Redis widens it one size earlier than needed. */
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

  /** Encodes a size in 7 bits a byte, highest first. Later bytes have the top bit set. */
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
