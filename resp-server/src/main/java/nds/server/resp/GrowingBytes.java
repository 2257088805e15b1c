package nds.server.resp;

import io.netty.buffer.ByteBuf;
import java.util.Arrays;

/**
 * Collects bytes that arrive in pieces, in at most twice the memory of those received.
 *
 * <p>Each capacity is the limit divided by a power of two. So the final array has exactly the
 * limit's length, and the last copy needs only one and a half times that memory.
 */
public final class GrowingBytes {
  private final int limit;
  private byte[] bytes = {};
  private int size;

  public GrowingBytes(int limit) {
    this.limit = limit;
  }

  public byte[] array() {
    return bytes;
  }

  int size() {
    return size;
  }

  public int room() {
    return limit - size;
  }

  void append(byte[] source, int offset, int length) {
    growBy(length);
    System.arraycopy(source, offset, bytes, size, length);
    size += length;
  }

  public void append(ByteBuf source, int length) {
    growBy(length);
    source.readBytes(bytes, size, length);
    size += length;
  }

  private void growBy(int length) {
    int needed = size + length;
    if (needed > bytes.length) {
      int capacity = limit;
      while (capacity / 2 >= needed) {
        capacity /= 2;
      }
      bytes = Arrays.copyOf(bytes, capacity);
    }
  }
}
