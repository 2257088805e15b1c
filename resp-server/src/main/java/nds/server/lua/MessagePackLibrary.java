package nds.server.lua;

import static org.luaj.vm2.LuaValue.NIL;

import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The library {@code cmsgpack}, and its encoder. */
final class MessagePackLibrary {
  /** A table deeper than this is packed as nil, which also ends cycles. */
  private static final int MAX_DEPTH = 16;

  private final LuaCall call;
  private final TextBuffer out;

  private MessagePackLibrary(LuaCall call) {
    this.call = call;
    out = new TextBuffer(call.meter());
  }

  static void install(LibraryBuilder library) {
    library.define("pack", call -> new MessagePackLibrary(call).packArguments());
    library.define("unpack", call -> MessagePackDecoder.unpack(call, 0, 0));
    library.define("unpack_one", call -> MessagePackDecoder.unpack(call, 1, call.longOr(2, 0)));
    library.define(
        "unpack_limit",
        call -> MessagePackDecoder.unpack(call, call.longValue(2), call.longOr(3, 0)));
    library.set("_NAME", LuaValues.string("cmsgpack"));
    library.set("_VERSION", LuaValues.string("lua-cmsgpack 0.4.0"));
  }

  private LuaValue packArguments() {
    if (call.count() == 0) {
      throw call.badArgument(0, "MessagePack pack needs input.");
    }
    for (int position = 1; position <= call.count(); position++) {
      pack(call.get(position), 0);
    }
    return out.finish();
  }

  private void pack(LuaValue value, int depth) {
    call.meter().step(1);
    if (value instanceof LuaString text) {
      packString(text);
    } else if (value instanceof LuaNumber) {
      packNumber(value.todouble());
    } else if (value.isboolean()) {
      out.add(value.toboolean() ? 0xc3 : 0xc2);
    } else if (value instanceof LuaTable table && depth < MAX_DEPTH) {
      packTable(table, depth + 1);
    } else {
      out.add(0xc0);
    }
  }

  private void packString(LuaString text) {
    if (text.length() < 32) {
      out.add(0xa0 | text.length());
    } else {
      packSized(0xd9, text.length(), unsignedSizeClass(text.length()));
    }
    out.add(text);
  }

  private void packNumber(double number) {
    long whole = LuaValues.toLong(number);
    if ((double) whole == number) {
      packInteger(whole);
    } else if ((float) number == number) {
      out.add(0xca);
      out.addInteger(Float.floatToRawIntBits((float) number), Float.BYTES, true);
    } else {
      out.add(0xcb);
      out.addInteger(Double.doubleToRawLongBits(number), Double.BYTES, true);
    }
  }

  private void packInteger(long value) {
    if (value >= -32 && value <= Byte.MAX_VALUE) {
      out.add((int) value);
    } else if (value > 0) {
      packSized(0xcc, value, unsignedSizeClass(value));
    } else {
      packSized(0xd0, value, unsignedSizeClass(~value << 1));
    }
  }

  private void packTable(LuaTable table, int depth) {
    int count = 0;
    long greatestKey = 0;
    for (LuaValue key = table.next(NIL).arg1(); !key.isnil(); key = table.next(key).arg1()) {
      count++;
      boolean isIndex = key.isinttype() && key.toint() >= 1;
      greatestKey = Math.max(greatestKey, isIndex ? key.toint() : Long.MAX_VALUE);
    }
    if (greatestKey == count) {
      packCount(0x90, 0xdc, count);
      for (int index = 1; index <= count; index++) {
        pack(table.rawget(index), depth);
      }
    } else {
      packCount(0x80, 0xde, count);
      for (Varargs entry = table.next(NIL); !entry.isnil(1); entry = table.next(entry.arg1())) {
        pack(entry.arg1(), depth);
        pack(entry.arg(2), depth);
      }
    }
  }

  private void packCount(int shortTag, int twoByteTag, int count) {
    if (count < 16) {
      out.add(shortTag | count);
    } else {
      packSized(twoByteTag - 1, count, Math.max(unsignedSizeClass(count), 1));
    }
  }

  /** Writes a tag and a number. The tags for 1, 2, 4 and 8 bytes are consecutive. */
  private void packSized(int oneByteTag, long value, int sizeClass) {
    out.add(oneByteTag + sizeClass);
    out.addInteger(value, 1 << sizeClass, true);
  }

  private static int unsignedSizeClass(long value) {
    return value >>> 8 == 0 ? 0 : value >>> 16 == 0 ? 1 : value >>> 32 == 0 ? 2 : 3;
  }
}
