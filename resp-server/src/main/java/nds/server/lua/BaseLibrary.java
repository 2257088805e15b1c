package nds.server.lua;

import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.NONE;
import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The global functions, apart from those that load code. */
final class BaseLibrary {
  private static final LuaString ERR = LuaValues.string("err");
  private static final int KILOBYTE = 1024;
  private static final int DEFAULT_COLLECTOR_SETTING = 200;
  private static final List<String> COLLECTOR_OPTIONS =
      List.of("stop", "restart", "collect", "count", "step", "setpause", "setstepmul");

  private BaseLibrary() {}

  static void install(LibraryBuilder globals) {
    Builtin nextEntry = globals.define("next", call -> call.table(1).next(call.get(2)));
    Builtin nextItem =
        new Builtin(
            globals.sandbox(), call -> call.table(1).inext(LuaValue.valueOf(call.intValue(2))));
    globals.set("_G", globals.table());
    globals.set("_VERSION", LuaValues.string("Lua 5.1"));
    globals.define("assert", BaseLibrary::assertTrue);
    globals.define("collectgarbage", BaseLibrary::collectGarbage);
    globals.define("error", BaseLibrary::error);
    globals.define("gcinfo", call -> LuaValue.valueOf(Math.floor(kilobytesInUse(call))));
    globals.define("getmetatable", BaseLibrary::getMetatable);
    globals.define("ipairs", call -> varargsOf(nextItem, call.table(1), LuaValue.ZERO));
    globals.define("pairs", call -> varargsOf(new LuaValue[] {nextEntry, call.table(1), NIL}));
    globals.define("pcall", BaseLibrary::protectedCall);
    globals.define("rawequal", call -> LuaValue.valueOf(call.any(1).raweq(call.any(2))));
    globals.define("rawget", call -> call.table(1).rawget(call.any(2)));
    globals.define("rawset", BaseLibrary::rawSet);
    globals.define("select", BaseLibrary::select);
    globals.define("setmetatable", BaseLibrary::setMetatable);
    globals.define("tonumber", BaseLibrary::toNumber);
    globals.define("tostring", BaseLibrary::toText);
    globals.define("type", call -> LuaValues.string(call.any(1).typename()));
    globals.define("unpack", BaseLibrary::unpack);
    globals.define("xpcall", BaseLibrary::callWithHandler);
  }

  private static Varargs assertTrue(LuaCall call) {
    if (call.any(1).toboolean()) {
      return call.argumentsFrom(1);
    }
    LuaString message = call.isNil(2) ? LuaValues.string("assertion failed!") : call.string(2);
    throw call.raise(
        call.substring(message, 0, LuaValues.lengthToNul(message, message.length())), 1);
  }

  private static Varargs error(LuaCall call) {
    throw call.raise(call.get(1), call.intOr(2, 1));
  }

  /** Java does the real garbage collection, so "collect" only updates the memory estimate. */
  private static Varargs collectGarbage(LuaCall call) {
    String option = call.isNil(1) ? "collect" : call.option(1, COLLECTOR_OPTIONS);
    if (option.equals("collect")) {
      call.meter().checkMemory(0);
    }
    return switch (option) {
      case "count" -> LuaValue.valueOf(kilobytesInUse(call));
      case "step" -> LuaValue.TRUE;
      case "setpause", "setstepmul" -> LuaValue.valueOf(DEFAULT_COLLECTOR_SETTING);
      default -> LuaValue.ZERO;
    };
  }

  private static double kilobytesInUse(LuaCall call) {
    return (double) call.meter().estimatedBytes() / KILOBYTE;
  }

  private static Varargs getMetatable(LuaCall call) {
    LuaValue value = call.any(1);
    LuaValue metatable =
        value instanceof LuaString ? call.sandbox.stringMetatable : value.getmetatable();
    LuaValue protectedValue = value.metatag(LuaValue.METATABLE);
    return metatable == null || !protectedValue.isnil() ? protectedValue : metatable;
  }

