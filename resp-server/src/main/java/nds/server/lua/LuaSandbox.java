package nds.server.lua;

import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.NONE;

import java.util.Arrays;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.function.Function;
import org.luaj.vm2.Globals;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaUserdata;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.UpValue;
import org.luaj.vm2.Varargs;

/**
 * Runs one script at a time, on a thread with a stack of 16 MB. Creating the first sandbox loads
 * LuaJ and the libraries, so create it when the first script arrives.
 *
 * <p>A failed script throws {@link LuaFailure}. Any other exception from a host function or from
 * the hook passes through the script uncaught. The sandbox is ready for the next script either way.
 */
public final class LuaSandbox {
  /**
   * The resource limits of one run.
   *
   * @param memoryBytes the memory that the script may hold, including its arguments. It may exceed
   *     this by a quarter, plus a few megabytes, before it is aborted.
   * @param hook is called on the thread that began the run, at least every 20,000 instructions and
   *     as often inside library functions. It may throw {@link LuaFailure#abort}, and must not run
   *     a script in this sandbox.
   */
  public record Limits(long memoryBytes, Runnable hook) {}

  private static final LuaString KEYS = LuaValues.string("KEYS");
  private static final LuaString ARGV = LuaValues.string("ARGV");

  final CallStack stack = new CallStack(this);
  final Coroutines coroutines = new Coroutines(this, stack);
  final ScriptTable stringLibrary;
  final ScriptTable stringMetatable;

  /** Only passes the debug hook to LuaJ's interpreter. No script uses it as its environment. */
  private final Globals hookHolder = new Globals();

  private final ScriptTable globals;
  private final ScriptTable strictMetatable;
  private final JsonLibrary json = new JsonLibrary(new LuaUserdata(new Object()));

  /** Functions that exceeded the memory limit. Their memory is measured before they run again. */
  private final Set<LuaValue> overLimit = Collections.newSetFromMap(new WeakHashMap<>());

  public LuaSandbox() {
    hookHolder.debuglib = stack;
    LibraryBuilder base = new LibraryBuilder(this);
    LibraryBuilder string = base.inner("string");
    BaseLibrary.install(base);
    ChunkFunctions.install(base);
    CoroutineLibrary.install(base.inner("coroutine"));
    StringLibrary.install(string);
    new PatternFunctions().install(string);
    TableLibrary.install(base.inner("table"));
    new MathLibrary().install(base.inner("math"));
    BitLibrary.install(base.inner("bit"));
    StructLibrary.install(base.inner("struct"));
    MessagePackLibrary.install(base.inner("cmsgpack"));
    json.install(base.inner("cjson"));

    stringLibrary = string.table();
    stringMetatable = metatableWithIndex(stringLibrary);
    strictMetatable = metatableWithIndex(new Builtin(this, LuaSandbox::refuseMissingName));
    globals = base.table();
    globals.setmetatable(strictMetatable);
    globals.freeze(stack);
  }

  /** Adds or replaces a global, between runs. Scripts get a read-only deep copy of a table. */
  public void define(String name, LuaValue value) {
    LuaValue own = copyIn(value);
    if (own instanceof ScriptTable table) {
      table.freeze(stack);
    }
    globals.store(LuaValues.string(name), own);
  }

  /** Gives a global a second name, between runs. */
  public void defineAlias(String alias, String name) {
    globals.store(LuaValues.string(alias), globals.rawget(name));
  }

  /**
   * Makes a function that this sandbox's scripts can call. The body always runs on the thread that
   * began the run, also when a coroutine calls it. It raises an error by throwing {@link
   * LuaFailure}, returns one value or none, and must not keep the list of its arguments.
   */
  public LuaValue function(Function<Varargs, Varargs> body) {
    return new Builtin(this, call -> callHost(body, call.frame.arguments));
  }

  /** Creates an error for a host function, prefixed with its caller's source position. */
  public LuaFailure error(String message) {
    return new LuaFailure(LuaValues.string(stack.top.caller.position() + message));
  }

