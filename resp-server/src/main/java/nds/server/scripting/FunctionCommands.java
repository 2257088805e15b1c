package nds.server.scripting;

import java.util.List;
import nds.engine.text.Glob;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.resp.Deferred;
import nds.server.resp.ReplyWriter;
import nds.server.scripting.FunctionLibraries.Policy;
import nds.snapshot.rdb.FunctionPayload;
import org.luaj.vm2.LuaValue;

/** FCALL and FUNCTION. */
final class FunctionCommands {
  private static final String ENGINE = "LUA";

  private final FunctionLibraries libraries;
  private final ScriptRunner runner;

  FunctionCommands(FunctionLibraries libraries, ScriptRunner runner) {
    this.libraries = libraries;
    this.runner = runner;
  }

  void register(CommandTable table) {
    ScriptCommands.addRunning(
        table, "fcall", "function", "Calls a function", this::call, this::namesNoWrites);
    CommandTable.Group cmds = table.group("scripting", "@scripting");
    cmds.addContainer("function", "Manages libraries of functions.");
    cmds.add("function|load [REPLACE] function-code", "Stores a library, and returns its name.")
        .tips(Tip.ALL_SHARDS, Tip.ALL_SUCCEEDED)
        .runs(this::load, "write denyoom noscript");
    cmds.add("function|delete library-name", "Deletes a library.")
        .tips(Tip.ALL_SHARDS, Tip.ALL_SUCCEEDED)
        .runs(this::delete, "write noscript");
    cmds.add("function|flush [ASYNC|SYNC]", "Deletes all libraries.")
        .tips(Tip.ALL_SHARDS, Tip.ALL_SUCCEEDED)
        .runs(this::flush, "write noscript");
    cmds.add(
            "function|list [LIBRARYNAME library-name-pattern] [WITHCODE]",
            "Describes libraries and their functions.")
        .tips(Tip.ANY_ORDER)
        .runs(this::list, "noscript");
    cmds.add("function|stats", "Describes the running function, and counts the stored ones.")
        .tips(Tip.NONDETERMINISTIC, Tip.ALL_SHARDS, Tip.SPECIAL_RESPONSE)
        .runs(this::stats, "noscript allow_busy");
    cmds.add("function|kill", "Stops the running function, unless it has written.")
        .tips(Tip.ALL_SHARDS, Tip.ONE_SUCCEEDED)
        .runs(call -> runner.kill(call, Program.Kind.FUNCTION), "noscript allow_busy");
    cmds.add("function|dump", "Returns all libraries as one payload.").runs(this::dump, "noscript");
    cmds.add(
            "function|restore serialized-value [FLUSH|APPEND|REPLACE]",
            "Stores the libraries of a payload.")
        .tips(Tip.ALL_SHARDS, Tip.ALL_SUCCEEDED)
        .runs(this::restore, "write denyoom noscript");
  }

  private void call(Call call) {
    call.dependsOn(libraries.database());
    FunctionLibrary.Function function = libraries.function(call.arg(1));
    if (function == null) {
      throw CommandError.ofData("Function not found");
    }
    byte[] numkeys = call.arg(ScriptRunner.KEY_COUNT_INDEX);
    int keyCount =
        ScriptRunner.keyCount(call, Arguments.toLong(numkeys, "Bad number of keys provided"));
    LuaValue callback = libraries.callback(function);
    call.afterCommit(() -> runner.runFunction(call, function, callback, keyCount));
  }

  private boolean namesNoWrites(byte[] name) {
    FunctionLibrary.Function function = libraries.function(name);
    return function != null && function.has(ScriptFlag.NO_WRITES);
  }

  private void load(Call call) {
    Arguments arguments = call.argumentsFrom(2);
    Policy policy = Policy.APPEND;
    while (arguments.remaining() > 1) {
      if (!arguments.take("replace")) {
        throw CommandError.of("Unknown option given: " + Text.quoted(arguments.next()));
      }
      policy = Policy.REPLACE;
    }
    byte[] code = arguments.next();
    String name = Shebang.libraryName(code);
    if (policy == Policy.APPEND && libraries.contains(name)) {
      throw CommandError.ofData("Library '" + name + "' already exists");
    }
    long timeoutMillis =
        call.isReplay()
            ? FunctionLibraries.RELOAD_TIMEOUT_MILLIS
            : FunctionLibraries.LOAD_TIMEOUT_MILLIS;
    libraries.add(call, List.of(code), policy, timeoutMillis);
    call.reply().bulk(name);
  }

