package nds.engine.types;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** MurmurHash64A. Commons Codec has it too, but only for seeds of 32 bits. */
final class Murmur64 {
  static final long MULTIPLIER = 0xc6a4a7935bd1e995L;

  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private Murmur64() {}

  static long hash(byte[] bytes, long seed) {
    long hash = seed ^ (bytes.length * MULTIPLIER);
    int wholeBytes = bytes.length & -Long.BYTES;
    for (int at = 0; at < wholeBytes; at += Long.BYTES) {
      hash = (hash ^ (fold((long) WORDS.get(bytes, at) * MULTIPLIER) * MULTIPLIER)) * MULTIPLIER;
    }
    if (wholeBytes < bytes.length) {
      long tail = 0;
      for (int at = bytes.length - 1; at >= wholeBytes; at--) {
        tail = tail << Byte.SIZE | (bytes[at] & 0xff);
      }
      hash = (hash ^ tail) * MULTIPLIER;
    }
    return fold(fold(hash) * MULTIPLIER);
  }

  private static long fold(long word) {
    return word ^ (word >>> 47);
  }
}