  private static Varargs setMetatable(LuaCall call) {
    LuaTable table = call.table(1);
    if (call.count() < 2 || !(call.isNil(2) || call.get(2).istable())) {
      throw call.badArgument(2, "nil or table expected");
    }
    if (!table.metatag(LuaValue.METATABLE).isnil()) {
      throw call.error("cannot change a protected metatable");
    }
    return table.setmetatable(call.isNil(2) ? null : call.get(2));
  }

  /** As in Redis, a thrown table's "err" field replaces it if it is text, and else follows it. */
  private static Varargs protectedCall(LuaCall call) {
    LuaValue function = call.any(1);
    try {
      return varargsOf(LuaValue.TRUE, call.invoke(function, call.argumentsFrom(2)));
    } catch (LuaFailure failure) {
      LuaValue value = failure.caught();
      if (!value.istable()) {
        return varargsOf(LuaValue.FALSE, value);
      }
      LuaValue reply = value.get(ERR);
      return LuaValues.isText(reply)
          ? varargsOf(LuaValue.FALSE, reply)
          : varargsOf(new LuaValue[] {LuaValue.FALSE, value, reply});
    }
  }

  /** Implements xpcall. A handler that fails is called with its own error, up to a limit. */
  private static Varargs callWithHandler(LuaCall call) {
    LuaValue handler = call.any(2);
    LuaValue error;
    try {
      return varargsOf(LuaValue.TRUE, call.invoke(call.get(1), NONE));
    } catch (LuaFailure failure) {
      error = failure.caught();
    }
    for (int i = 0; i < CallStack.MAX_JAVA_CALLS && handler.isfunction(); i++) {
      try {
        return varargsOf(LuaValue.FALSE, call.invoke(handler, error).arg1());
      } catch (LuaFailure failure) {
        error = failure.caught();
      }
    }
    return varargsOf(LuaValue.FALSE, LuaValues.string("error in error handling"));
  }

  private static Varargs rawSet(LuaCall call) {
    LuaTable table = call.table(1);
    call.store(table, call.any(2), call.any(3));
    return table;
  }

  private static Varargs select(LuaCall call) {
    if (call.get(1) instanceof LuaString text && LuaValues.byteAt(text, 0) == '#') {
      return LuaValue.valueOf(call.count() - 1);
    }
    int index = call.intValue(1);
    int skipped = index < 0 ? call.count() + index : Math.min(index, call.count());
    if (skipped < 1) {
      throw call.badArgument(1, "index out of range");
    }
    return call.argumentsFrom(skipped + 1);
  }

  private static Varargs toNumber(LuaCall call) {
    int radix = call.intOr(2, 10);
    if (radix == 10) {
      return call.operators().toNumber(call.any(1));
    }
    LuaString text = call.string(1);
    if (radix < Character.MIN_RADIX || radix > Character.MAX_RADIX) {
      throw call.badArgument(2, "base out of range");
    }
    call.meter().step(text.length());
    Double number = NumberSyntax.parseUnsigned(text, radix);
    return number == null ? NIL : LuaValue.valueOf(number);
  }

  private static Varargs toText(LuaCall call) {
    LuaValue value = call.any(1);
    LuaValue handler = value.metatag(LuaValue.TOSTRING);
    if (!handler.isnil()) {
      return call.invoke(handler, value).arg1();
    } else if (LuaValues.isText(value)) {
      return call.string(1);
    } else if (value.isnil() || value.isboolean()) {
      return LuaValues.string(value.toboolean() ? "true" : value.isnil() ? "nil" : "false");
    }
    String address = HexFormat.of().toHexDigits(System.identityHashCode(value));
    return LuaValues.string(value.typename() + ": 0x" + address);
  }

  private static Varargs unpack(LuaCall call) {
    LuaTable table = call.table(1);
    int first = call.intOr(2, 1);
    long count = (call.isNil(3) ? table.rawlen() : call.intValue(3)) + 1L - first;
    if (count > 0 && !call.hasRoomFor(count)) {
      throw call.error("too many results to unpack");
    }
    LuaValue[] items = new LuaValue[(int) Math.max(count, 0)];
    Arrays.setAll(items, i -> table.rawget(first + i));
    return varargsOf(items);
  }
}