  private void delete(Call call) {
    String name = Text.of(call.arg(2));
    if (!libraries.contains(name)) {
      throw CommandError.ofData("Library not found");
    }
    libraries.remove(call, name);
    call.reply().ok();
  }

  private void flush(Call call) {
    call.requireSubcommandAtMost(3);
    if (!ScriptCommands.hasFlushOptions(call)) {
      throw CommandError.of("FUNCTION FLUSH only supports SYNC|ASYNC option");
    }
    libraries.clear(call);
    call.reply().ok();
  }

  private void dump(Call call) {
    call.dependsOn(libraries.database());
    List<byte[]> codes =
        libraries.all().stream().map(library -> libraries.code(library.name())).toList();
    call.reply().bulk(FunctionPayload.encode(codes));
  }

  private void restore(Call call) {
    call.requireSubcommandAtMost(4);
    Policy policy = call.count() == 4 ? policyNamed(call.arg(3)) : Policy.APPEND;
    List<byte[]> codes = FunctionPayload.decode(call.arg(2));
    libraries.add(call, codes, policy, FunctionLibraries.RELOAD_TIMEOUT_MILLIS);
    call.reply().ok();
  }

  private static Policy policyNamed(byte[] word) {
    for (Policy policy : Policy.values()) {
      if (Text.is(word, policy.name())) {
        return policy;
      }
    }
    throw CommandError.of(
        "Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.");
  }

  private void list(Call call) {
    call.dependsOn(libraries.database());
    boolean withCode = false;
    Glob pattern = null;
    for (Arguments arguments = call.argumentsFrom(2); arguments.hasNext(); ) {
      if (!withCode && arguments.take("withcode")) {
        withCode = true;
      } else if (pattern != null || !arguments.take("libraryname")) {
        throw CommandError.of("Unknown argument " + Text.quoted(arguments.next()));
      } else if (arguments.hasNext()) {
        pattern = Glob.ignoringCase(arguments.next());
      } else {
        throw CommandError.of("library name argument was not given");
      }
    }
    Deferred header = call.reply().defer();
    int listed = 0;
    for (FunctionLibrary library : libraries.all()) {
      if (pattern == null || pattern.matches(Text.bytes(library.name()))) {
        describe(call.reply(), library, withCode);
        listed++;
      }
    }
    header.array(listed);
  }

  private void describe(ReplyWriter reply, FunctionLibrary library, boolean withCode) {
    reply.map(withCode ? 4 : 3);
    reply.field("library_name").bulk(library.name());
    reply.field("engine").bulk(ENGINE);
    reply.field("functions").array(library.functions(), function -> describe(reply, function));
    if (withCode) {
      reply.field("library_code").bulk(libraries.code(library.name()));
    }
  }

  private static void describe(ReplyWriter reply, FunctionLibrary.Function function) {
    String description = function.description();
    reply.map(3);
    reply.field("name").bulk(function.name());
    reply.field("description").bulkOrNull(description == null ? null : Text.bytes(description));
    reply.field("flags").set(function.flags(), flag -> reply.simple(flag.word()));
  }

  private void stats(Call call) {
    ScriptRun run = runner.current();
    if (run != null && run.program().kind() == Program.Kind.SCRIPT) {
      throw Program.Kind.SCRIPT.busy();
    }
    ReplyWriter reply = call.reply();
    reply.map(2);
    reply.bulk("running_script");
    if (run == null) {
      reply.nullBulk();
    } else {
      describe(reply, run);
    }
    reply.field("engines").map(1);
    reply.bulk(ENGINE);
    reply.map(2);
    reply.field("libraries_count").integer(libraries.all().size());
    reply.field("functions_count").integer(libraries.functionCount());
  }

  private static void describe(ReplyWriter reply, ScriptRun run) {
    reply.map(3);
    reply.field("name").bulk(run.program().name());
    reply.field("command").array(List.of(run.request()), reply::bulk);
    reply.field("duration_ms").integer(run.durationMillis());
  }
}
