package nds.server.lua;

import static nds.server.lua.LuaValues.byteAt;

import java.util.Arrays;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaString;

/** Parses numbers like C's strtod and strtoul, which consume the longest valid prefix. */
final class NumberSyntax {
  private NumberSyntax() {}

  /** Lua's coercion of a string: a number with only spaces around it, or else null. */
  static @Nullable Double parse(LuaString text) {
    int from = skipSpaces(text, 0);
    int end = endOfNumber(text, from);
    return end > from && byteAt(text, skipSpaces(text, end)) == 0 ? value(text, from, end) : null;
  }

  /** Parses an integer in a radix. A negative one wraps, and one that overflows becomes 2^64. */
  static @Nullable Double parseUnsigned(LuaString text, int radix) {
    int signAt = skipSpaces(text, 0);
    int from = skipSign(text, signAt);
    if (radix == 16 && startsWith(text, from, "0x")) {
      from += 2;
    }
    int end = skipDigits(text, from, radix);
    if (end == from || byteAt(text, skipSpaces(text, end)) != 0) {
      return null;
    }
    long magnitude = 0;
    for (int at = from; at < end; at++) {
      int digit = Character.digit(byteAt(text, at), radix);
      if (Long.compareUnsigned(magnitude, Long.divideUnsigned(-1L - digit, radix)) > 0) {
        return 0x1p64;
      }
      magnitude = magnitude * radix + digit;
    }
    return LuaValues.fromUnsignedLong(byteAt(text, signAt) == '-' ? -magnitude : magnitude);
  }

  /** Returns the end of the longest number that starts at {@code from}, or else {@code from}. */
  static int endOfNumber(LuaString text, int from) {
    int start = skipSign(text, from);
    if (startsWith(text, start, "inf")) {
      return start + (startsWith(text, start, "infinity") ? 8 : 3);
    }
    if (startsWith(text, start, "nan")) {
      int close = start + 4;
      while (Characters.isWordPart(byteAt(text, close))) {
        close++;
      }
      return byteAt(text, start + 3) == '(' && byteAt(text, close) == ')' ? close + 1 : start + 3;
    }
    int end = startsWith(text, start, "0x") ? endOfDigits(text, start + 2, 16, 'p') : -1;
    return Math.max(end >= 0 ? end : endOfDigits(text, start, 10, 'e'), from);
  }

  /** Parses the text that {@link #endOfNumber} has delimited. */
  static double value(LuaString text, int from, int end) {
    if (startsWith(text, skipSign(text, from), "nan")) {
      return Math.copySign(Double.NaN, byteAt(text, from) == '-' ? -1 : 1);
    }

    return Numbers.parseDoubleLeniently(
        Arrays.copyOfRange(text.m_bytes, text.m_offset + from, text.m_offset + end), 0);
  }

  /** Compares with a word in lower case, ignoring the text's case. */
  static boolean startsWith(LuaString text, int from, String word) {
    for (int i = 0; i < word.length(); i++) {
      if (Characters.toLower(byteAt(text, from + i)) != word.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  private static int endOfDigits(LuaString text, int from, int radix, char exponentMark) {
    int point = skipDigits(text, from, radix);
    int end = byteAt(text, point) == '.' ? skipDigits(text, point + 1, radix) : point;
    if (point == from && end <= point + 1) {
      return -1;
    }
    if (Characters.toLower(byteAt(text, end)) != exponentMark) {
      return end;
    }
    int exponent = skipSign(text, end + 1);
    return Characters.isDigit(byteAt(text, exponent)) ? skipDigits(text, exponent, 10) : end;
  }

  private static int skipDigits(LuaString text, int from, int radix) {
    int at = from;
    while (Character.digit(byteAt(text, at), radix) >= 0) {
      at++;
    }
    return at;
  }

  private static int skipSpaces(LuaString text, int from) {
    int at = from;
    while (Characters.isSpace(byteAt(text, at))) {
      at++;
    }
    return at;
  }

  private static int skipSign(LuaString text, int at) {
    return byteAt(text, at) == '-' || byteAt(text, at) == '+' ? at + 1 : at;
  }
}
