package nds.server.scripting;

import static java.util.Objects.requireNonNull;

import java.util.Set;
import java.util.regex.Pattern;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.changelog.ChangeLog;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import nds.server.config.Config;
import nds.server.config.ScriptingSettings;
import nds.server.exec.Batches;
import nds.server.exec.Busy;
import nds.server.exec.InnerSession;
import nds.server.exec.Role;
import nds.server.lua.LuaFailure;
import nds.server.lua.LuaSandbox;
import nds.server.lua.LuaScript;
import nds.server.lua.LuaValues;
import nds.server.process.ContainerMemory;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

/** Runs scripts and functions, one at a time, each as one batch of commands. */
public final class ScriptRunner {
  /**
   * Redis 7.0, as a replica, does not reseed math.random for each script, and lacks the other
   * names.
   */
  private static final Pattern DIFFERS_ON_REDIS_7 =
      Pattern.compile("random|\\b(server|os)\\b|array_mt|cjson_array");

  /** The index of numkeys in EVAL and FCALL. The keys follow it, and then the other arguments. */
  static final int KEY_COUNT_INDEX = 2;

  private static final int FIRST_KEY_INDEX = KEY_COUNT_INDEX + 1;

  /** Starts a program's code. */
  private interface Entry {
    LuaValue enter(LuaTable keys, LuaTable arguments, LuaSandbox.Limits limits);
  }

  final Engine engine;
  final Clock clock;
  final ChangeLog changeLog;
  final Busy busy;
  final Role role;
  private final Config config;

  private final Batches batches;
  private final InnerSession.Factory innerSessions;

  // These are created at first use, because they load Lua.
  private @Nullable LuaSandbox scriptSandbox;
  private @Nullable LuaSandbox functionSandbox;
  private @Nullable LuaScript reseeding;

  private @Nullable InnerSession<LuaReply> inner;
  private @Nullable ScriptRun current;

  public ScriptRunner(
      Config config,
      Engine engine,
      Clock clock,
      ChangeLog changeLog,
      Batches batches,
      InnerSession.Factory innerSessions,
      Busy busy,
      Role role) {
    this.config = config;
    this.engine = engine;
    this.clock = clock;
    this.changeLog = changeLog;
    this.batches = batches;
    this.innerSessions = innerSessions;
    this.busy = busy;
    this.role = role;
  }

  /** Checks a request's number of keys against its length. */
  static int keyCount(Call call, long count) {
    if (count > call.count() - FIRST_KEY_INDEX) {
      throw CommandError.of("Number of keys can't be greater than number of args");
    }
    if (count < 0) {
      throw CommandError.of("Number of keys can't be negative");
    }
    return (int) count;
  }

  /** Returns the running script, or null. Other clients see it only once it has become slow. */
  @Nullable ScriptRun current() {
    return current;
  }

  /** Runs a script and writes its reply. It must be called outside any transaction. */
  void runScript(Call call, Script script, int keyCount) {
    if (scriptSandbox == null) {
      scriptSandbox = newSandbox(Program.Kind.SCRIPT);
    }
    LuaSandbox sandbox = scriptSandbox;
    boolean sendsScripts = !config.get(ScriptingSettings.LUA_REPLICATE_COMMANDS);
    if (sendsScripts || call.isReplay()) {
      reseedRandom(sandbox);
    }

    boolean mayBeRepeated =
        sendsScripts && !DIFFERS_ON_REDIS_7.matcher(Text.of(script.body())).find();
    run(
        call,
        script,
        keyCount,
        mayBeRepeated,
        (keys, arguments, limits) -> sandbox.run(script.code(), keys, arguments, limits));
  }

  /** Like {@link #runScript}. */
  void runFunction(Call call, Program function, LuaValue callback, int keyCount) {
    run(
        call,
        function,
        keyCount,
        false,
        (keys, arguments, limits) -> functionSandbox().call(callback, limits, keys, arguments));
  }

  void kill(Call call, Program.Kind kind) {
    if (current == null) {
      throw CommandError.withCode("NOTBUSY", "No scripts in execution right now.");
    }
    current.kill(kind);
    call.reply().ok();
  }

  /** Returns the sandbox in which libraries are loaded and their functions run. */
  LuaSandbox functionSandbox() {
    if (functionSandbox == null) {
      functionSandbox = newSandbox(Program.Kind.FUNCTION);
    }
    return functionSandbox;
  }

