package nds.snapshot.rdb;

import java.io.UncheckedIOException;

/**
 * Decompresses one LZF string at a time through a sliding window. The LZF library cannot do this:
 * it wants a whole block in memory, and a string in an RDB is one block at any length.
 */
final class LzfSource extends ByteSource {
  static final int MAX_LITERAL_BYTES = 32;

  private static final int WINDOW_BYTES = 8 * 1024;
  private static final int MAX_MATCH_BYTES = 264;
  private static final int BUFFER_BYTES = 64 * 1024;
  private static final int LONG_MATCH = 7;

  private final ByteSource compressed;
  private long compressedLeft;
  private long bytesLeft;

  LzfSource(ByteSource compressed) {
    this.compressed = compressed;
  }

  void start(long compressedBytes, long bytes) {
    compressedLeft = compressedBytes;
    bytesLeft = bytes;
    at = 0;
    limit = 0;
    int wanted = (int) Math.min(bytes, BUFFER_BYTES) + MAX_MATCH_BYTES;
    if (buffer.length < wanted) {
      buffer = new byte[wanted];
    }
  }

  @Override
  void refill() {
    if (limit > WINDOW_BYTES) {
      System.arraycopy(buffer, limit - WINDOW_BYTES, buffer, 0, WINDOW_BYTES);
      limit = WINDOW_BYTES;
      at = limit;
    }
    do {
      int control = nextByte();
      int length = control < MAX_LITERAL_BYTES ? copyLiteral(control + 1) : copyMatch(control);
      limit += length;
      bytesLeft -= length;
    } while (bytesLeft > 0 && limit <= buffer.length - MAX_MATCH_BYTES);
    check(
        bytesLeft > 0 || (bytesLeft == 0 && compressedLeft == 0),
        "a compressed string is longer than it says");
  }

  @Override
  UncheckedIOException damaged(String problem) {
    return compressed.damaged(problem);
  }

  private int copyLiteral(int length) {
    take(length);
    compressed.readInto(buffer, limit, length);
    return length;
  }

  private int copyMatch(int control) {
    int length = 2 + (control >>> 5 == LONG_MATCH ? LONG_MATCH + nextByte() : control >>> 5);
    int distance = 1 + ((control & 0x1f) << Byte.SIZE | nextByte());
    check(distance <= limit, "a compressed string refers to bytes before its start");
    // A match may overlap its own output. Each pass then doubles the bytes copied so far.
    for (int done = 0, part; done < length; done += part) {
      part = Math.min(length - done, distance + done);
      System.arraycopy(buffer, limit - distance, buffer, limit + done, part);
    }
    return length;
  }

  private int nextByte() {
    take(1);
    return compressed.readByte();
  }

  private void take(int bytes) {
    compressedLeft -= bytes;
    check(compressedLeft >= 0, "a compressed string is shorter than it says");
  }
}
