package nds.server.observe;

import nds.server.command.Call;
import nds.server.command.Flag;
import nds.server.exec.CommandObserver;
import nds.server.exec.Node;
import nds.server.stats.Info;

/** Joins this package to a node, and hands each command to its parts. */
public final class Diagnostics implements CommandObserver {
  private final Monitors monitors;
  private final SlowLog slowLog;
  private final LatencyEvents events;
  private final CommandHistograms histograms;

  private Diagnostics(Node node) {
    monitors = new Monitors(node);
    slowLog = new SlowLog(node);
    events = new LatencyEvents(node);
    histograms = new CommandHistograms(node);
  }

  public static void install(Node node, Info info) {
    Diagnostics insight = new Diagnostics(node);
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
