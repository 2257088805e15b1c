package nds.server.lua;

import static nds.server.lua.LuaValues.byteAt;
import static org.luaj.vm2.LuaValue.NIL;

import java.util.ArrayList;
import java.util.List;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/**
 * The library {@code struct}, with the sizes and the byte order of x86-64. An instance reads one
 * format.
 */
final class StructLibrary {
  private static final int MAX_INTEGER_BYTES = 32;
  private static final int MAX_ALIGNMENT = 8;

  private final LuaCall call;
  private final LuaString format;
  private final List<LuaValue> unpacked = new ArrayList<>();
  private int at;
  private boolean bigEndian;
  private int alignment = 1;

  /** The last option read, and its size in bytes, which is 0 if the data determines it. */
  private int option;

  private int size;

  private StructLibrary(LuaCall call) {
    this.call = call;
    format = call.string(1);
    call.meter().step(format.length());
  }

  static void install(LibraryBuilder library) {
    library.define("pack", call -> new StructLibrary(call).pack());
    library.define("unpack", call -> new StructLibrary(call).unpack());
    library.define("size", call -> new StructLibrary(call).measure());
  }

  private LuaValue pack() {
    TextBuffer out = new TextBuffer(call.meter());
    int argument = 1;
    while (nextOption()) {
      out.addInteger(0, padding(out.length()), false);
      switch (option) {
        case 'b', 'B', 'h', 'H', 'i', 'I', 'l', 'L', 'T' ->
            out.addInteger(LuaValues.toUnsignedLong(number(++argument)), size, bigEndian);
        case 'f' ->
            out.addInteger(Float.floatToRawIntBits((float) number(++argument)), size, bigEndian);
        case 'd' -> out.addInteger(Double.doubleToRawLongBits(number(++argument)), size, bigEndian);
        case 'x' -> out.add(0);
        case 'c', 's' -> packString(++argument, out);
        default -> applySetting();
      }
    }
    return out.finish();
  }

  private double number(int argument) {
    checkPresent(argument, "number");
    return call.number(argument);
  }

  /** Redis's message says "nil" for a missing value here. */
  private void checkPresent(int argument, String type) {
    if (argument > call.count()) {
      throw call.badArgument(argument, type + " expected, got nil");
    }
  }

  private void packString(int argument, TextBuffer out) {
    checkPresent(argument, "string");
    LuaString text = call.string(argument);
    if (text.length() < size) {
      throw call.badArgument(argument + 1, "string too short");
    }
    out.add(text, 0, size == 0 ? text.length() : size);
    if (option == 's') {
      out.add(0);
    }
  }

  private Varargs unpack() {
    LuaString data = call.string(2);
    long position = call.longOr(3, 1) - 1;
    if (position == -1) {
      throw call.badArgument(3, "offset must be 1 or greater");
    }
    while (nextOption()) {
      position += padding(position);
      checkRemaining(data, position, size);
      if (!call.hasRoomFor(unpacked.size() + 2L)) {
        throw call.error("stack overflow (too many results)");
      }
      position += unpackValue(data, (int) position);
    }
    add((double) (position + 1));
    return LuaCall.results(unpacked);
  }

  /** Returns the number of bytes consumed. */
  private int unpackValue(LuaString data, int from) {
    switch (option) {
      case 'b', 'h', 'i', 'l' -> {
        int unusedBits = Long.SIZE - Byte.SIZE * size;
        add((double) (bitsAt(data, from) << unusedBits >> unusedBits));
      }
      case 'B', 'H', 'I', 'L', 'T' -> add(LuaValues.fromUnsignedLong(bitsAt(data, from)));
      case 'f' -> add((double) Float.intBitsToFloat((int) bitsAt(data, from)));
      case 'd' -> add(Double.longBitsToDouble(bitsAt(data, from)));
      case 'c' -> {
        long length = size == 0 ? takeLength() : size;
        checkRemaining(data, from, length);
        unpacked.add(call.substring(data, from, from + (int) length));
        return (int) length;
      }
      case 's' -> {
        int end = from;
        while (byteAt(data, end) != 0) {
          end++;
        }
        call.meter().stepForBytes(end - from);
        if (end == data.length()) {
          throw call.error("unfinished string in data");
        }
        unpacked.add(call.substring(data, from, end));
        return end - from + 1;
      }
      case 'x' -> {}
      default -> applySetting();
    }
    return size;
  }

  private long bitsAt(LuaString data, int from) {
    return LuaValues.integerAt(data, from, size, bigEndian);
  }

  /** The length of "c0" is the previous value, which is removed from the results. */
  private long takeLength() {
    LuaValue last = unpacked.isEmpty() ? NIL : unpacked.remove(unpacked.size() - 1);
    LuaValue length = call.operators().toNumber(last);
    if (length.isnil()) {
      throw call.error("format 'c0' needs a previous size");
    }
    return LuaValues.toUnsignedLong(length.todouble());
  }

  private void add(double number) {
    unpacked.add(LuaValue.valueOf(number));
  }

  private void checkRemaining(LuaString data, long position, long length) {
    if (position < 0 || length < 0 || length > data.length() - position) {
      throw call.badArgument(2, "data string too short");
    }
  }

  private LuaValue measure() {
    long total = 0;
    while (nextOption()) {
      if (option == 's' || (option == 'c' && size == 0)) {
        throw call.badArgument(
            1, "option '" + (option == 's' ? "s" : "c0") + "' has no fixed size");
      } else if (!Characters.isAlphanumeric(option)) {
        applySetting();
      }
      total += (long) padding(total) + size;
    }
    return LuaValue.valueOf((double) total);
  }

  private boolean nextOption() {
    option = byteAt(format, at++);
    size =
        switch (option) {
          case 'b', 'B', 'x' -> 1;
          case 'h', 'H' -> 2;
          case 'f' -> 4;
          case 'd', 'l', 'L', 'T' -> 8;
          case 'c' -> readCount(1);
          case 'i', 'I' -> readCount(4);
          default -> 0;
        };
    if (option != 'c' && size > MAX_INTEGER_BYTES) {
      throw call.error("integral size " + size + " is larger than limit of " + MAX_INTEGER_BYTES);
    }
    return option != 0;
  }

  private int readCount(int fallback) {
    long count = Characters.isDigit(byteAt(format, at)) ? 0 : fallback;
    while (Characters.isDigit(byteAt(format, at))) {
      count = count * 10 + byteAt(format, at++) - '0';
      if (count > Integer.MAX_VALUE) {
        throw call.error("integral size overflow");
      }
    }
    return (int) count;
  }

  private int padding(long offset) {
    int unit = option == 'c' || size == 0 ? 1 : Math.min(size, alignment);
    return (unit - (int) (offset & (unit - 1))) & (unit - 1);
  }

  private void applySetting() {
    if (option == '<' || option == '>') {
      bigEndian = option == '>';
    } else if (option == '!') {
      alignment = readCount(MAX_ALIGNMENT);
      if (Integer.bitCount(alignment) != 1) {
        throw call.error("alignment " + alignment + " is not a power of 2");
      }
    } else if (option != ' ') {
      throw call.badArgument(1, "invalid format option '" + (char) option + "'");
    }
  }
}
