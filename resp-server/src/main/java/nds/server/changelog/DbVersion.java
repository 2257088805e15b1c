package nds.server.changelog;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.HexFormat;

/** The running hash of all writes. Masters and replicas must agree on it, so it never changes. */
public final class DbVersion {
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long ODD = 0x9E3779B97F4A7C15L;
  private static final long OTHER_ODD = 0xD6E8FEB86659FD93L;

  private DbVersion() {}

  public static long after(long version, int database, byte[][] command) {
    long hash = mix(version + ODD, (long) database << 32 | command.length);
    for (byte[] argument : command) {
      hash = mix(hash, digest(argument));
    }
    return hash;
  }

  /** Returns the version as sixteen hex digits. */
  public static String format(long version) {
    return HexFormat.of().toHexDigits(version);
  }

  /** Hashes in two independent lanes, so that their multiplications overlap in the CPU. */
  private static long digest(byte[] bytes) {
    long first = bytes.length;
    long second = OTHER_ODD;
    int at = 0;
    for (; at + 16 <= bytes.length; at += 16) {
      first = mix(first, (long) LONGS.get(bytes, at));
      second = mix(second, (long) LONGS.get(bytes, at + 8));
    }
    first = mix(first, ODD);
    if (at + 8 <= bytes.length) {
      first = mix(first, (long) LONGS.get(bytes, at));
      at += 8;
    }
    long tail = 0;
    for (; at < bytes.length; at++) {
      tail = tail << 8 | (bytes[at] & 0xFF);
    }
    return mix(first, mix(second, tail));
  }

  /** Is one-to-one in each argument, so that no write can erase the effect of earlier ones. */
  private static long mix(long hash, long word) {
    long mixed = (hash ^ word) * ODD;
    return (mixed ^ mixed >>> 32) * OTHER_ODD;
  }
}
