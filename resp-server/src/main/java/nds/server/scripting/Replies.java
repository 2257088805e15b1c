package nds.server.scripting;

import java.util.Arrays;
import nds.engine.text.Numbers;
import nds.server.base.Text;
import nds.server.lua.LuaValues;
import nds.server.resp.ReplyCursor;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

/**
 * A command's reply as a Lua value. A type that Lua lacks is a table with one telling field; {@link
 * ResultWriter} goes the other way.
 */
final class Replies {
  static final LuaString OK = LuaValues.string("ok");
  static final LuaString DOUBLE = LuaValues.string("double");
  static final LuaString BIG_NUMBER = LuaValues.string("big_number");
  static final LuaString VERBATIM = LuaValues.string("verbatim_string");
  static final LuaString VERBATIM_FORMAT = LuaValues.string("format");
  static final LuaString VERBATIM_TEXT = LuaValues.string("string");
  static final LuaString MAP = LuaValues.string("map");
  static final LuaString SET = LuaValues.string("set");

  private static final int FORMAT_LETTERS = 3;

  /** What an element takes as a Lua value, beyond its text. */
  private static final int ELEMENT_BYTES = 48;

  /** As in "_\r\n". */
  private static final int SHORTEST_ELEMENT_BYTES = 3;

  private Replies() {}

  static LuaValue toLua(byte[] reply, int protocol) {
    return read(new ReplyCursor(reply), protocol == 2 ? LuaValue.FALSE : LuaValue.NIL);
  }

  /** Asked before {@link #toLua}, since the sandbox meters a value only once it is built. */
  static boolean fits(byte[] reply, long memoryBytes) {
    long elementsLeft = (memoryBytes - reply.length) / ELEMENT_BYTES;
    if (reply.length / SHORTEST_ELEMENT_BYTES <= elementsLeft) {
      return true;
    }
    for (ReplyCursor cursor = new ReplyCursor(reply); cursor.hasNext(); cursor.next()) {
      if (--elementsLeft < 0) {
        return false;
      }
    }
    return true;
  }

  static LuaTable table(LuaString field, LuaValue value) {
    LuaTable table = new LuaTable(0, 1);
    table.rawset(field, value);
    return table;
  }

  /** A script's text as a status or error takes it: cut at a NUL. */
  static String line(LuaString text) {
    return Text.quoted(LuaValues.bytes(text));
  }

  private static LuaValue read(ReplyCursor cursor, LuaValue nothing) {
    return switch (cursor.next()) {
      case BULK -> LuaValues.string(cursor.bytes());
      case INTEGER -> LuaValue.valueOf((double) cursor.number());
      case NULL -> nothing;
      case BOOLEAN -> LuaValue.valueOf(cursor.number() == 1);
      case SIMPLE -> table(OK, LuaValues.string(cursor.bytes()));
      case ERROR -> ErrorTables.counted(cursor.text());
      case DOUBLE -> table(DOUBLE, LuaValue.valueOf(Numbers.parseDouble(cursor.bytes())));
      case BIG_NUMBER -> table(BIG_NUMBER, LuaValues.string(cursor.bytes()));
      case VERBATIM -> table(VERBATIM, verbatim(cursor.bytes()));
      case ARRAY, PUSH -> array(cursor, nothing);
      case MAP -> table(MAP, entries(cursor, nothing, true));
      case SET -> table(SET, entries(cursor, nothing, false));
    };
  }

  private static LuaTable array(ReplyCursor cursor, LuaValue nothing) {
    int length = (int) cursor.number();
    LuaTable array = new LuaTable(length, 0);
    for (int index = 1; index <= length; index++) {
      array.rawset(index, read(cursor, nothing));
    }
    return array;
  }

  private static LuaTable entries(ReplyCursor cursor, LuaValue nothing, boolean hasValues) {
    LuaTable entries = new LuaTable();
    for (long left = cursor.number(); left > 0; left--) {
      LuaValue key = read(cursor, nothing);
      entries.rawset(key, hasValues ? read(cursor, nothing) : LuaValue.TRUE);
    }
    return entries;
  }

  private static LuaTable verbatim(byte[] bytes) {
    byte[] text = Arrays.copyOfRange(bytes, FORMAT_LETTERS + 1, bytes.length);
    LuaTable verbatim = table(VERBATIM_TEXT, LuaValues.string(text));
    verbatim.rawset(VERBATIM_FORMAT, LuaValues.string(Arrays.copyOf(bytes, FORMAT_LETTERS)));
    return verbatim;
  }
}
