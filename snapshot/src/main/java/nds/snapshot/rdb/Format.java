package nds.snapshot.rdb;

/** The numbers that the RDB format assigns. */
final class Format {
  static final String MAGIC = "REDIS";
  static final int VERSION_WRITTEN = 10;
  static final int NEWEST_VERSION_READ = 12;
  static final int FIRST_VERSION_WITH_CHECKSUM = 5;

  // The first byte of a length.
  static final int LENGTH_14_BITS = 0x40;
  static final int LENGTH_32_BITS = 0x80;
  static final int LENGTH_64_BITS = 0x81;
  static final int STRING_INT8 = 0xc0;
  static final int STRING_INT16 = 0xc1;
  static final int STRING_INT32 = 0xc2;
  static final int STRING_LZF = 0xc3;

  // The first byte of a key.
  static final int STRING = 0;
  static final int LIST = 1;
  static final int SET = 2;
  static final int ZSET_TEXT_SCORES = 3;
  static final int HASH = 4;
  static final int ZSET = 5;
  static final int MODULE_OPAQUE = 6;
  static final int MODULE = 7;
  static final int HASH_ZIPMAP = 9;
  static final int LIST_ZIPLIST = 10;
  static final int SET_INTSET = 11;
  static final int ZSET_ZIPLIST = 12;
  static final int HASH_ZIPLIST = 13;
  static final int LIST_OF_ZIPLISTS = 14;
  static final int STREAM_1 = 15;
  static final int HASH_LISTPACK = 16;
  static final int ZSET_LISTPACK = 17;
  static final int LIST_OF_LISTPACKS = 18;
  static final int STREAM_2 = 19;
  static final int SET_LISTPACK = 20;
  static final int STREAM_3 = 21;
  static final int EXPIRING_HASH_PRERELEASE = 22;
  static final int EXPIRING_HASH_LISTPACK_PRERELEASE = 23;
  static final int EXPIRING_HASH = 24;
  static final int EXPIRING_HASH_LISTPACK = 25;

  // The first byte of any other record.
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

  // The flags of a stream's entry.
  static final int ENTRY_DELETED = 1;
  static final int ENTRY_HAS_NODE_FIELDS = 2;

  static final String AUX_DBVERSION = "dbversion";

  /** Redis 4 to 6 keep scripts under this name, and Redis 7 skips it. */
  static final String AUX_SCRIPT = "lua";

  private Format() {}

  static boolean isValueType(int type) {
    return type <= EXPIRING_HASH_LISTPACK && type != MODULE + 1;
  }
}
