package nds.server.lua;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

/** Lua 5.1's coercions, and conversions between bytes and LuaJ strings. Text is ISO-8859-1. */
public final class LuaValues {
  /** The nesting limit of encoded data, whatever a script configures. */
  static final int MAX_NESTING = 4000;

  /** The most bytes of a script's text that an error message quotes. */
  private static final int MAX_QUOTED_BYTES = 1024;

  private LuaValues() {}

  /** Wraps the bytes without copying them, so they must not change. */
  public static LuaString string(byte[] bytes) {
    return LuaString.valueUsing(bytes);
  }

  public static LuaString string(String text) {
    return string(text.getBytes(ISO_8859_1));
  }

  /** An array of the strings in a range, such as KEYS. */
  public static LuaTable strings(byte[][] strings, int from, int to) {
    LuaTable table = new ScriptTable(to - from, 0);
    for (int at = from; at < to; at++) {
      table.rawset(at - from + 1, string(strings[at]));
    }
    return table;
  }

  /** Returns the string's bytes. They may not be a copy, so they must not be changed. */
  public static byte[] bytes(LuaString text) {
    return text.m_length == text.m_bytes.length
        ? text.m_bytes
        : Arrays.copyOfRange(text.m_bytes, text.m_offset, text.m_offset + text.m_length);
  }

  public static String javaString(LuaString text) {
    return new String(text.m_bytes, text.m_offset, text.m_length, ISO_8859_1);
  }

  /** A number, or a string that spells one; null for anything else. */
  public static @Nullable Double toNumber(LuaValue value) {
    if (value instanceof LuaString text) {
      return NumberSyntax.parse(text);
    }
    return value instanceof LuaNumber ? value.todouble() : null;
  }

  /** A string, or a number printed with 14 digits; null for anything else. */
  public static @Nullable LuaString toText(LuaValue value) {
    if (value instanceof LuaString text) {
      return text;
    }
    return value instanceof LuaNumber ? string(FloatFormat.standard(value.todouble())) : null;
  }

  /** Formats with C's "%.*g". Redis passes numbers to a command with 17 digits. */
  public static String format(double number, int digits) {
    return FloatFormat.general(number, digits);
  }

  /** C's cast to long on x86-64, where a value out of range becomes Long.MIN_VALUE. */
  public static long toLong(double number) {
    return number < 0x1p63 ? (long) number : Long.MIN_VALUE;
  }

  /** C's cast to unsigned long on x86-64. */
  static long toUnsignedLong(double number) {
    return number >= 0x1p63 ? toLong(number - 0x1p63) ^ Long.MIN_VALUE : toLong(number);
  }

  static double fromUnsignedLong(long bits) {
    return bits >= 0 ? (double) bits : (double) (bits >>> 1 | (bits & 1)) * 2;
  }

  static boolean isText(LuaValue value) {
    return value instanceof LuaString || value instanceof LuaNumber;
  }

  /** Returns the byte at an index, or 0 past the end, like the terminator of a C string. */
  static int byteAt(LuaString text, int index) {
    return index < text.m_length ? text.luaByte(index) : 0;
  }

  /** Returns the length up to the first NUL, at most {@code limit}, like C's strnlen. */
  static int lengthToNul(LuaString text, int limit) {
    int end = 0;
    while (end < limit && byteAt(text, end) != 0) {
      end++;
    }
    return end;
  }

  /** Truncates a string for an error message. */
  static String excerpt(LuaString text) {
    return excerpt(text, MAX_QUOTED_BYTES);
  }

  /** The start of a string, cut at a NUL and at a length. */
  static String excerpt(LuaString text, int limit) {
    return new String(text.m_bytes, text.m_offset, lengthToNul(text, limit), ISO_8859_1);
  }

  /** Reads an unsigned integer, of which the low 64 bits are kept. */
  static long integerAt(LuaString text, int from, int byteCount, boolean bigEndian) {
    long bits = 0;
    for (int i = 0; i < byteCount; i++) {
      bits = bits << Byte.SIZE | text.luaByte(from + (bigEndian ? i : byteCount - 1 - i));
    }
    return bits;
  }
}
