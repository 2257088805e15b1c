package nds.server.scripting;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static nds.server.scripting.ErrorTables.failure;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import nds.server.command.CommandError;
import nds.server.lua.LuaFailure;
import nds.server.lua.LuaSandbox;
import nds.server.lua.LuaScript;
import nds.server.lua.LuaValues;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** Runs one library's code, and collects what it passes to {@code redis.register_function}. */
final class LibraryLoader {
  /** For the closures, and the tables that a library makes as it loads. */
  private static final int OVERHEAD_BYTES = 2048;

  /** A library with its callbacks, by {@link FunctionLibrary.Function#key}. */
  record Loaded(FunctionLibrary library, Map<String, LuaValue> callbacks, int weightBytes) {}

  private final String libraryName;
  private final List<FunctionLibrary.Function> functions = new ArrayList<>();
  private final Map<String, LuaValue> callbacks = new HashMap<>();
  private boolean ended;

  private LibraryLoader(String libraryName) {
    this.libraryName = libraryName;
  }

  /** Throws {@link CommandError} unless the code registers a function and ends in time. */
  static Loaded load(ScriptRunner runner, byte[] code, long memoryBytes, long timeoutMillis) {
    LibraryLoader loader = new LibraryLoader(Shebang.libraryName(code));
    LuaScript chunk;
    try {
      chunk = LuaScript.compile(Shebang.strip(code), "@user_function");
    } catch (LuaFailure e) {
      throw CommandError.of("Error compiling function: " + e.getMessage());
    }
    loader.run(runner, chunk, memoryBytes, timeoutMillis);
    if (loader.functions.isEmpty()) {
      throw CommandError.of("No functions registered");
    }
    return new Loaded(
        new FunctionLibrary(loader.libraryName, List.copyOf(loader.functions)),
        loader.callbacks,
        (int) Math.min(Integer.MAX_VALUE, (long) OVERHEAD_BYTES + chunk.weightBytes()));
  }

  private void run(ScriptRunner runner, LuaScript chunk, long memoryBytes, long timeoutMillis) {
    LuaSandbox sandbox = runner.functionSandbox();
    LuaTable redis = RedisTable.basics(sandbox);
    redis.set("register_function", sandbox.function(this::register));
    LuaTable globals = new LuaTable();
    globals.set("redis", redis);
    globals.set("server", redis);
    long deadlineNanos = runner.clock.nanos() + MILLISECONDS.toNanos(timeoutMillis);
    Runnable checkTime =
        () -> {
          if (runner.clock.nanos() - deadlineNanos > 0) {
            throw ErrorTables.abort("FUNCTION LOAD timeout");
          }
        };
    try {
      sandbox.load(chunk, globals, new LuaSandbox.Limits(memoryBytes, checkTime));
    } catch (LuaFailure e) {
      throw CommandError.of("Error registering functions: " + ErrorTables.replyFor(e));
    } finally {
      ended = true;
    }
  }

  private Varargs register(Varargs arguments) {
    if (ended) {
      throw failure("redis.register_function can only be called on FUNCTION LOAD command");
    }
    switch (arguments.narg()) {
      case 1 -> registerByNames(arguments.arg1());
      case 2 ->
          add(
              text(arguments.arg1(), "first argument to redis.register_function must be a string"),
              callback(arguments.arg(2), "second argument"),
              null,
              Set.of());
      default -> throw failure("wrong number of arguments to redis.register_function");
    }
    return LuaValue.NONE;
  }

  private void registerByNames(LuaValue table) {
    if (!table.istable()) {
      throw failure(
          "calling redis.register_function with a single argument is only applicable to Lua table"
              + " (representing named arguments).");
    }
    String name = null;
    String description = null;
    LuaValue callback = null;
    Set<ScriptFlag> flags = Set.of();
    for (Varargs entry = table.next(LuaValue.NIL);
        !entry.arg1().isnil();
        entry = table.next(entry.arg1())) {
      String field =
          text(entry.arg1(), "named argument key given to redis.register_function is not a string")
              .toLowerCase(Locale.ROOT);
      String notText = field + " argument given to redis.register_function must be a string";
      switch (field) {
        case "function_name" -> name = text(entry.arg(2), notText);
        case "description" -> description = text(entry.arg(2), notText);
        case "callback" -> callback = callback(entry.arg(2), "callback argument given");
        case "flags" -> flags = flags(entry.arg(2));
        default -> throw failure("unknown argument given to redis.register_function");
      }
    }
    if (name == null) {
      throw failure("redis.register_function must get a function name argument");
    }
    if (callback == null) {
      throw failure("redis.register_function must get a callback argument");
    }
    add(name, callback, description, flags);
  }

  private void add(
      String name, LuaValue callback, @Nullable String description, Set<ScriptFlag> flags) {
    if (!FunctionLibrary.isValidName(name)) {
      throw failure(FunctionLibrary.INVALID_NAME);
    }
    FunctionLibrary.Function function =
        new FunctionLibrary.Function(name, libraryName, description, flags);
    if (callbacks.putIfAbsent(function.key(), callback) != null) {
      throw failure("Function already exists in the library");
    }
    functions.add(function);
  }

  private static Set<ScriptFlag> flags(LuaValue words) {
    if (!words.istable()) {
      throw failure(
          "flags argument to redis.register_function must be a table representing function flags");
    }
    Set<ScriptFlag> flags = EnumSet.noneOf(ScriptFlag.class);
    for (int index = 1; !words.rawget(index).isnil(); index++) {
      String word = text(words.rawget(index), "unknown flag given");
      ScriptFlag flag = ScriptFlag.spelled(word.toLowerCase(Locale.ROOT));
      if (flag == null) {
        throw failure("unknown flag given");
      }
      flags.add(flag);
    }
    return flags;
  }

  private static String text(LuaValue value, String complaint) {
    LuaString text = LuaValues.toText(value);
    if (text == null) {
      throw failure(complaint);
    }
    return LuaValues.javaString(text);
  }

  private static LuaValue callback(LuaValue value, String subject) {
    if (!value.isfunction()) {
      throw failure(subject + " to redis.register_function must be a function");
    }
    return value;
  }
}
