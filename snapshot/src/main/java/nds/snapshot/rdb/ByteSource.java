package nds.snapshot.rdb;

import java.io.UncheckedIOException;
import java.util.Arrays;
import nds.engine.ByteSink;

/** A buffered, forward-only source of bytes. */
abstract class ByteSource {
  /** The limit on one element, which the engine copies a few times before it is in a row. */
  static final long MAX_ELEMENT_BYTES = Math.min(1 << 30, Runtime.getRuntime().maxMemory() / 4);

  /** The heap overhead of one array in a list. */
  static final int ARRAY_OVERHEAD_BYTES = 32;

  private static final int TRUSTED_BYTES = 64 * 1024;

  byte[] buffer = {};
  int at;
  int limit;

  /** Makes at least one more byte available, or throws. Called when the buffer is empty. */
  abstract void refill();

  /** The exception to throw for input that breaks the format. */
  abstract UncheckedIOException damaged(String problem);

  final void check(boolean condition, String problem) {
    if (!condition) {
      throw damaged(problem);
    }
  }

  final int readByte() {
    if (at == limit) {
      refill();
    }
    return buffer[at++] & 0xff;
  }

  final long readLittleEndian(int bytes) {
    long number = 0;
    for (int shift = 0; shift < bytes * Byte.SIZE; shift += Byte.SIZE) {
      number |= (long) readByte() << shift;
    }
    return number;
  }

  final long readBigEndian(int bytes) {
    long number = 0;
    for (int i = 0; i < bytes; i++) {
      number = number << Byte.SIZE | readByte();
    }
    return number;
  }

  /** Grows the array as the bytes arrive, so that a false length cannot exhaust the heap. */
  final byte[] readBytes(long length) {
    if (length <= limit - at) {
      at += (int) length;
      return Arrays.copyOfRange(buffer, at - (int) length, at);
    }
    requireFitsHeap(length);
    byte[] bytes = new byte[(int) Math.min(length, TRUSTED_BYTES)];
    readInto(bytes, 0, bytes.length);
    while (bytes.length < length) {
      int filled = bytes.length;
      bytes = Arrays.copyOf(bytes, (int) Math.min(length, 2L * filled));
      readInto(bytes, filled, bytes.length - filled);
    }
    return bytes;
  }

  final void readInto(byte[] into, int offset, int length) {
    for (int done = 0, part; done < length; done += part) {
      part = available(length - done);
      System.arraycopy(buffer, at, into, offset + done, part);
      at += part;
    }
  }

  final void copyTo(long length, ByteSink sink) {
    for (long left = length; left > 0; ) {
      int part = available(left);
      sink.accept(buffer, at, part);
      at += part;
      left -= part;
    }
  }

  final void requireFitsHeap(long elementBytes) {
    if (elementBytes > MAX_ELEMENT_BYTES) {
      String problem = "one element takes %s bytes, and the Java heap allows %s";
      throw damaged(problem.formatted(elementBytes, MAX_ELEMENT_BYTES));
    }
  }

  /** Sign-extends a number of the given width. */
  static long signed(long number, int bits) {
    return number << (Long.SIZE - bits) >> (Long.SIZE - bits);
  }

  private int available(long wanted) {
    if (at == limit) {
      refill();
    }
    return (int) Math.min(wanted, limit - at);
  }
}