  /**
   * Returns the memory limit. A script from a master or a file has none, because it has already
   * succeeded.
   */
  long memoryBytesFor(Call call) {
    return call.isReplay() ? Long.MAX_VALUE : ContainerMemory.OF_PROCESS.scriptBytes(config);
  }

  private void reseedRandom(LuaSandbox sandbox) {
    if (reseeding == null) {
      reseeding = LuaScript.compile(Text.bytes("math.randomseed(0)"), "@reseed");
    }
    LuaSandbox.Limits none = new LuaSandbox.Limits(Long.MAX_VALUE, () -> {});
    sandbox.run(reseeding, new LuaTable(), new LuaTable(), none);
  }

  private LuaSandbox newSandbox(Program.Kind kind) {
    LuaSandbox sandbox = new LuaSandbox();
    RedisTable tables = new RedisTable(sandbox, () -> requireNonNull(current));
    sandbox.define("redis", tables.build(kind));
    sandbox.defineAlias("server", "redis");
    sandbox.define("os", tables.buildOs());
    return sandbox;
  }

  private void run(Call call, Program program, int keyCount, boolean mayBeRepeated, Entry entry) {
    checkMayStart(call, program);
    if (inner == null) {
      inner = innerSessions.create(new LuaReply());
    }
    InnerSession<LuaReply> innerSession = inner;
    ScriptRun run = new ScriptRun(this, call, program, innerSession, mayBeRepeated);
    innerSession.actFor(Session.of(call));
    innerSession.session().profile().script = call;
    current = run;
    try {
      batches.run(Session.of(call), () -> enter(call, run, keyCount, entry));
    } finally {
      current = null;
      innerSession.reply().clear();
      innerSession.session().profile().script = null;
      innerSession.actFor(null);
    }
  }

  private void enter(Call call, ScriptRun run, int keyCount, Entry entry) {

    int keysEnd = FIRST_KEY_INDEX + keyCount;
    LuaValue result;
    try {
      result =
          entry.enter(
              LuaValues.strings(call.args(), FIRST_KEY_INDEX, keysEnd),
              LuaValues.strings(call.args(), keysEnd, call.count()),
              new LuaSandbox.Limits(run.memoryBytes(), run::checkTime));
    } catch (LuaFailure failure) {
      if (run.isFromMaster()) {
        throw CommandError.of("the script failed: " + ErrorTables.replyFor(failure));
      }
      resultWriter(call, run).writeFailure(failure, run.program().name());
      return;
    }
    if (run.canReplicateVerbatim()
        && !run.isFromMaster()
        && run.program() instanceof Script script) {
      byte[][] eval = call.args().clone();
      eval[0] = Text.bytes("EVAL");
      eval[1] = script.body();
      changeLog.replaceBatch(call.db().index(), eval);
    }
    resultWriter(call, run).writeResult(result);
  }

  private ResultWriter resultWriter(Call call, ScriptRun run) {
    return new ResultWriter(call, innerSessions.stats(), run);
  }

  /** A program with flags is refused before it starts, so that it does not fail halfway. */
  private void checkMayStart(Call call, Program program) {
    if (program.has(ScriptFlag.NO_CLUSTER)) {
      call.requireStandalone("Can not run script on cluster, 'no-cluster' flag is set.");
    }
    Set<ScriptFlag> flags = program.flags();
    boolean writes = flags != null && !flags.contains(ScriptFlag.NO_WRITES);
    if (writes) {
      StorageException diskFailure = engine.flushFailure();
      CommandError refusal =
          diskFailure == null
              ? role.writeRefusal(Session.of(call))
              : ErrorReplies.flushFailing("Scripts without no-writes", diskFailure);
      if (refusal != null) {
        throw refusal;
      }
    }
    if (role.isStale() && !program.has(ScriptFlag.ALLOW_STALE)) {
      throw CommandError.withCode(
          "MASTERDOWN", "Link with MASTER is down and replica-serve-stale-data is set to 'no'.");
    }
    if (writes && call.command().has(Flag.READONLY)) {
      throw CommandError.of("Can not execute a script with write flag using *_ro command.");
    }
    if (writes && !program.has(ScriptFlag.ALLOW_OOM) && call.diskLimit().isFull()) {
      throw ErrorReplies.scriptAtDiskLimit();
    }
  }
}
