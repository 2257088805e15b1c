package nds.server.scripting;

import java.util.Arrays;
import java.util.function.Supplier;
import nds.engine.text.Numbers;
import nds.server.base.Text;
import nds.server.lua.LuaValues;
import nds.server.resp.ReplyType;
import nds.server.resp.ValueBuilder;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

/**
 * Builds a command's reply as a Lua value. A type that Lua lacks becomes a table with one field,
 * which names the type. {@link ResultWriter} goes the other way.
 */
final class LuaReply extends ValueBuilder<LuaValue> {
  static final LuaString OK = LuaValues.string("ok");
  static final LuaString DOUBLE = LuaValues.string("double");
  static final LuaString BIG_NUMBER = LuaValues.string("big_number");
  static final LuaString VERBATIM = LuaValues.string("verbatim_string");
  static final LuaString VERBATIM_FORMAT = LuaValues.string("format");
  static final LuaString VERBATIM_TEXT = LuaValues.string("string");
  static final LuaString MAP = LuaValues.string("map");
  static final LuaString SET = LuaValues.string("set");

  private static final int FORMAT_LETTERS = 3;

  static LuaTable table(LuaString field, LuaValue value) {
    LuaTable table = new LuaTable(0, 1);
    table.rawset(field, value);
    return table;
  }

  /** Returns a script's string as the text of a status or an error, which ends at a NUL. */
  static String line(LuaString text) {
    return Text.quoted(LuaValues.bytes(text));
  }

  @Override
  protected LuaValue scalarValue(ReplyType type, byte[] text) {
    return switch (type) {
      case NULL -> protocol() == 2 ? LuaValue.FALSE : LuaValue.NIL;
      case BOOLEAN -> LuaValue.valueOf(text[0] == 't');
      case SIMPLE -> table(OK, LuaValues.string(text));
      case ERROR -> ErrorTables.counted(Text.of(text));
      case DOUBLE -> table(DOUBLE, LuaValue.valueOf(Numbers.parseDouble(text)));
      case BIG_NUMBER -> table(BIG_NUMBER, LuaValues.string(text));
      case VERBATIM -> table(VERBATIM, verbatimTable(text));
      default -> LuaValues.string(text);
    };
  }

  @Override
  protected LuaValue integerValue(long value) {
    return LuaValue.valueOf((double) value);
  }

  @Override
  protected LuaValue aggregateValue(ReplyType type, int length, Supplier<LuaValue> members) {
    if (type == ReplyType.MAP || type == ReplyType.SET) {
      LuaTable entries = new LuaTable();
      for (int left = length; left > 0; left--) {
        entries.rawset(members.get(), type == ReplyType.MAP ? members.get() : LuaValue.TRUE);
      }
      return table(type == ReplyType.MAP ? MAP : SET, entries);
    }
    LuaTable array = new LuaTable(length, 0);
    for (int index = 1; index <= length; index++) {
      array.rawset(index, members.get());
    }
    return array;
  }

  private static LuaTable verbatimTable(byte[] bytes) {
    byte[] text = Arrays.copyOfRange(bytes, FORMAT_LETTERS + 1, bytes.length);
    LuaTable verbatim = table(VERBATIM_TEXT, LuaValues.string(text));
    verbatim.rawset(VERBATIM_FORMAT, LuaValues.string(Arrays.copyOf(bytes, FORMAT_LETTERS)));
    return verbatim;
  }
}
