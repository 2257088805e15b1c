package nds.server.lua;

import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.NONE;
import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.function.Supplier;
import org.luaj.vm2.LuaFunction;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The global functions that compile text. Nothing loads bytecode. */
final class ChunkFunctions {
  private ChunkFunctions() {}

  static void install(LibraryBuilder globals) {
    globals.define("load", ChunkFunctions::load);
    globals.define("loadstring", ChunkFunctions::loadString);
  }

  private static Varargs loadString(LuaCall call) {
    LuaString source = call.string(1);
    return compile(call, () -> source, call.isNil(2) ? source : call.string(2));
  }

  private static Varargs load(LuaCall call) {
    LuaString name = call.isNil(2) ? LuaValues.string("=(load)") : call.string(2);
    LuaFunction reader = call.function(1);
    return compile(call, () -> readAll(call, reader), name);
  }

  private static LuaString readAll(LuaCall call, LuaFunction reader) {
    TextBuffer source = new TextBuffer(call.meter());
    while (true) {
      LuaValue result = call.invoke(reader, NONE).arg1();
      LuaString piece = result.isnil() ? LuaValue.EMPTYSTRING : LuaValues.toText(result);
      if (piece == null) {
        throw call.error("reader function must return a string");
      } else if (piece.length() == 0) {
        return source.finish();
      }
      source.add(piece);
    }
  }

  private static Varargs compile(LuaCall call, Supplier<LuaString> source, LuaString name) {
    try {
      return call.sandbox.closureOf(
          LuaScript.compile(source.get(), LuaValues.excerpt(name), call.meter()::allocate));
    } catch (LuaFailure failure) {
      return varargsOf(NIL, failure.caught());
    }
  }
}
