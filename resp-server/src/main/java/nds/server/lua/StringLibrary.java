package nds.server.lua;

import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.Arrays;
import java.util.function.IntUnaryOperator;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The library {@code string}, apart from its patterns. */
final class StringLibrary {
  /** Bytecode never enters or leaves the sandbox, so string.dump returns only the signature. */
  private static final LuaString DUMP = LuaValues.string("\033Lua");

  private StringLibrary() {}

  static void install(LibraryBuilder library) {
    library.define("byte", StringLibrary::codes);
    library.define("char", StringLibrary::fromCodes);
    library.define("dump", StringLibrary::dump);
    library.define("format", call -> new StringFormat(call).format());
    library.define("len", call -> LuaValue.valueOf(call.string(1).length()));
    library.define("lower", call -> map(call, Characters::toLower));
    library.define("rep", StringLibrary::repeat);
    library.define("reverse", StringLibrary::reverse);
    library.define("sub", StringLibrary::substring);
    library.define("upper", call -> map(call, Characters::toUpper));
  }

  /** Turns a position counted from 1, or from the end if negative, into a start index. */
  static int startIndex(long position, LuaString text) {
    return Math.max(clamp(position, text.length() + 1L, text) - 1, 0);
  }

  private static int endIndex(long position, LuaString text) {
    return clamp(position, text.length(), text);
  }

  private static int clamp(long position, long most, LuaString text) {
    long fromStart = position < 0 ? position + text.length() + 1 : position;
    return (int) Math.max(0, Math.min(fromStart, most));
  }

  private static Varargs codes(LuaCall call) {
    LuaString text = call.string(1);
    long first = call.longOr(2, 1);
    int from = startIndex(first, text);
    int to = endIndex(call.longOr(3, first), text);
    if (from < to && !call.hasRoomFor(to - from)) {
      throw call.error("stack overflow (string slice too long)");
    }
    LuaValue[] codes = new LuaValue[Math.max(to - from, 0)];
    Arrays.setAll(codes, i -> LuaValue.valueOf(text.luaByte(from + i)));
    return varargsOf(codes);
  }

  private static Varargs fromCodes(LuaCall call) {
    byte[] bytes = call.meter().newBytes(call.count());
    for (int position = 1; position <= bytes.length; position++) {
      int code = call.intValue(position);
      if (code < 0 || code > 0xff) {
        throw call.badArgument(position, "invalid value");
      }
      bytes[position - 1] = (byte) code;
    }
    return LuaValues.string(bytes);
  }

  private static Varargs dump(LuaCall call) {
    if (call.function(1) instanceof Builtin) {
      throw call.error("unable to dump given function");
    }
    return DUMP;
  }

  private static Varargs map(LuaCall call, IntUnaryOperator change) {
    LuaString text = call.string(1);
    byte[] bytes = call.meter().newBytes(text.length());
    for (int at = 0; at < bytes.length; at++) {
      bytes[at] = (byte) change.applyAsInt(text.luaByte(at));
    }
    return LuaValues.string(bytes);
  }

  private static Varargs repeat(LuaCall call) {
    LuaString text = call.string(1);
    byte[] bytes = call.meter().newBytes((long) Math.max(call.intValue(2), 0) * text.length());
    int filled = Math.min(text.length(), bytes.length);
    text.copyInto(0, bytes, 0, filled);
    while (filled < bytes.length) {
      int more = Math.min(filled, bytes.length - filled);
      System.arraycopy(bytes, 0, bytes, filled, more);
      filled += more;
    }
    return LuaValues.string(bytes);
  }

  private static Varargs reverse(LuaCall call) {
    LuaString text = call.string(1);
    byte[] bytes = call.meter().newBytes(text.length());
    for (int at = 0; at < bytes.length; at++) {
      bytes[at] = (byte) text.luaByte(bytes.length - 1 - at);
    }
    return LuaValues.string(bytes);
  }

  private static Varargs substring(LuaCall call) {
    LuaString text = call.string(1);
    int from = startIndex(call.longValue(2), text);
    int to = endIndex(call.longOr(3, -1), text);
    return from < to ? call.substring(text, from, to) : LuaValue.EMPTYSTRING;
  }
}
