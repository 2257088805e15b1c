package nds.server.observe;

import nds.engine.Engine;
import nds.server.base.Clock;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.config.Config;
import nds.server.exec.Check;
import nds.server.exec.CommandObserver;
import nds.server.session.Session;
import nds.server.stats.Info;

/** MONITOR, SLOWLOG, COMMANDLOG, HOTKEYS and LATENCY, which observe every command that runs. */
public final class Diagnostics implements CommandObserver {
  private final Monitors monitors;
  private final GarbagePauses garbagePauses;
  private final CommandLogs commandLogs;
  private final HotKeys hotKeys;
  private final LatencyEvents events;
  private final CommandHistograms histograms;

  public Diagnostics(Config config, Clock clock, Engine engine, CommandTable commandTable) {
    monitors = new Monitors(clock);
    commandLogs = new CommandLogs(config, clock, engine);
    hotKeys = new HotKeys(clock);
    events = new LatencyEvents(config, clock);
    histograms = new CommandHistograms(config, commandTable);
    garbagePauses = new GarbagePauses(config, events);
  }

  public void register(CommandTable table, Info info) {
    monitors.register(table);
    commandLogs.register(table);
    info.add("Stats", commandLogs::describe);
    hotKeys.register(table, info);
    new LatencyCommands(events, histograms).register(table);
    info.add("Latencystats", histograms::addPercentiles);
  }

  /** Returns the check that keeps a monitor from using the keyspace. */
  public Check check() {
    return Monitors::refusal;
  }

  public void tick() {
    garbagePauses.lookAtLatest();
    hotKeys.tick();
  }

  public void waitEnded(String event, long nanos) {
    events.consider(event, nanos);
  }

  public void resetStats() {
    histograms.clear();
    commandLogs.resetStats();
  }

  public void forget(Session session) {
    monitors.forget(session);
  }

  /** As in Redis, a script is shown before its commands, and EXEC after its own. */
  @Override
  public void handled(Call call) {
    if (monitors.exist() && !call.command().has(Flag.RUNS_QUEUE)) {
      monitors.show(call);
    }
  }

  @Override
  public void ended(Call call, long nanos) {
    if (monitors.exist() && call.command().has(Flag.RUNS_QUEUE)) {
      monitors.show(call);
    }
    histograms.record(call.command(), nanos);
    commandLogs.consider(call, nanos);
    hotKeys.record(call, nanos);
    events.consider(call.command().has(Flag.FAST) ? "fast-command" : "command", nanos);
  }
}
