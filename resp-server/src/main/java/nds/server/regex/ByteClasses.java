package nds.server.regex;

import java.util.BitSet;

/** The sets of bytes that a pattern can name. Letters and digits are those of ASCII. */
final class ByteClasses {
  static final int BYTE_VALUES = 256;

  private static final BitSet WORD = word();

  private ByteClasses() {}

  static boolean isWord(int value) {
    return value >= 0 && WORD.get(value);
  }

  static BitSet word() {
    return ranges("09AZ__az");
  }

  /** Returns a class such as {@code [:alpha:]}. Redis does not know POSIX's {@code blank}. */
  static BitSet named(String name) {
    return ranges(
        switch (name) {
          case "alnum" -> "09AZaz";
          case "alpha" -> "AZaz";
          case "cntrl" -> "\0\37\177\177";
          case "digit" -> "09";
          case "graph" -> "!~";
          case "lower" -> "az";
          case "print" -> " ~";
          case "punct" -> "!/:@[`{~";
          case "space" -> "\t\r  ";
          case "upper" -> "AZ";
          case "xdigit" -> "09AFaf";
          default -> throw RegexException.invalid("Unknown character class name");
        });
  }

  /** Returns the set of one byte. It is empty for a character beyond the range of a byte. */
  static BitSet only(int value) {
    BitSet set = new BitSet();
    if (value < BYTE_VALUES) {
      set.set(value);
    }
    return set;
  }

  /** Adds the other case of each letter to a set. */
  static void addOtherCase(BitSet set) {
    for (int upper = 'A', lower = 'a'; upper <= 'Z'; upper++, lower++) {
      if (set.get(upper) || set.get(lower)) {
        set.set(upper);
        set.set(lower);
      }
    }
  }

  /** Takes the first and the last byte of each range. */
  private static BitSet ranges(String bounds) {
    BitSet set = new BitSet();
    for (int i = 0; i < bounds.length(); i += 2) {
      set.set(bounds.charAt(i), bounds.charAt(i + 1) + 1);
    }
    return set;
  }
}
