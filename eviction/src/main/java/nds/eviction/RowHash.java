package nds.eviction;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.security.SecureRandom;

/**
 * A multiply-and-fold hash function. Both factors of every product are masked by secrets drawn at
 * start-up, so a client cannot prepare keys that collide.
 */
final class RowHash {
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final byte[] SECRETS = drawSecrets();
  private static final long START = word(SECRETS, 0);
  private static final long MASK = word(SECRETS, 8);
  private static final long FINISH = word(SECRETS, 16);

  private RowHash() {}

  static long of(int space, byte[] key, int length) {
    long state = START;
    int at = 0;
    for (; length - at > 16; at += 16) {
      state = fold(word(key, at) ^ MASK, word(key, at + 8) ^ state);
    }
    long first = 0;
    long last = 0;
    if (length >= 8) {
      first = word(key, Math.min(at, length - 8));
      last = word(key, length - 8);
    } else {
      for (int i = 0; i < length; i++) {
        first = first << 8 | (key[i] & 0xff);
      }
    }
    state = fold(first ^ MASK, last ^ state);
    return fold(state ^ START, ((long) space << 32 | length) ^ FINISH) * 0x9E3779B97F4A7C15L;
  }

  static long word(byte[] bytes, int at) {
    return (long) WORDS.get(bytes, at);
  }

  private static long fold(long a, long b) {
    return Math.multiplyHigh(a, b) ^ (a * b);
  }

  private static byte[] drawSecrets() {
    byte[] secrets = new byte[24];
    // SecureRandom loads the security providers, which would slow every start.
    try (InputStream random = new FileInputStream("/dev/urandom")) {
      random.readNBytes(secrets, 0, secrets.length);
    } catch (IOException noSuchDevice) {
      new SecureRandom().nextBytes(secrets);
    }
    return secrets;
  }
}
