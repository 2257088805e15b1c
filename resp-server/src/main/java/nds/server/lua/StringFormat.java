package nds.server.lua;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.server.lua.LuaValues.byteAt;

import java.util.Locale;
import org.luaj.vm2.LuaString;

/** One call of {@code string.format}. */
final class StringFormat {
  private static final String FLAGS = "-+ #0";
  private static final int MAX_FIELD_DIGITS = 2;
  private static final int DEFAULT_PRECISION = 6;

  /** A string this long is wider than any field, and is copied whole even if it holds a NUL. */
  private static final int VERBATIM_LENGTH = 100;

  private final LuaCall call;
  private final LuaString format;
  private final TextBuffer out;
  private int at;
  private int argument = 1;

  private String flags = "";
  private int width;

  /** -1 if none is given. */
  private int precision;

  StringFormat(LuaCall call) {
    this.call = call;
    format = call.string(1);
    out = new TextBuffer(call.meter());
  }

  LuaString format() {
    while (at < format.length()) {
      int next = byteAt(format, at++);
      if (next != '%' || skip('%')) {
        out.add(next);
      } else if (++argument > call.count()) {
        throw call.badArgument(argument, "no value");
      } else {
        readModifiers();
        convert(byteAt(format, at++));
      }
    }
    return out.finish();
  }

  private boolean skip(char expected) {
    boolean found = byteAt(format, at) == expected;
    at += found ? 1 : 0;
    return found;
  }

  private void readModifiers() {
    int from = at;
    while (FLAGS.indexOf(byteAt(format, at)) >= 0) {
      at++;
    }
    if (at - from > FLAGS.length()) {
      throw call.error("invalid format (repeated flags)");
    }
    flags = new String(format.m_bytes, format.m_offset + from, at - from, ISO_8859_1);
    width = readField();
    precision = skip('.') ? readField() : -1;
    if (Characters.isDigit(byteAt(format, at))) {
      throw call.error("invalid format (width or precision too long)");
    }
  }

  private int readField() {
    int value = 0;
    for (int i = 0; i < MAX_FIELD_DIGITS && Characters.isDigit(byteAt(format, at)); i++) {
      value = value * 10 + byteAt(format, at++) - '0';
    }
    return value;
  }

  private boolean has(char flag) {
    return flags.indexOf(flag) >= 0;
  }

  private void convert(int conversion) {
    switch (conversion) {
      case 'c' -> addCharacter(call.number(argument));
      case 'd', 'i' -> addSigned(call.longValue(argument));
      case 'o', 'u', 'x', 'X' ->
          addUnsigned(LuaValues.toUnsignedLong(call.number(argument)), conversion);
      case 'e', 'E', 'f', 'g', 'G' -> addFloat(call.number(argument), conversion);
      case 'q' -> addQuoted(call.string(argument));
      case 's' -> addString(call.string(argument));
      default -> {
        String shown = conversion == 0 ? "" : Character.toString(conversion);
        throw call.error("invalid option '%" + shown + "' to 'format'");
      }
    }
  }

  /** Formats "%c". A NUL ends the field, as it would end the C string. */
  private void addCharacter(double number) {
    int code = number < 0x1p31 ? (int) number & 0xff : 0;
    if (code != 0) {
      addField("", Character.toString(code), false);
    } else if (!has('-')) {
      out.add(" ".repeat(Math.max(width - 1, 0)));
    }
  }

  private void addSigned(long value) {
    addField(sign(value < 0), digits(Math.abs(value), 10), precision < 0);
  }

  private void addUnsigned(long value, int conversion) {
    String digits = digits(value, conversion == 'o' ? 8 : conversion == 'u' ? 10 : 16);
    String prefix = "";
    if (has('#') && conversion == 'o' && !digits.startsWith("0")) {
      digits = "0" + digits;
    } else if (has('#') && Characters.toLower(conversion) == 'x' && value != 0) {
      prefix = "0" + (char) conversion;
    }
    addField(prefix, inCaseOf(conversion, digits), precision < 0);
  }

  private String digits(long unsigned, int radix) {
    String digits = unsigned == 0 && precision == 0 ? "" : Long.toUnsignedString(unsigned, radix);
    return precision > digits.length() ? "0".repeat(precision - digits.length()) + digits : digits;
  }

  private void addFloat(double number, int conversion) {
    int digits = precision < 0 ? DEFAULT_PRECISION : precision;
    String text = FloatFormat.magnitude(number, Characters.toLower(conversion), digits, has('#'));
    addField(
        sign(FloatFormat.isNegative(number)), inCaseOf(conversion, text), Double.isFinite(number));
  }

  private void addString(LuaString text) {
    if (precision < 0 && text.length() >= VERBATIM_LENGTH) {
      out.add(text);
    } else {
      addField("", LuaValues.excerpt(text, precision < 0 ? VERBATIM_LENGTH : precision), false);
    }
  }

  private void addQuoted(LuaString text) {
    out.add('"');
    for (byte next : LuaValues.bytes(text)) {
      switch (next) {
        case '"' -> out.add("\\\"");
        case '\\' -> out.add("\\\\");
        case '\n' -> out.add("\\\n");
        case '\r' -> out.add("\\r");
        case 0 -> out.add("\\000");
        default -> out.add(next);
      }
    }
    out.add('"');
  }

  private String sign(boolean negative) {
    return negative ? "-" : has('+') ? "+" : has(' ') ? " " : "";
  }

  private void addField(String prefix, String body, boolean mayPadWithZeros) {
    int padding = Math.max(width - prefix.length() - body.length(), 0);
    boolean zeros = mayPadWithZeros && has('0') && !has('-');
    out.add(" ".repeat(zeros || has('-') ? 0 : padding));
    out.add(prefix);
    out.add("0".repeat(zeros ? padding : 0));
    out.add(body);
    out.add(" ".repeat(has('-') ? padding : 0));
  }

  private static String inCaseOf(int conversion, String text) {
    return Characters.isUpper(conversion) ? text.toUpperCase(Locale.ROOT) : text;
  }
}
