package nds.server.lua;

import java.util.Arrays;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaString;

/** Reads numbers as C's strtod and strtoul do, which take as much text as makes a number. */
final class NumberSyntax {
  private NumberSyntax() {}

  /** Lua's coercion of a string: a number with only spaces around it, or else null. */
  static @Nullable Double parse(LuaString text) {
    int from = skipSpaces(text, 0);
    int end = endOfNumber(text, from);
    return end > from && LuaValues.at(text, skipSpaces(text, end)) == 0
        ? value(text, from, end)
        : null;
  }

  /** Reads an integer in a radix. It wraps if it is negative, and stops growing at 64 bits. */
  static @Nullable Double parseUnsigned(LuaString text, int radix) {
    int signAt = skipSpaces(text, 0);
    int from = skipSign(text, signAt);
    if (radix == 16 && startsWith(text, from, "0x")) {
      from += 2;
    }
    int end = skipDigits(text, from, radix);
    if (end == from || LuaValues.at(text, skipSpaces(text, end)) != 0) {
      return null;
    }
    long magnitude = 0;
    for (int at = from; at < end; at++) {
      int digit = Character.digit(LuaValues.at(text, at), radix);
      if (Long.compareUnsigned(magnitude, Long.divideUnsigned(-1L - digit, radix)) > 0) {
        return 0x1p64;
      }
      magnitude = magnitude * radix + digit;
    }
    return LuaValues.fromUnsignedLong(LuaValues.at(text, signAt) == '-' ? -magnitude : magnitude);
  }

  /** Where the longest number that starts at an index ends; at that index if there is none. */
  static int endOfNumber(LuaString text, int from) {
    int start = skipSign(text, from);
    if (startsWith(text, start, "inf")) {
      return start + (startsWith(text, start, "infinity") ? 8 : 3);
    }
    if (startsWith(text, start, "nan")) {
      int close = start + 4;
      while (Characters.isWordPart(LuaValues.at(text, close))) {
        close++;
      }
      return LuaValues.at(text, start + 3) == '(' && LuaValues.at(text, close) == ')'
          ? close + 1
          : start + 3;
    }
    int end = startsWith(text, start, "0x") ? endOfDigits(text, start + 2, 16, 'p') : -1;
    return Math.max(end >= 0 ? end : endOfDigits(text, start, 10, 'e'), from);
  }

  /** The value of text that {@link #endOfNumber} has marked out. */
  static double value(LuaString text, int from, int end) {
    if (startsWith(text, skipSign(text, from), "nan")) {
      return Math.copySign(Double.NaN, LuaValues.at(text, from) == '-' ? -1 : 1);
    }

    return Numbers.parseDoubleLeniently(
        Arrays.copyOfRange(text.m_bytes, text.m_offset + from, text.m_offset + end), 0);
  }

  /** Compares with a word in lower case, ignoring the text's case. */
  static boolean startsWith(LuaString text, int from, String word) {
    for (int i = 0; i < word.length(); i++) {
      if (Characters.toLower(LuaValues.at(text, from + i)) != word.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  private static int endOfDigits(LuaString text, int from, int radix, char exponentMark) {
    int point = skipDigits(text, from, radix);
    int end = LuaValues.at(text, point) == '.' ? skipDigits(text, point + 1, radix) : point;
    if (point == from && end <= point + 1) {
      return -1;
    }
    if (Characters.toLower(LuaValues.at(text, end)) != exponentMark) {
      return end;
    }
    int exponent = skipSign(text, end + 1);
    return Characters.isDigit(LuaValues.at(text, exponent)) ? skipDigits(text, exponent, 10) : end;
  }

  private static int skipDigits(LuaString text, int from, int radix) {
    int at = from;
    while (Character.digit(LuaValues.at(text, at), radix) >= 0) {
      at++;
    }
    return at;
  }

  private static int skipSpaces(LuaString text, int from) {
    int at = from;
    while (Characters.isSpace(LuaValues.at(text, at))) {
      at++;
    }
    return at;
  }

  private static int skipSign(LuaString text, int at) {
    return LuaValues.at(text, at) == '-' || LuaValues.at(text, at) == '+' ? at + 1 : at;
  }
}