  /** Runs a script with the globals KEYS and ARGV, and returns its first result. */
  public LuaValue run(LuaScript script, LuaTable keys, LuaTable arguments, Limits limits) {
    checkIdle();
    globals.store(KEYS, copyIn(keys));
    globals.store(ARGV, copyIn(arguments));
    try {
      return execute(closureOf(script), NONE, limits, false);
    } finally {
      globals.store(KEYS, NIL);
      globals.store(ARGV, NIL);
    }
  }

  /**
   * Runs a library's chunk, which sees only a read-only copy of {@code loadingGlobals}. There, and
   * in the tables directly in it, reading an absent field is an error. The functions that the chunk
   * made see the usual globals afterwards, and keep its local variables from call to call.
   */
  public void load(LuaScript library, LuaTable loadingGlobals, Limits limits) {
    checkIdle();
    ScriptTable visible = (ScriptTable) copyIn(loadingGlobals);
    for (LuaValue name : visible.keys()) {
      if (visible.rawget(name) instanceof ScriptTable inner) {
        inner.setmetatable(strictMetatable);
      }
    }
    visible.setmetatable(strictMetatable);
    visible.freeze(stack);
    LuaClosure chunk = closureOf(library);
    UpValue environment = chunk.upValues[0];
    environment.setValue(visible);
    execute(chunk, NONE, limits, false);
    environment.setValue(globals);
  }

  /** Calls a function, such as one that a library registered, and returns its first result. */
  public LuaValue call(LuaValue function, Limits limits, LuaValue... arguments) {
    checkIdle();
    LuaValue[] own = new LuaValue[arguments.length];
    Arrays.setAll(own, i -> copyIn(arguments[i]));
    try {
      return execute(function, LuaValue.varargsOf(own), limits, overLimit.remove(function));
    } finally {
      if (stack.meter.wasExceeded()) {
        overLimit.add(function);
      }
    }
  }

  LuaClosure closureOf(LuaScript script) {
    LuaClosure closure = new LuaClosure(script.code, hookHolder);
    closure.upValues[0].setValue(globals);
    return closure;
  }

  void visitRoots(MemoryScan scan) {
    scan.visit(globals.rawget(KEYS));
    scan.visit(globals.rawget(ARGV));
    scan.visit(stack.bottom.function);
    scan.visitFrames(stack.bottom);
  }

  private LuaValue execute(
      LuaValue function, Varargs arguments, Limits limits, boolean wasOverLimit) {
    stack.meter.start(limits);
    stack.bottom.function = function;
    LuaTable outerLibrary = StringMethods.use(stringLibrary);
    try {
      if (wasOverLimit) {
        stack.meter.checkMemory(0);
      }
      return stack.call(function, arguments).arg1();
    } catch (LuaFailure failure) {
      throw failure.getCause() instanceof RuntimeException foreign ? foreign : failure;
    } catch (StackOverflowError onSmallerStack) {
      throw new LuaFailure(LuaValues.string("stack overflow"));
    } finally {
      stack.meter.stop();
      coroutines.cancelAll();
      stack.reset();
      StringMethods.use(outerLibrary);
      json.restoreDefaults();
    }
  }

  private Varargs callHost(Function<Varargs, Varargs> body, Varargs arguments) {
    Varargs result;
    try {
      result = coroutines.onOwnerThread(() -> body.apply(arguments));
    } catch (LuaFailure failure) {
      throw failure.withValue(copyIn(failure.value()));
    }
    return result.narg() == 0 ? result : copyIn(result.arg1());
  }

  private LuaValue copyIn(LuaValue value) {
    return ScriptTable.copyIn(value, stack.meter);
  }

  private ScriptTable metatableWithIndex(LuaValue index) {
    ScriptTable metatable = new ScriptTable(0, 1);
    metatable.store(LuaValue.INDEX, index);
    metatable.freeze(stack);
    return metatable;
  }

  private void checkIdle() {
    if (stack.meter.isRunning()) {
      throw new IllegalStateException("A script is already running");
    }
  }

  private static Varargs refuseMissingName(LuaCall call) {
    LuaString name = LuaValues.toText(call.get(2));
    if (name == null) {
      throw call.error("Second argument to luaProtectedTableError must be a string or number");
    }
    throw call.error(
        "Script attempted to access nonexistent global variable '" + LuaValues.excerpt(name) + "'");
  }
}
