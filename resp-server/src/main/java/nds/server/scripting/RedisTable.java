package nds.server.scripting;

import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.server.scripting.ErrorTables.failure;

import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.function.Supplier;
import nds.engine.text.Numbers;
import nds.server.base.Text;
import nds.server.base.Version;
import nds.server.lua.LuaFailure;
import nds.server.lua.LuaSandbox;
import nds.server.lua.LuaValues;
import nds.snapshot.Sha1;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** The globals {@code redis} and {@code os}. */
final class RedisTable {
  private static final int TO_AOF = 1;
  private static final int TO_REPLICAS = 2;
  private static final int ARGUMENT_DIGITS = 17;
  private static final int MAX_LOGGED_BYTES = 1 << 20;
  private static final String NOT_ONE_STRING = "ERR wrong number or type of arguments";

  /** Indexed by the level numbers that scripts use. */
  private static final List<Level> LOG_LEVELS =
      List.of(Level.TRACE, Level.DEBUG, Level.INFO, Level.WARN);

  private static final List<String> LOG_LEVEL_NAMES =
      List.of("LOG_DEBUG", "LOG_VERBOSE", "LOG_NOTICE", "LOG_WARNING");

  private final LuaSandbox sandbox;
  private final Supplier<ScriptRun> currentRun;

  RedisTable(LuaSandbox sandbox, Supplier<ScriptRun> currentRun) {
    this.sandbox = sandbox;
    this.currentRun = currentRun;
  }

  /** Returns the members that need no running script. A library has only these while it loads. */
  static LuaTable basics(LuaSandbox sandbox) {
    LuaTable redis = new LuaTable();
    redis.set("log", sandbox.function(RedisTable::log));
    for (int level = 0; level < LOG_LEVEL_NAMES.size(); level++) {
      redis.set(LOG_LEVEL_NAMES.get(level), level);
    }
    int versionNumber = 0;
    for (String part : Version.REDIS.split("\\.", -1)) {
      versionNumber = versionNumber << Byte.SIZE | Integer.parseInt(part);
    }
    redis.set("REDIS_VERSION", Version.REDIS);
    redis.set("REDIS_VERSION_NUM", versionNumber);
    return redis;
  }

  LuaTable build(Program.Kind kind) {
    LuaTable redis = basics(sandbox);
    add(redis, "call", arguments -> call(arguments, true));
    add(redis, "pcall", arguments -> call(arguments, false));
    add(redis, "setresp", this::setProtocol);
    add(redis, "set_repl", this::setReplication);
    add(redis, "acl_check_cmd", this::checkPermission);
    add(redis, "sha1hex", RedisTable::sha1Hex);
    add(redis, "error_reply", RedisTable::errorReply);
    add(redis, "status_reply", RedisTable::statusReply);
    redis.set("REPL_NONE", 0);
    redis.set("REPL_AOF", TO_AOF);
    redis.set("REPL_SLAVE", TO_REPLICAS);
    redis.set("REPL_REPLICA", TO_REPLICAS);
    redis.set("REPL_ALL", TO_AOF | TO_REPLICAS);
    if (kind == Program.Kind.SCRIPT) {
      add(redis, "replicate_commands", this::replicateCommands);
      // As in Redis when no debugger is attached.
      add(redis, "breakpoint", arguments -> LuaValue.FALSE);
      add(redis, "debug", arguments -> LuaValue.NONE);
    }
    return redis;
  }

  /** Returns {@code os}, whose only member gives the command thread's processor time in seconds. */
  LuaTable buildOs() {
    LuaTable os = new LuaTable();
    add(
        os,
        "clock",
        arguments ->
            LuaValue.valueOf(ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() / 1e9));
    return os;
  }

  private void add(LuaTable redis, String name, Function<Varargs, Varargs> body) {
    redis.set(name, sandbox.function(body));
  }

  private LuaValue call(Varargs arguments, boolean raises) {
    byte[][] request = toRequest(arguments);
    ScriptRun run = currentRun.get();
    LuaTable error = request == null ? argumentError(arguments) : run.execute(request);
    if (error == null) {
      return run.takeReply();
    }
    if (raises) {
      throw new LuaFailure(error);
    }
    return error;
  }

  private Varargs checkPermission(Varargs arguments) {
    byte[][] request = toRequest(arguments);
    if (request == null) {
      throw new LuaFailure(argumentError(arguments));
    }
    Boolean permitted = currentRun.get().permits(request);
    if (permitted == null) {
      throw failure("Invalid command passed to redis.acl_check_cmd()");
    }
    return LuaValue.valueOf(permitted);
  }

