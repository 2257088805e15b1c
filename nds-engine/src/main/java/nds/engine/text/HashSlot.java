package nds.engine.text;

/**
 * Maps a key to one of Redis Cluster's slots: the CRC-16 (XMODEM) of the key, or of its hash tag if
 * it has one. The tag is the text between the first "{" and the next "}", unless that is empty.
 */
public final class HashSlot {
  public static final int COUNT = 16_384;

  private static final int POLYNOMIAL = 0x1021;

  /** Four tables of 256 entries. Table n has the CRC of a byte that n zeros follow. */
  private static final char[] TABLES = tables();

  private HashSlot() {}

  public static int of(byte[] key) {
    int open = indexOf(key, '{', 0);
    int close = open < 0 ? -1 : indexOf(key, '}', open + 1);
    return close > open + 1 ? crc(key, open + 1, close) : crc(key, 0, key.length);
  }

  /**
   * Returns the slot of every key that a glob pattern matches, or -1 if they may lie in several.
   */
  public static int ofPattern(byte[] pattern) {
    int open = -1;
    boolean mayHaveTag = true;
    for (int at = 0; at < pattern.length; at++) {
      byte letter = pattern[at];
      if (letter == '*' || letter == '?' || letter == '[' || letter == '\\') {
        return -1;
      }
      if (open < 0 && letter == '{') {
        open = at;
      } else if (open >= 0 && mayHaveTag && letter == '}') {
        if (at > open + 1) {
          return crc(pattern, open + 1, at);
        }
        mayHaveTag = false;
      }
    }
    return crc(pattern, 0, pattern.length);
  }

  private static int indexOf(byte[] bytes, char wanted, int from) {
    for (int at = from; at < bytes.length; at++) {
      if (bytes[at] == wanted) {
        return at;
      }
    }
    return -1;
  }

  private static int crc(byte[] bytes, int from, int to) {
    int crc = 0;
    int at = from;
    for (; at + 4 <= to; at += 4) {
      crc =
          TABLES[768 + (((crc >> 8) ^ bytes[at]) & 0xff)]
              ^ TABLES[512 + ((crc ^ bytes[at + 1]) & 0xff)]
              ^ TABLES[256 + (bytes[at + 2] & 0xff)]
              ^ TABLES[bytes[at + 3] & 0xff];
    }
    for (; at < to; at++) {
      crc = (crc << 8) ^ TABLES[((crc >> 8) ^ bytes[at]) & 0xff];
    }
    return crc & (COUNT - 1);
  }

  private static char[] tables() {
    char[] tables = new char[4 * 256];
    for (int index = 0; index < tables.length; index++) {
      int crc = index < 256 ? index << 8 : tables[index - 256];
      for (int bit = 0; bit < 8; bit++) {
        crc = (crc << 1) ^ ((crc & 0x8000) == 0 ? 0 : POLYNOMIAL);
      }
      tables[index] = (char) crc;
    }
    return tables;
  }
}
