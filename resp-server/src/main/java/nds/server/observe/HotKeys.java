package nds.server.observe;

import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.session.Session;
import nds.server.stats.Info;
import org.jspecify.annotations.Nullable;

/** HOTKEYS, which finds the keys that take the most time or traffic. */
final class HotKeys {
  private static final String FLAGS = "admin noscript";
  private static final int USUAL_COUNT = 10;

  private final Clock clock;
  private @Nullable HotKeyRun run;

  HotKeys(Clock clock) {
    this.clock = clock;
  }

  void register(CommandTable table, Info info) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.addContainer("hotkeys", "Finds the keys that take the most time or traffic.");
    cmds.add(
            "hotkeys|start METRICS count [CPU] [NET] [COUNT k] [DURATION seconds] [SAMPLE ratio]",
            "Starts tracking keys, and drops earlier results.")
        .arity(-2)
        .tips(Tip.SPECIAL_REQUEST)
        .runsAndRepliesOk(this::start, FLAGS);
    cmds.add("hotkeys|stop", "Stops tracking, and keeps the results.")
        .tips(Tip.SPECIAL_REQUEST)
        .runs(this::stop, FLAGS);
    cmds.add("hotkeys|get", "Returns the results so far.")
        .tips(Tip.NONDETERMINISTIC, Tip.SPECIAL_REQUEST, Tip.SPECIAL_RESPONSE)
        .runs(this::get, FLAGS);
    cmds.add("hotkeys|reset", "Drops the results.")
        .tips(Tip.SPECIAL_REQUEST)
        .runsAndRepliesOk(call -> reset(), FLAGS);
    info.add(
        "Hotkeys",
        fields -> {
          if (run != null) {
            fields.addFlag("hotkeys-tracking-active", run.isActive());
          }
        });
  }

  void tick() {
    if (run != null) {
      run.stopIfOver();
    }
  }

  /** A script counts as one command, on the keys that it declares. */
  void record(Call call, long nanos) {
    if (run != null && run.isActive() && call.command().usesKeys() && !Session.of(call).isInner()) {
      run.record(call, nanos);
    }
  }

  private void start(Call call) {
    if (run != null && run.isActive()) {
      throw CommandError.of("hotkey tracking session already in progress");
    }
    Arguments arguments = call.argumentsFrom(2);
    Set<String> metrics = parseMetrics(arguments);
    long count = USUAL_COUNT;
    long seconds = 0;
    long ratio = 1;
    while (arguments.hasNext()) {
      if (arguments.take("COUNT", 1)) {
        count = arguments.nextLong(1, 64, "COUNT must be between 1 and 64");
      } else if (arguments.take("DURATION", 1)) {
        seconds = arguments.nextLong(1, 1_000_000, "DURATION must be between 1 and 1000000");
      } else if (arguments.take("SAMPLE", 1)) {
        ratio = arguments.nextLong(1, Integer.MAX_VALUE, "SAMPLE ratio must be positive");
      } else if (arguments.take("SLOTS", 1)) {
        call.requireStandalone("NDS cannot limit HOTKEYS to slots: leave SLOTS out");
        throw CommandError.of("SLOTS parameter cannot be used in non-cluster mode");
      } else {
        throw CommandError.syntax();
      }
    }
    run =
        new HotKeyRun(
            clock,
            new HotKeyRun.Options(
                metrics.contains("CPU"),
                metrics.contains("NET"),
                (int) count,
                seconds * 1000,
                ratio));
  }

  /** As in Redis, an unknown metric is ignored if there is a known one. */
  private static Set<String> parseMetrics(Arguments arguments) {
    if (!arguments.take("METRICS", 1)) {
      throw CommandError.of("METRICS parameter is required");
    }
    long count = arguments.nextLong(1, 2, "METRICS count must be > 0 and <= 2");
    if (count > arguments.remaining()) {
      throw CommandError.of("METRICS count does not match number of metric types provided");
    }
    Set<String> metrics = new HashSet<>();
    for (long left = count; left > 0; left--) {
      String name = Text.of(arguments.next()).toUpperCase(Locale.ROOT);
      if ((name.equals("CPU") || name.equals("NET")) && !metrics.add(name)) {
        throw CommandError.of("METRICS " + name + " defined more than once!");
      }
    }
    if (metrics.isEmpty()) {
      throw CommandError.of("METRICS no valid metrics passed. Supported: CPU|NET");
    }
    return metrics;
  }

  private void stop(Call call) {
    if (run != null && run.isActive()) {
      run.stop();
      call.reply().ok();
    } else {
      call.reply().nullBulk();
    }
  }

  private void get(Call call) {
    if (run == null) {
      call.reply().nullBulk();
    } else {
      run.write(call.reply());
    }
  }

  private void reset() {
    if (run != null && run.isActive()) {
      throw CommandError.of("hotkey tracking session in progress, stop tracking first");
    }
    run = null;
  }
}
