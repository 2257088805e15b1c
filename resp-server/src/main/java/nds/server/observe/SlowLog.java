package nds.server.observe;

import static nds.server.config.MonitoringSettings.SLOWLOG_LOG_SLOWER_THAN;
import static nds.server.config.MonitoringSettings.SLOWLOG_MAX_LEN;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import nds.engine.Engine;
import nds.engine.EngineStats;
import nds.engine.LargestValues;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.command.Tip;
import nds.server.config.Config;
import nds.server.session.Session;

/** SLOWLOG: the latest commands that took long, newest first. */
final class SlowLog {
  private static final String FLAGS = "admin loading stale";
  private static final String BAD_COUNT = "count should be greater than or equal to -1";
  private static final long USUAL_COUNT = 10;

  private final Config config;
  private final Clock clock;
  private final EngineStats engineStats;
  private final Deque<SlowEntry> entries = new ArrayDeque<>();

  /** The largest values that the running script's commands have used so far. */
  private final LargestValues foundByScript = new LargestValues();

  private long thresholdNanos;
  private long nextId;

  SlowLog(Config config, Clock clock, Engine engine) {
    this.config = config;
    this.clock = clock;
    engineStats = engine.stats();
    config.onChange(SLOWLOG_LOG_SLOWER_THAN, this::readThreshold);
    config.onChange(SLOWLOG_MAX_LEN, this::trim);
    readThreshold();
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
        .runs(call -> call.reply().integer(entries.size()), FLAGS);
    cmds.add("slowlog|reset", "Removes all entries.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .runsAndRepliesOk(call -> entries.clear(), FLAGS);
  }

  /** Logs the command if it was slow. This is called right after every command. */
  void consider(Call call, long nanos) {
    boolean inScript = Session.of(call).caller() != Session.of(call);
    if (inScript) {
      foundByScript.addAll(engineStats.valuesFound());
    }
    if (nanos >= thresholdNanos && !call.command().has(Flag.SKIP_SLOWLOG)) {
      LargestValues found = foundBy(call);
      if (!inScript) {
        found.addAll(foundByScript);
      }
      entries.addFirst(new SlowEntry(nextId++, clock.millis() / 1000, call, nanos / 1000, found));
      trim();
    }
    if (!inScript) {
      foundByScript.clear();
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
    long wanted = numbers == 0 ? USUAL_COUNT : Arguments.toLong(call.arg(2), BAD_COUNT);
    if (wanted < -1) {
      throw CommandError.of(BAD_COUNT);
    }
    long count = wanted == -1 ? entries.size() : Math.min(wanted, entries.size());
    call.reply().array(count);
    entries.stream().limit(count).forEach(entry -> entry.write(call.reply(), withComplexity));
  }

  private void trim() {
    while (entries.size() > config.get(SLOWLOG_MAX_LEN)) {
      entries.removeLast();
    }
  }

  private void readThreshold() {
    long micros = config.get(SLOWLOG_LOG_SLOWER_THAN);
    thresholdNanos = micros < 0 ? Long.MAX_VALUE : TimeUnit.MICROSECONDS.toNanos(micros);
  }
}
