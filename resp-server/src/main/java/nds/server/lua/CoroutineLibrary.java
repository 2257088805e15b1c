package nds.server.lua;

import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.Objects;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The library {@code coroutine}. */
final class CoroutineLibrary {
  private CoroutineLibrary() {}

  static void install(LibraryBuilder library) {
    Coroutines coroutines = library.sandbox().coroutines;
    library.define("create", CoroutineLibrary::create);
    library.define("resume", CoroutineLibrary::resume);
    library.define("running", call -> Objects.requireNonNullElse(coroutines.running(), NIL));
    library.define("status", call -> LuaValues.string(argument(call).statusName()));
    library.define("wrap", CoroutineLibrary::wrap);
    library.define("yield", call -> coroutines.suspend(call.argumentsFrom(1)));
  }

  private static Coroutine argument(LuaCall call) {
    if (call.get(1) instanceof Coroutine coroutine) {
      return coroutine;
    }
    throw call.badArgument(1, "coroutine expected");
  }

  private static Coroutine create(LuaCall call) {
    if (call.get(1) instanceof LuaClosure body) {
      return new Coroutine(body);
    }
    throw call.badArgument(1, "Lua function expected");
  }

  private static Varargs resume(LuaCall call) {
    Coroutine coroutine = argument(call);
    try {
      return varargsOf(
          LuaValue.TRUE, call.sandbox.coroutines.resume(coroutine, call.argumentsFrom(2)));
    } catch (LuaFailure failure) {
      return varargsOf(LuaValue.FALSE, failure.caught());
    }
  }

  private static Varargs wrap(LuaCall call) {
    Coroutine coroutine = create(call);
    return new Builtin(call.sandbox, coroutine, 0, resuming -> resumeOrRaise(resuming, coroutine));
  }

  private static Varargs resumeOrRaise(LuaCall call, Coroutine coroutine) {
    try {
      return call.sandbox.coroutines.resume(coroutine, call.argumentsFrom(1));
    } catch (LuaFailure failure) {
      throw call.raise(failure.caught(), 1);
    }
  }
}
