package nds.snapshot;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;

/** The names of scripts. */
public final class Sha1 {
  public static final int HEX_DIGITS = 40;

  private static final ThreadLocal<MessageDigest> DIGEST = ThreadLocal.withInitial(Sha1::newDigest);

  private Sha1() {}

  /** In lower case. */
  public static String hex(byte[] bytes) {
    return HexFormat.of().formatHex(DIGEST.get().digest(bytes));
  }

  private static MessageDigest newDigest() {
    try {
      return MessageDigest.getInstance("SHA-1");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java platform has SHA-1", e);
    }
  }
}
