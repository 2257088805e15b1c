package nds.snapshot.rdb;

/** The constants of the RDB format, apart from the type bytes in {@link RdbType}. */
final class Format {
  static final int FIRST_VERSION_WITH_CHECKSUM = 5;

  // The first byte of a length.
  static final int LENGTH_14_BITS = 0x40;
  static final int LENGTH_32_BITS = 0x80;
  static final int LENGTH_64_BITS = 0x81;
  static final int STRING_INT8 = 0xc0;
  static final int STRING_INT16 = 0xc1;
  static final int STRING_INT32 = 0xc2;
  static final int STRING_LZF = 0xc3;

  // The first byte of a record that is not a key.
  static final int KEY_METADATA = 243;
  static final int VALKEY_SLOT_IMPORT = 243;
  static final int SLOT_INFO = 244;
  static final int FUNCTION = 245;
  static final int FUNCTION_PRERELEASE = 246;
  static final int MODULE_AUX = 247;
  static final int IDLE = 248;
  static final int FREQUENCY = 249;
  static final int AUX = 250;
  static final int DATABASE_SIZE = 251;
  static final int EXPIRY_MILLIS = 252;
  static final int EXPIRY_SECONDS = 253;
  static final int SELECT_DATABASE = 254;
  static final int END = 255;

  static final String AUX_DBVERSION = "dbversion";

  /** Redis 4 to 6 keep scripts under this name, and Redis 7 skips it. */
  static final String AUX_SCRIPT = "lua";

  private Format() {}
}
