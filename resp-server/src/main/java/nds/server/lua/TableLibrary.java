package nds.server.lua;

import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.NONE;
import static org.luaj.vm2.LuaValue.varargsOf;

import org.luaj.vm2.LuaFunction;
import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The library {@code table}. */
final class TableLibrary {
  private TableLibrary() {}

  static void install(LibraryBuilder library) {
    library.define("concat", TableLibrary::concatenate);
    library.define("foreach", TableLibrary::forEachEntry);
    library.define("foreachi", TableLibrary::forEachItem);
    library.define("getn", call -> LuaValue.valueOf(call.table(1).rawlen()));
    library.define("insert", TableLibrary::insert);
    library.define("maxn", TableLibrary::greatestIndex);
    library.define("remove", TableLibrary::remove);
    library.define("setn", TableLibrary::setLength);
    library.define("sort", TableSort::sort);
  }

  private static Varargs concatenate(LuaCall call) {
    LuaString separator = call.isNil(2) ? LuaValue.EMPTYSTRING : call.string(2);
    LuaTable table = call.table(1);
    long first = call.intOr(3, 1);
    long last = call.intOr(4, table.rawlen());
    TextBuffer out = new TextBuffer(call.meter());
    for (long index = first; index <= last; index++) {
      call.meter().step(1);
      LuaValue item = table.rawget((int) index);
      LuaString text = LuaValues.toText(item);
      if (text == null) {
        String type = item.typename();
        throw call.error(
            "invalid value (" + type + ") at index " + index + " in table for 'concat'");
      }
      out.add(text);
      out.add(index < last ? separator : LuaValue.EMPTYSTRING);
    }
    return out.finish();
  }

  private static Varargs forEachEntry(LuaCall call) {
    LuaTable table = call.table(1);
    LuaFunction visitor = call.function(2);
    for (Varargs entry = table.next(NIL); !entry.isnil(1); entry = table.next(entry.arg1())) {
      LuaValue result = call.invoke(visitor, varargsOf(entry.arg1(), entry.arg(2))).arg1();
      if (!result.isnil()) {
        return result;
      }
    }
    return NONE;
  }

  private static Varargs forEachItem(LuaCall call) {
    LuaTable table = call.table(1);
    LuaFunction visitor = call.function(2);
    int length = table.rawlen();
    for (int index = 1; index <= length; index++) {
      LuaValue result =
          call.invoke(visitor, varargsOf(LuaValue.valueOf(index), table.rawget(index))).arg1();
      if (!result.isnil()) {
        return result;
      }
    }
    return NONE;
  }

  private static Varargs insert(LuaCall call) {
    LuaTable table = call.table(1);
    if (call.count() != 2 && call.count() != 3) {
      throw call.error("wrong number of arguments to 'insert'");
    }
    int end = table.rawlen() + 1;
    int position = call.count() == 2 ? end : call.intValue(2);
    for (int index = end; index > position; index--) {
      move(call, table, index - 1, index);
    }
    table.rawset(position, call.get(call.count()));
    return NONE;
  }

  private static Varargs remove(LuaCall call) {
    LuaTable table = call.table(1);
    int length = table.rawlen();
    int position = call.intOr(2, length);
    if (position < 1 || position > length) {
      return NONE;
    }
    LuaValue removed = table.rawget(position);
    for (int index = position; index < length; index++) {
      move(call, table, index + 1, index);
    }
    table.rawset(length, NIL);
    return removed;
  }

  private static void move(LuaCall call, LuaTable table, int from, int to) {
    call.meter().step(1);
    table.rawset(to, table.rawget(from));
  }

  private static Varargs greatestIndex(LuaCall call) {
    LuaTable table = call.table(1);
    double greatest = 0;
    for (LuaValue key = table.next(NIL).arg1(); !key.isnil(); key = table.next(key).arg1()) {
      call.meter().step(1);
      if (key instanceof LuaNumber) {
        greatest = Math.max(greatest, key.todouble());
      }
    }
    return LuaValue.valueOf(greatest);
  }

  private static Varargs setLength(LuaCall call) {
    call.table(1);
    throw call.error("'setn' is obsolete");
  }
}
