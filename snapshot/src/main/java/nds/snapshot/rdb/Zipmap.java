package nds.snapshot.rdb;

/** A zipmap: a count of pairs (1 byte), fields and values with their lengths, and an end byte. */
final class Zipmap extends PackedElements {
  /** In a length, means that four bytes follow. In the count, means that the count is unknown. */
  private static final int LARGE = 0xfe;

  private final int declaredPairs;
  private long count;

  Zipmap(RdbInput file) {
    super(file, "a zipmap");
    declaredPairs = in.readByte();
  }

  @Override
  boolean next() {
    int first = in.readByte();
    if (first == END) {
      checkEnd(declaredPairs == count / 2 || declaredPairs == LARGE);
      return false;
    }
    long length = first == LARGE ? in.readLittleEndian(4) : first;
    boolean isValue = count++ % 2 == 1;
    int unusedBytes = isValue ? in.readByte() : 0;
    readBytes(length);
    in.readBytes(unusedBytes);
    return true;
  }
}
