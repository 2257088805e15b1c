package nds.server.lua;

import static org.luaj.vm2.LuaValue.NIL;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** Decodes MessagePack. Allocation depends on the actual input, never on a declared count. */
final class MessagePackDecoder {
  /** A table that still lacks some of its items, or of its keys and values. */
  private final class OpenTable {
    final LuaTable table;
    long missing;

    private final boolean isMap;
    private int length;
    private LuaValue key = NIL;

    OpenTable(LuaTable table, long count, boolean isMap) {
      this.table = table;
      this.isMap = isMap;
      missing = isMap ? 2 * count : count;
    }

    void add(LuaValue item) {
      missing--;
      if (!isMap) {
        call.store(table, LuaValue.valueOf(++length), item);
      } else if (missing % 2 == 0) {
        call.store(table, key, item);
      } else {
        key = item;
      }
    }
  }

  private final LuaCall call;
  private final LuaString input;
  private final ArrayDeque<OpenTable> open = new ArrayDeque<>();
  private int at;

  private MessagePackDecoder(LuaCall call, LuaString input, int offset) {
    this.call = call;
    this.input = input;
    at = offset;
  }

  /** Returns all values if both numbers are 0, else the next offset and at most limit values. */
  static Varargs unpack(LuaCall call, long limit, long offset) {
    LuaString input = call.string(1);
    if (offset < 0 || limit < 0) {
      // Redis shows the input's length as the limit.
      String message = "Invalid request to unpack with offset of %s and limit of %s.";
      throw call.error(message.formatted((int) offset, input.length()));
    } else if (offset > input.length()) {
      throw call.error(
          "Start offset " + (int) offset + " greater than input length " + input.length() + ".");
    }
    boolean all = limit == 0 && offset == 0;
    List<LuaValue> values = new ArrayList<>();
    MessagePackDecoder decoder = new MessagePackDecoder(call, input, (int) offset);
    while (decoder.at < input.length() && (all || values.size() < limit)) {
      if (!call.hasRoomFor(values.size() + 1L)) {
        throw decoder.tooMany();
      }
      values.add(decoder.readValue());
    }
    if (!all) {
      values.add(0, LuaValue.valueOf(decoder.at == input.length() ? -1 : decoder.at));
    }
    return LuaCall.results(values);
  }

  private LuaValue readValue() {
    while (true) {
      LuaValue item = readItem();
      if (open.isEmpty()) {
        return item;
      } else if (!item.istable()) {
        open.element().add(item);
      }
      while (open.element().missing == 0) {
        LuaTable done = open.pop().table;
        if (open.isEmpty()) {
          return done;
        }
        open.element().add(done);
      }
    }
  }

  /** Returns a scalar, or a new table whose items are still to be read. */
  private LuaValue readItem() {
    call.meter().step(1);
    int tag = (int) unsigned(1);
    if (tag < 0x80 || tag >= 0xe0) {
      return LuaValue.valueOf((byte) tag);
    } else if (tag < 0x90) {
      return openTable(tag & 0xf, true);
    } else if (tag < 0xa0) {
      return openTable(tag & 0xf, false);
    } else if (tag < 0xc0) {
      return readString(tag & 0x1f);
    }
    return switch (tag) {
      case 0xc0 -> NIL;
      case 0xc2 -> LuaValue.FALSE;
      case 0xc3 -> LuaValue.TRUE;
      case 0xca -> LuaValue.valueOf((double) Float.intBitsToFloat((int) unsigned(Float.BYTES)));
      case 0xcb -> LuaValue.valueOf(Double.longBitsToDouble(unsigned(Double.BYTES)));
      // As in Redis, an unsigned number of 64 bits wraps.
      case 0xcc, 0xcd, 0xce, 0xcf -> LuaValue.valueOf((double) unsigned(1 << (tag - 0xcc)));
      case 0xd0 -> LuaValue.valueOf((double) (byte) unsigned(1));
      case 0xd1 -> LuaValue.valueOf((double) (short) unsigned(2));
      case 0xd2 -> LuaValue.valueOf((double) (int) unsigned(4));
      case 0xd3 -> LuaValue.valueOf((double) unsigned(8));
      case 0xd9, 0xda, 0xdb -> readString(unsigned(1 << (tag - 0xd9)));
      case 0xdc, 0xdd -> openTable(unsigned(2 << (tag - 0xdc)), false);
      case 0xde, 0xdf -> openTable(unsigned(2 << (tag - 0xde)), true);
      default -> throw call.error("Bad data format in input.");
    };
  }

  private LuaTable openTable(long count, boolean isMap) {
    if (open.size() == LuaValues.MAX_NESTING) {
      throw tooMany();
    }
    open.push(new OpenTable(call.newTable(), count, isMap));
    return open.element().table;
  }

  private LuaString readString(long length) {
    int from = take(length);
    return call.substring(input, from, at);
  }

  private long unsigned(int byteCount) {
    return LuaValues.integerAt(input, take(byteCount), byteCount, true);
  }

  /** Consumes bytes, and returns the offset of the first. */
  private int take(long byteCount) {
    if (byteCount > input.length() - at) {
      throw call.error("Missing bytes in input.");
    }
    int from = at;
    at += (int) byteCount;
    return from;
  }

  private LuaFailure tooMany() {
    return call.error(
        "stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)");
  }
}
