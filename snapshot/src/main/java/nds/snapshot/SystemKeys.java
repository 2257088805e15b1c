package nds.snapshot;

import static java.nio.charset.StandardCharsets.US_ASCII;

/** The keys of {@link nds.engine.Engine#systemDatabase}. */
public final class SystemKeys {
  private SystemKeys() {}

  /** A hash from a script's SHA-1, as 40 lower-case hex digits, to its text. */
  public static byte[] scripts() {
    return "scripts".getBytes(US_ASCII);
  }

  /** A hash from a function library's name to its code. */
  public static byte[] functions() {
    return "functions".getBytes(US_ASCII);
  }

  /** A hash whose fields name the ways in which a replica has diverged from its master. */
  public static byte[] diverged() {
    return "diverged".getBytes(US_ASCII);
  }

  /**
   * A sorted set of the keys that clients have written to a replica, scored by their expiry. A
   * member is a database's index in four big-endian bytes, followed by the key.
   */
  public static byte[] localExpiries() {
    return "local-expiries".getBytes(US_ASCII);
  }
}
