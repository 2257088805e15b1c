package nds.server.types.array;

import org.jspecify.annotations.Nullable;

/**
 * A text that is searched for as it is, in linear time, by the algorithm of Knuth, Morris and
 * Pratt.
 */
final class Literal {
  private final byte[] wanted;
  private final boolean ignoresCase;

  /**
   * For each prefix, the length of the longest shorter prefix that ends it. It is built for the
   * first text that is long enough to match.
   */
  private int @Nullable [] borders;

  Literal(byte[] wanted, boolean ignoresCase) {
    this.wanted = wanted;
    this.ignoresCase = ignoresCase;
  }

  boolean isAllOf(byte[] text) {
    if (text.length != wanted.length) {
      return false;
    }
    int at = 0;
    while (at < text.length && same(wanted[at], text[at])) {
      at++;
    }
    return at == text.length;
  }

  boolean isPartOf(byte[] text) {
    if (text.length <= wanted.length) {
      return isAllOf(text);
    }
    int[] table = borders();
    int matched = 0;
    for (int at = 0; at < text.length && matched < wanted.length; at++) {
      matched = extend(table, matched, text[at]);
    }
    return matched == wanted.length;
  }

  private int[] borders() {
    if (borders == null) {
      borders = new int[wanted.length];
      for (int at = 1; at < wanted.length; at++) {
        borders[at] = extend(borders, borders[at - 1], wanted[at]);
      }
    }
    return borders;
  }

  /** Returns the length of the longest prefix that matches after one more byte. */
  private int extend(int[] table, int matched, byte next) {
    int length = matched;
    while (length > 0 && !same(wanted[length], next)) {
      length = table[length - 1];
    }
    return same(wanted[length], next) ? length + 1 : 0;
  }

  private boolean same(byte left, byte right) {
    return left == right || (ignoresCase && lower(left) == lower(right));
  }

  private static int lower(byte letter) {
    return letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter;
  }
}
