package nds.tools.migrate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/**
 * A digest of a set of elements, in which their order does not count. It is the sum of 128 bits of
 * each element's SHA-256. An element of a sequence includes its position.
 */
final class Digest {
  private static final ThreadLocal<MessageDigest> SHA_256 = ThreadLocal.withInitial(Digest::sha256);

  private long high;
  private long low;

  void add(String... parts) {
    MessageDigest sha = SHA_256.get();
    for (String part : parts) {
      sha.update(ByteBuffer.allocate(Integer.BYTES).putInt(part.length()).array());
      sha.update(part.getBytes(ISO_8859_1));
    }
    ByteBuffer hash = ByteBuffer.wrap(sha.digest());
    high += hash.getLong();
    low += hash.getLong();
  }

  String result() {
    return Long.toHexString(high) + "-" + Long.toHexString(low);
  }

  private static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has SHA-256", e);
    }
  }
}
