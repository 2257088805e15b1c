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

  private static final int LAST_VALKEY_TYPE_BYTE = 22;

  /** Tells the product by the number alone, which is all that a DUMP payload has. */
  static RdbVersion of(int number) {
    return new RdbVersion(number, number >= VALKEY_9);
  }

  /** Whether this version is later than any that NDS knows. */
  boolean isLater() {
    return number > (isValkey ? VALKEY_9 : REDIS_8_8);
  }

  /** Whether a type byte can mean what it means to Redis, or is Valkey's hash with expiries. */
  boolean mayHaveType(int typeByte) {
    return !isValkey || typeByte <= LAST_VALKEY_TYPE_BYTE;
  }

  /** Whether this byte begins metadata that modules have attached to the next key. */
  boolean isKeyMetadata(int recordType) {
    return recordType == Format.KEY_METADATA && !isValkey && number >= REDIS_8_6;
  }

  /** Describes a record that NDS cannot read, and what to do if a later release wrote it. */
  String describeUnknown(int recordType) {
    String problem = "the record type " + recordType + " is unknown";
    return isLater()
        ? problem
            + " (RDB version "
            + number
            + " is later than NDS knows: upgrade NDS, or stop using the newer feature on the source)"
        : problem;
  }

  /** A release that writes this version. */
  String release() {
    return switch (number) {
      case REDIS_7_2 -> "7.2.0";
      case REDIS_7_4 -> "7.4.0";
      case REDIS_8_6 -> "8.6.0";
      case REDIS_8_8 -> "8.8.0";
      case VALKEY_9 -> "9.0.0";
      default -> "7.0.15";
    };
  }

  /** The first bytes of a file. */
  String header() {
    return isValkey
        ? String.format(Locale.ROOT, "%s%03d", VALKEY_MAGIC, number)
        : String.format(Locale.ROOT, "%s%04d", REDIS_MAGIC, number);
  }
}