  private Varargs setProtocol(Varargs arguments) {
    if (arguments.narg() != 1) {
      throw failure("redis.setresp() requires one argument.");
    }
    int version = toInt(arguments.arg1());
    if (version != 2 && version != 3) {
      throw failure("RESP version must be 2 or 3.");
    }
    currentRun.get().setProtocol(version);
    return LuaValue.NONE;
  }

  private Varargs setReplication(Varargs arguments) {
    if (arguments.narg() != 1) {
      throw failure("redis.set_repl() requires one argument.");
    }
    int targets = toInt(arguments.arg1());
    if ((targets & ~(TO_AOF | TO_REPLICAS)) != 0) {
      throw failure(
          "Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.");
    }
    currentRun.get().setReplicated((targets & TO_REPLICAS) != 0);
    return LuaValue.NONE;
  }

  private Varargs replicateCommands(Varargs unused) {
    currentRun.get().replicateEffects();
    return LuaValue.TRUE;
  }

  private static Varargs sha1Hex(Varargs arguments) {
    if (arguments.narg() != 1) {
      throw failure("wrong number of arguments");
    }
    LuaString text = LuaValues.toText(arguments.arg1());
    return LuaValues.string(Sha1.hex(text == null ? new byte[0] : LuaValues.bytes(text)));
  }

  private static Varargs errorReply(Varargs arguments) {
    if (arguments.narg() == 1 && arguments.arg1() instanceof LuaString text) {
      String reply = LuaReply.line(text);
      return ErrorTables.of(reply.startsWith("-") ? reply.substring(1) : reply);
    }
    return ErrorTables.of(NOT_ONE_STRING);
  }

  private static Varargs statusReply(Varargs arguments) {
    return arguments.narg() == 1 && arguments.arg1() instanceof LuaString text
        ? LuaReply.table(LuaReply.OK, text)
        : ErrorTables.of(NOT_ONE_STRING);
  }

  private static Varargs log(Varargs arguments) {
    if (arguments.narg() < 2) {
      throw failure("redis.log() requires two arguments or more.");
    }
    if (LuaValues.toNumber(arguments.arg1()) == null) {
      throw failure("First argument must be a number (log level).");
    }
    int level = toInt(arguments.arg1());
    if (level < 0 || level >= LOG_LEVELS.size()) {
      throw failure("Invalid log level.");
    }
    LoggerFactory.getLogger(RedisTable.class)
        .atLevel(LOG_LEVELS.get(level))
        .log(() -> logLine(arguments.subargs(2)));
    return LuaValue.NONE;
  }

  private static String logLine(Varargs words) {
    StringJoiner line = new StringJoiner(" ");
    for (int i = 1; i <= words.narg() && line.length() < MAX_LOGGED_BYTES; i++) {
      LuaString word = LuaValues.toText(words.arg(i));
      if (word != null) {
        int length = Math.min(word.m_length, MAX_LOGGED_BYTES);
        line.add(new String(word.m_bytes, word.m_offset, length, UTF_8));
      }
    }
    return line.toString();
  }

  /** Null unless there are arguments, and all are strings or numbers. */
  private static byte @Nullable [][] toRequest(Varargs arguments) {
    byte[][] request = new byte[arguments.narg()][];
    for (int i = 0; i < request.length; i++) {
      LuaValue argument = arguments.arg(i + 1);
      if (argument instanceof LuaString text) {
        request[i] = LuaValues.bytes(text);
      } else if (argument.type() == LuaValue.TNUMBER) {
        request[i] = digits(argument.todouble());
      } else {
        return null;
      }
    }
    return request.length == 0 ? null : request;
  }

  private static LuaTable argumentError(Varargs arguments) {
    return ErrorTables.of(
        arguments.narg() == 0
            ? "ERR Please specify at least one argument for this redis lib call"
            : "ERR Lua redis lib command arguments must be strings or integers");
  }

  private static byte[] digits(double number) {
    long whole = (long) number;
    boolean isPlain = Math.abs(number) < 0x1p53 && Double.compare((double) whole, number) == 0;
    return isPlain ? Numbers.format(whole) : Text.bytes(LuaValues.format(number, ARGUMENT_DIGITS));
  }

  /** Returns zero for a value that is not a number. */
  private static int toInt(LuaValue value) {
    Double number = LuaValues.toNumber(value);
    return number == null ? 0 : number.intValue();
  }
}
