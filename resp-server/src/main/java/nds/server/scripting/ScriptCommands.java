package nds.server.scripting;

import static nds.server.command.KeySpec.countedKeys;

import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import nds.engine.StorageException;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.command.Handler;
import nds.server.command.Tip;
import nds.snapshot.Sha1;

/** EVAL, EVALSHA and SCRIPT. */
final class ScriptCommands {
  private static final String RUNNING_FLAGS =
      "noscript stale skip_monitor no_mandatory_keys long_running runs_script";

  private final Scripts scripts;
  private final ScriptRunner runner;

  ScriptCommands(Scripts scripts, ScriptRunner runner) {
    this.scripts = scripts;
    this.runner = runner;
  }

  /**
   * Declares a command that runs code, and its _RO form.
   *
   * @param onlyReads given argument 1, tells whether that code is flagged no-writes
   */
  static void addRunning(
      CommandTable table,
      String name,
      String operand,
      String summary,
      Handler handler,
      Predicate<byte[]> onlyReads) {
    CommandTable.Group cmds = table.group("scripting", "@scripting");
    String syntax = " " + operand + " numkeys [key [key ...]] [arg [arg ...]]";
    Predicate<byte[][]> mayWrite =
        args -> {
          try {
            return !onlyReads.test(args[1]);
          } catch (CommandError | StorageException leftToTheHandler) {
            return true;
          }
        };
    cmds.add(name + syntax, summary + ".")
        .flagWhen(Flag.MAY_REPLICATE, mayWrite)
        .runs(
            handler,
            RUNNING_FLAGS + " may_replicate",
            countedKeys(ScriptRunner.KEY_COUNT_INDEX, "RW access update"));
    cmds.add(name + "_ro" + syntax, summary + ", which may not write.")
        .runs(
            handler,
            RUNNING_FLAGS + " readonly",
            countedKeys(ScriptRunner.KEY_COUNT_INDEX, "RO access"));
  }

  /** Both ways of flushing take the same time at any size. */
  static boolean hasFlushOptions(Call call) {
    return call.count() == 2
        || (call.count() == 3 && (Text.is(call.arg(2), "sync") || Text.is(call.arg(2), "async")));
  }

  void register(CommandTable table, BooleanSupplier isPaused) {
    addRunning(table, "eval", "script", "Runs a Lua script", this::eval, this::saysNoWrites);
    addRunning(
        table, "evalsha", "sha1", "Runs a stored Lua script", this::evalSha, this::namesNoWrites);
    CommandTable.Group cmds = table.group("scripting", "@scripting");
    cmds.addContainer("script", "Manages Lua scripts.");
    // As a long-running command it waits when the disk has fallen behind, which bounds memory.
    cmds.add("script|load script", "Stores a script without running it, and returns its SHA-1.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        // As in Redis, a write pause does not hold it.
        .flagWhen(Flag.MAY_REPLICATE, args -> !isPaused.getAsBoolean())
        .runs(
            call -> call.reply().bulk(scripts.load(call, call.arg(2)).name()),
            "noscript stale may_replicate long_running");
    cmds.add("script|exists sha1 [sha1 ...]", "Tells which scripts are stored.")
        .tips(Tip.ALL_SHARDS, Tip.AGG_LOGICAL_AND)
        .runs(this::exists, "noscript");
    cmds.add("script|show sha1", "Returns a stored script's text.")
        .runs(this::show, "noscript stale");
    cmds.add("script|flush [ASYNC|SYNC]", "Deletes all scripts.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .runs(this::flush, "noscript may_replicate");
    cmds.add("script|kill", "Stops the running script, unless it has written.")
        .tips(Tip.ALL_SHARDS, Tip.ONE_SUCCEEDED)
        .runs(call -> runner.kill(call, Program.Kind.SCRIPT), "noscript allow_busy");
    cmds.add("script|debug YES|SYNC|NO", "Accepts only NO, since there is no debugger.")
        .runs(ScriptCommands::debug, "noscript");
  }

  private void eval(Call call) {
    int keyCount = ScriptRunner.keyCount(call, call.longAt(ScriptRunner.KEY_COUNT_INDEX));
    Script script = scripts.load(call, call.arg(1));
    call.afterCommit(() -> runner.runScript(call, script, keyCount));
  }

  private void evalSha(Call call) {
    if (call.arg(1).length != Sha1.HEX_DIGITS) {
      throw noSuchScript();
    }
    int keyCount = ScriptRunner.keyCount(call, call.longAt(ScriptRunner.KEY_COUNT_INDEX));
    Script script = scripts.find(call.arg(1));
    if (script == null) {
      throw noSuchScript();
    }
    call.afterCommit(() -> runner.runScript(call, script, keyCount));
  }

  private boolean saysNoWrites(byte[] body) {
    Set<ScriptFlag> flags = Shebang.scriptFlags(body);
    return flags != null && flags.contains(ScriptFlag.NO_WRITES);
  }

  private boolean namesNoWrites(byte[] sha) {
    Script script = scripts.find(sha);
    return script != null && script.has(ScriptFlag.NO_WRITES);
  }

  private void exists(Call call) {
    call.reply().array(call.count() - 2);
    for (int i = 2; i < call.count(); i++) {
      call.reply().integer(scripts.contains(call.arg(i)) ? 1 : 0);
    }
  }

  private void show(Call call) {
    Script script = scripts.find(call.arg(2));
    if (script == null) {
      throw CommandError.ofData("NOSCRIPT", "No matching script.");
    }
    call.reply().bulk(script.body());
  }

  private void flush(Call call) {
    if (!hasFlushOptions(call)) {
      throw CommandError.of("SCRIPT FLUSH only support SYNC|ASYNC option");
    }
    scripts.clear(call);
    // It is no write command, so this is what makes its reply wait under nds-sync.
    call.replicateAs(call.args());
    call.reply().ok();
  }

  private static void debug(Call call) {
    if (Text.is(call.arg(2), "yes") || Text.is(call.arg(2), "sync")) {
      throw CommandError.of("NDS has no Lua debugger: only SCRIPT DEBUG NO is accepted");
    }
    if (!Text.is(call.arg(2), "no")) {
      throw CommandError.of("Use SCRIPT DEBUG YES/SYNC/NO");
    }
    call.reply().ok();
  }

  private static CommandError noSuchScript() {
    return CommandError.ofData("NOSCRIPT", "No matching script. Please use EVAL.");
  }
}
