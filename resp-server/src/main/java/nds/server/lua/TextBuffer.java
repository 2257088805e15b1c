package nds.server.lua;

import org.luaj.vm2.LuaString;

/** A string builder that charges its memory to the script's limit. */
final class TextBuffer {
  private static final int FIRST_CAPACITY = 64;

  private final Meter meter;
  private byte[] bytes = new byte[FIRST_CAPACITY];
  private int length;

  TextBuffer(Meter meter) {
    this.meter = meter;
  }

  int length() {
    return length;
  }

  long sizeInBytes() {
    return MemoryScan.STRING_BYTES + (long) bytes.length;
  }

  void add(int oneByte) {
    ensureCapacity(1);
    bytes[length++] = (byte) oneByte;
  }

  void add(String text) {
    ensureCapacity(text.length());
    for (int i = 0; i < text.length(); i++) {
      bytes[length++] = (byte) text.charAt(i);
    }
  }

  void add(LuaString text) {
    add(text, 0, text.length());
  }

  void add(LuaString text, int from, int to) {
    ensureCapacity(to - from);
    text.copyInto(from, bytes, length, to - from);
    length += to - from;
  }

  /** Adds the low bytes of a number. Those beyond the eighth are zero. */
  void addInteger(long bits, int byteCount, boolean bigEndian) {
    for (int i = 0; i < byteCount; i++) {
      int significance = bigEndian ? byteCount - 1 - i : i;
      add(significance < Long.BYTES ? (int) (bits >>> (significance * Byte.SIZE)) : 0);
    }
  }

  LuaString finish() {
    byte[] exact = meter.newBytes(length);
    System.arraycopy(bytes, 0, exact, 0, length);
    meter.release(sizeInBytes());
    return LuaValues.string(exact);
  }

  private void ensureCapacity(int more) {
    if (more > bytes.length - length) {
      byte[] larger = meter.newBytes(Math.max((long) length + more, bytes.length * 3L / 2));
      System.arraycopy(bytes, 0, larger, 0, length);
      meter.release(sizeInBytes());
      bytes = larger;
    }
  }
}
