package nds.server.insight;

import nds.server.core.Call;
import nds.server.core.CommandObserver;
import nds.server.core.Flag;
import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node, and hands each command to its parts. */
public final class Insight implements CommandObserver {
  private final Monitors monitors;
  private final SlowLog slowLog;
  private final LatencyEvents events;
  private final CommandHistograms histograms;

  private Insight(Node node) {
    monitors = new Monitors(node);
    slowLog = new SlowLog(node);
    events = new LatencyEvents(node);
    histograms = new CommandHistograms(node);
  }

  public static void install(Node node, Info info) {
    Insight insight = new Insight(node);
    insight.monitors.register(node.commands());
    insight.slowLog.register(node.commands());
    LatencyCommands.register(node.commands(), insight.events, insight.histograms);
    GarbagePauses.report(node, insight.events);
    info.add("Latencystats", insight.histograms::addPercentiles);
    node.dispatcher().addObserver(insight);
  }

  /** As in Redis, a script is shown before its commands, and EXEC after its own. */
  @Override
  public void handled(Call call) {
    if (monitors.exist() && !isExec(call)) {
      monitors.show(call);
    }
  }

  @Override
  public void ended(Call call, long nanos) {
    if (call.client().caller().id() == 0) {
      return; // No connection is behind it: a file is being loaded.
    }
    if (monitors.exist() && isExec(call)) {
      monitors.show(call);
    }
    histograms.record(call.command(), nanos);
    slowLog.consider(call, nanos);
    events.consider(call.command().has(Flag.FAST) ? "fast-command" : "command", nanos);
  }

  private static boolean isExec(Call call) {
    return call.command().name().equals("exec");
  }
}
