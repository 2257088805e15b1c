package nds.server.lua;

import java.util.function.Function;
import org.luaj.vm2.Globals;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;
import org.luaj.vm2.lib.BaseLib;
import org.luaj.vm2.lib.PackageLib;
import org.luaj.vm2.lib.StringLib;
import org.luaj.vm2.lib.TableLib;
import org.luaj.vm2.lib.VarArgFunction;
import org.luaj.vm2.lib.jse.JseMathLib;

/**
 * Runs one script at a time. Making the first sandbox loads LuaJ and the libraries, so make it when
 * the first script arrives.
 *
 * <p>A failed script throws {@link LuaFailure}. Any other exception from a host function or from
 * the hook passes through the script uncaught. The sandbox is ready for the next script either way.
 */
public final class LuaSandbox {
  /**
   * What one run may use.
   *
   * @param memoryBytes what the script may hold at once, its arguments included
   * @param hook is called on the thread that began the run, about every 50,000 instructions and as
   *     often inside library functions. It may throw {@link LuaFailure#abort}, and must not run a
   *     script in this sandbox.
   */
  public record Limits(long memoryBytes, Runnable hook) {}

  private final Globals globals = new Globals();

  public LuaSandbox() {
    globals.load(new BaseLib());
    globals.load(new PackageLib());
    globals.load(new TableLib());
    globals.load(new StringLib());
    globals.load(new JseMathLib());
    globals.set("unpack", globals.get("table").get("unpack"));
    for (String name : new String[] {"package", "require", "dofile", "loadfile", "load", "print"}) {
      globals.set(name, LuaValue.NIL);
    }
  }

  /** Adds or replaces a global, between runs. Scripts get a read-only deep copy of a table. */
  public void define(String name, LuaValue value) {
    globals.rawset(name, value);
  }

  /**
   * Makes a function that scripts can call. The body always runs on the thread that began the run,
   * also when a coroutine calls it. It raises an error by throwing {@link LuaFailure}.
   */
  public LuaValue function(Function<Varargs, Varargs> body) {
    return new VarArgFunction() {
      @Override
      public Varargs invoke(Varargs arguments) {
        return body.apply(arguments);
      }
    };
  }

  /** For a host function: an error that starts with its caller's place, as "user_script:1: ". */
  public LuaFailure error(String message) {
    return new LuaFailure(LuaValues.string(message));
  }

  /** Runs a script with the globals KEYS and ARGV, and returns its first result. */
  public LuaValue run(LuaScript script, LuaTable keys, LuaTable arguments, Limits limits) {
    globals.rawset("KEYS", keys);
    globals.rawset("ARGV", arguments);
    return call(new LuaClosure(script.prototype, globals), limits);
  }

  /**
   * Runs a library's chunk, which sees only a read-only copy of {@code loadingGlobals}. There, and
   * in the tables directly in it, reading an absent field is an error. The functions that the chunk
   * made see the usual globals afterwards, and keep its local variables from call to call.
   */
  public void load(LuaScript library, LuaTable loadingGlobals, Limits limits) {
    LuaClosure chunk = new LuaClosure(library.prototype, loadingGlobals);
    call(chunk, limits);
    chunk.upValues[0].setValue(globals);
  }

  /** Calls a function, such as one that a library registered, and returns its first result. */
  public LuaValue call(LuaValue function, Limits limits, LuaValue... arguments) {
    try {
      return function.invoke(arguments).arg1();
    } catch (LuaError error) {
      if (error.getCause() instanceof RuntimeException foreign) {
        throw foreign;
      }
      LuaFailure failure =
          error instanceof LuaFailure own ? own : new LuaFailure(error.getMessageObject());
      failure.locate("@user_script", 1);
      throw failure;
    }
  }
}
