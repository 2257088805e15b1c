package nds.snapshot.rdb;

import java.io.UncheckedIOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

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

  /** The most input that one step reads: a control byte and a literal. */
  private static final int MAX_STEP_BYTES = 1 + MAX_LITERAL_BYTES;

  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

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
      if (!decodeBuffered()) {
        int control = nextByte();
        int length = control < MAX_LITERAL_BYTES ? copyLiteral(control + 1) : copyMatch(control);
        limit += length;
        bytesLeft -= length;
      }
    } while (bytesLeft > 0 && limit <= buffer.length - MAX_MATCH_BYTES);
    check(
        bytesLeft > 0 || (bytesLeft == 0 && compressedLeft == 0),
        "a compressed string is longer than it says");
  }

  @Override
  UncheckedIOException damaged(String problem) {
    return compressed.damaged(problem);
  }

  /**
   * Decodes from the input's buffer a word at a time, which may write past the end of each step. It
   * stops before a match that is too near for that, and returns whether it has decoded anything.
   */
  private boolean decodeBuffered() {
    byte[] input = compressed.buffer;
    byte[] output = buffer;
    int from = compressed.at;
    int to = limit;
    int fromEnd =
        (int)
            Math.min(
                compressed.limit - MAX_STEP_BYTES, from + Math.min(compressedLeft, input.length));
    int toEnd =
        (int) Math.min(output.length - MAX_MATCH_BYTES, to + Math.min(bytesLeft, output.length));
    while (from < fromEnd && to < toEnd) {
      int control = input[from] & 0xff;
      if (control < MAX_LITERAL_BYTES) {
        copyWords(input, from + 1, output, to, control + 1);
        from += control + 2;
        to += control + 1;
      } else {
        boolean isLong = control >>> 5 == LONG_MATCH;
        int length = 2 + (control >>> 5) + (isLong ? input[from + 1] & 0xff : 0);
        int distance =
            1 + ((control & 0x1f) << Byte.SIZE | (input[from + (isLong ? 2 : 1)] & 0xff));
        if (distance < Long.BYTES || distance > to) {
          break;
        }
        copyWords(output, to - distance, output, to, length);
        from += isLong ? 3 : 2;
        to += length;
      }
    }
    boolean progressed = to > limit;
    take(from - compressed.at);
    compressed.at = from;
    bytesLeft -= to - limit;
    limit = to;
    return progressed;
  }

  private static void copyWords(byte[] source, int from, byte[] target, int to, int length) {
    int done = 0;
    do {
      LONGS.set(target, to + done, (long) LONGS.get(source, from + done));
      done += Long.BYTES;
    } while (done < length);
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
