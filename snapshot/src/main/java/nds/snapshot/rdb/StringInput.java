package nds.snapshot.rdb;

import nds.engine.ByteSink;

/** The content of one string of an RDB, however it is encoded. No read can pass its end. */
final class StringInput {
  private final ByteSource source;
  private final long length;
  private long left;
  private int reservedBytes;

  StringInput(ByteSource source, long length) {
    this.source = source;
    this.length = length;
    this.left = length;
  }

  long length() {
    return length;
  }

  long position() {
    return length - left;
  }

  int readByte() {
    take(1);
    return source.readByte();
  }

  long readLittleEndian(int bytes) {
    take(bytes);
    return source.readLittleEndian(bytes);
  }

  long readSigned(int bytes) {
    return ByteSource.signed(readLittleEndian(bytes), bytes * Byte.SIZE);
  }

  long readBigEndian(int bytes) {
    take(bytes);
    return source.readBigEndian(bytes);
  }

  byte[] readBytes(long bytes) {
    take(bytes);
    return source.readBytes(bytes);
  }

  byte[] readRest() {
    return readBytes(left);
  }

  void copyRestTo(ByteSink sink) {
    source.copyTo(left, sink);
    left = 0;
  }

  void skipRest() {
    copyRestTo((bytes, offset, count) -> {});
  }

  /** Hides the last byte from every read except {@link #skipToLastByte}. */
  void reserveLastByte() {
    reservedBytes = 1;
  }

  /** Ends a string whose last byte is reserved, and returns that byte. */
  int skipToLastByte() {
    source.copyTo(left - 1, (bytes, offset, count) -> {});
    left = 0;
    return source.readByte();
  }

  UnreadableElement unreadable(String problem) {
    return new UnreadableElement(problem, source.damaged(problem));
  }

  private void take(long bytes) {
    if (bytes > left - reservedBytes) {
      throw unreadable("an element runs past the end of its string");
    }
    left -= bytes;
  }
}
