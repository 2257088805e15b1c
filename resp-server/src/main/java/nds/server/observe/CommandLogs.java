package nds.server.observe;

import java.util.Arrays;
import java.util.Locale;
import nds.engine.Engine;
import nds.engine.EngineStats;
import nds.engine.LargestValues;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.command.Tip;
import nds.server.config.Config;
import nds.server.config.MonitoringSettings;
import nds.server.exec.Request;
import nds.server.session.Session;
import nds.server.stats.StatsSink;

/** SLOWLOG, and COMMANDLOG, which adds logs of large requests and of large replies. */
final class CommandLogs {
  private static final String FLAGS = "admin loading stale";

  private static final long USUAL_COUNT = 10;

  private final EngineStats engineStats;
  private final CommandLog slow;
  private final CommandLog largeRequests;
  private final CommandLog largeReplies;

  /** The largest values that the running script's commands have used so far. */
  private final LargestValues foundByScript = new LargestValues();

  private long slowCount;
  private long slowTotalMicros;
  private long slowestMicros;

  CommandLogs(Config config, Clock clock, Engine engine) {
    engineStats = engine.stats();
    slow =
        new CommandLog(
            config,
            clock,
            MonitoringSettings.SLOWLOG_LOG_SLOWER_THAN,
            MonitoringSettings.SLOWLOG_MAX_LEN);
    largeRequests =
        new CommandLog(
            config,
            clock,
            MonitoringSettings.LARGE_REQUEST_BYTES,
            MonitoringSettings.LARGE_REQUEST_MAX_LEN);
    largeReplies =
        new CommandLog(
            config,
            clock,
            MonitoringSettings.LARGE_REPLY_BYTES,
            MonitoringSettings.LARGE_REPLY_MAX_LEN);
  }

  void register(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.addContainer("slowlog", "Shows the commands that took long.");
    cmds.add(
            "slowlog|get [count] [WITHCOMPLEXITY]",
            "Returns the newest entries: 10, or so many, or all for -1.")
        .tips(Tip.ALL_NODES, Tip.NONDETERMINISTIC)
        .runs(this::get, FLAGS);
    cmds.add("slowlog|len", "Counts the entries.")
        .tips(Tip.ALL_NODES, Tip.AGG_SUM, Tip.NONDETERMINISTIC)
        .runs(call -> call.reply().integer(slow.size()), FLAGS);
    cmds.add("slowlog|reset", "Removes all entries.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .runsAndRepliesOk(call -> slow.clear(), FLAGS);
    String types = " SLOW|LARGE-REQUEST|LARGE-REPLY";
    cmds.addContainer(
        "commandlog", "Shows the commands that took long, or had a large request or reply.");
    cmds.add(
            "commandlog|get count" + types,
            "Returns so many of a log's newest entries, or all for -1.")
        .tips(Tip.ALL_NODES, Tip.NONDETERMINISTIC)
        .runs(this::getByType, FLAGS);
    cmds.add("commandlog|len" + types, "Counts a log's entries.")
        .tips(Tip.ALL_NODES, Tip.AGG_SUM, Tip.NONDETERMINISTIC)
        .runs(call -> call.reply().integer(logNamed(call.arg(2)).size()), FLAGS);
    cmds.add("commandlog|reset" + types, "Removes a log's entries.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .runsAndRepliesOk(call -> logNamed(call.arg(2)).clear(), FLAGS);
  }

  void describe(StatsSink fields) {
    fields
        .add("slowlog_commands_count", slowCount)
        .addDecimal("slowlog_commands_time_ms_max", slowestMicros / 1000.0)
        .addDecimal("slowlog_commands_time_ms_sum", slowTotalMicros / 1000.0);
  }

  void resetStats() {
    slowCount = 0;
    slowTotalMicros = 0;
    slowestMicros = 0;
  }

  /** Logs the command if it was slow or large. This is called right after every command. */
  void consider(Call call, long nanos) {
    boolean inScript = Session.of(call).caller() != Session.of(call);
    if (inScript) {
      foundByScript.addAll(engineStats.valuesFound());
    }
    long micros = nanos / 1000;
    if (slow.wants(micros) && !call.command().has(Flag.SKIP_SLOWLOG)) {
      LargestValues found = foundBy(call);
      if (!inScript) {
        found.addAll(foundByScript);
      }
      slow.add(call, micros, found);
      slowCount++;
      slowTotalMicros += micros;
      slowestMicros = Math.max(slowestMicros, micros);
    }
    if (!inScript) {
      foundByScript.clear();
      considerSize(largeRequests, call, Request.of(call).requestBytes());
      considerSize(largeReplies, call, Request.of(call).replyBytes());
    }
  }

  private static void considerSize(CommandLog log, Call call, long bytes) {
    if (log.wants(bytes) && !call.command().has(Flag.SKIP_SLOWLOG)) {
      log.add(call, bytes, new LargestValues());
    }
  }

  /**
   * Returns the values that a call used. When a blocking command times out, the engine still lists
   * those of another client's command, so they are filtered by key.
   */
  private LargestValues foundBy(Call call) {
    LargestValues found = new LargestValues();
    for (LargestValues.Entry value : engineStats.valuesFound().toList()) {
      if (!call.command().has(Flag.BLOCKING)
          || Arrays.stream(call.args()).anyMatch(word -> Arrays.equals(word, value.key()))) {
        found.add(value.key(), value.type(), value.size());
      }
    }
    return found;
  }

  private void get(Call call) {
    boolean withComplexity = Text.is(call.arg(call.count() - 1), "WITHCOMPLEXITY");
    int numbers = call.count() - (withComplexity ? 3 : 2);
    if (numbers > 1) {
      throw CommandError.subcommandSyntax(call);
    }
    slow.write(
        call.reply(),
        numbers == 0 ? USUAL_COUNT : CommandLog.parseCount(call.arg(2)),
        withComplexity);
  }

  private void getByType(Call call) {
    long wanted = CommandLog.parseCount(call.arg(2));
    logNamed(call.arg(3)).write(call.reply(), wanted, false);
  }

  private CommandLog logNamed(byte[] type) {
    return switch (Text.of(type).toLowerCase(Locale.ROOT)) {
      case "slow" -> slow;
      case "large-request" -> largeRequests;
      case "large-reply" -> largeReplies;
      default ->
          throw CommandError.of(
              "type should be one of the following: slow, large-request, large-reply");
    };
  }
}
