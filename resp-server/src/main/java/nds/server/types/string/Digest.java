package nds.server.types.string;

import com.dynatrace.hash4j.hashing.HashStream64;
import com.dynatrace.hash4j.hashing.Hashing;
import java.util.HexFormat;
import nds.engine.types.StringValue;
import nds.server.base.Text;
import nds.server.command.CommandError;

/** A string's digest: its 64-bit XXH3 hash, as 16 hexadecimal digits. */
final class Digest {
  private static final int DIGITS = 16;

  private Digest() {}

  /** Reads the string in pieces, so it may be larger than memory. */
  static String of(StringValue value) {
    HashStream64 hash = Hashing.xxh3_64().hashStream();
    value.copyTo(0, value.length(), hash::putBytes);
    return HexFormat.of().toHexDigits(hash.getAsLong());
  }

  /** A missing key has no digest. As in Redis, only the length of the argument is checked. */
  static boolean matches(StringValue value, byte[] digest) {
    if (!value.exists()) {
      return false;
    }
    if (digest.length != DIGITS) {
      throw CommandError.of("must be exactly " + DIGITS + " hexadecimal characters");
    }
    return Text.is(digest, of(value));
  }
}
