package nds.snapshot.rdb;

import java.util.Locale;

/**
 * The version of an RDB file or a DUMP payload. Redis and Valkey share the versions up to 11. Redis
 * went on from 12 and Valkey from 80, and they give the same later type bytes different meanings.
 */
record RdbVersion(int number, boolean isValkey) {
  /** The oldest version that NDS writes. */
  static final int REDIS_7_0 = 10;

  /** The newest version that both products read. */
  static final int REDIS_7_2 = 11;

  /** Adds hashes with field expiries. */
  static final int REDIS_7_4 = 12;

  /** Adds streams with idempotence records. */
  static final int REDIS_8_6 = 13;

  /** Adds arrays, and streams with entries that XNACK released. */
  static final int REDIS_8_8 = 14;

  /** Adds Valkey's own form of a hash with field expiries. */
  static final int VALKEY_9 = 80;

  static final int HEADER_BYTES = 9;
  static final String REDIS_MAGIC = "REDIS";
  static final String VALKEY_MAGIC = "VALKEY";

  /** Tells the product by the number alone, which is all that a DUMP payload has. */
  static RdbVersion of(int number) {
    return new RdbVersion(number, number >= VALKEY_9);
  }

  /** Whether this version is later than any that NDS knows. */
  boolean isLater() {
    return number > (isValkey ? VALKEY_9 : REDIS_8_8);
  }

  /** The first bytes of a file. */
  String header() {
    return isValkey
        ? String.format(Locale.ROOT, "%s%03d", VALKEY_MAGIC, number)
        : String.format(Locale.ROOT, "%s%04d", REDIS_MAGIC, number);
  }
}
