package nds.server.observe;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;

/** LATENCY. */
final class LatencyCommands {
  private static final String FLAGS = "admin noscript loading stale";

  private final LatencyEvents events;
  private final CommandHistograms histograms;

  LatencyCommands(LatencyEvents events, CommandHistograms histograms) {
    this.events = events;
    this.histograms = histograms;
  }

  void register(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.addContainer("latency", "Shows delays and their causes.");
    cmds.add("latency|latest", "Returns each event's last spike.")
        .tips(Tip.NONDETERMINISTIC, Tip.ALL_NODES, Tip.SPECIAL_RESPONSE)
        .runs(this::latest, FLAGS);
    cmds.add("latency|history event", "Returns an event's spikes.")
        .tips(Tip.NONDETERMINISTIC, Tip.ALL_NODES, Tip.SPECIAL_RESPONSE)
        .runs(this::history, FLAGS);
    cmds.add("latency|graph event", "Draws an event's spikes.")
        .tips(Tip.NONDETERMINISTIC, Tip.ALL_NODES, Tip.SPECIAL_RESPONSE)
        .runs(this::graph, FLAGS);
    cmds.add("latency|doctor", "Sums up the spikes, with advice.")
        .tips(Tip.NONDETERMINISTIC, Tip.ALL_NODES, Tip.SPECIAL_RESPONSE)
        .runs(call -> call.reply().verbatim("txt", LatencyReports.doctor(events)), FLAGS);
    cmds.add("latency|reset [event [event ...]]", "Forgets the spikes of these events, or of all.")
        .tips(Tip.ALL_NODES, Tip.AGG_SUM)
        .runs(this::reset, FLAGS);
    cmds.add(
            "latency|histogram [command [command ...]]",
            "Returns how many calls of each command took at most how long.")
        .tips(Tip.NONDETERMINISTIC, Tip.ALL_NODES, Tip.SPECIAL_RESPONSE)
        .runs(this::histogram, FLAGS);
  }

  private void latest(Call call) {
    ReplyWriter reply = call.reply();
    reply.array(events.byName.size());
    events.byName.forEach(
        (event, spikes) -> {
          reply.array(4);
          reply.bulk(event);
          reply.integer(spikes.latest().timeSeconds());
          reply.integer(spikes.latest().millis());
          reply.integer(spikes.worstMillis());
        });
  }

  private void history(Call call) {
    Spikes spikes = events.byName.get(Text.of(call.arg(2)));
    List<Spikes.Spike> samples = spikes == null ? List.of() : spikes.samples();
    call.reply().array(samples.size());
    for (Spikes.Spike sample : samples) {
      call.reply().array(2);
      call.reply().integer(sample.timeSeconds());
      call.reply().integer(sample.millis());
    }
  }

  private void graph(Call call) {
    String event = Text.quoted(call.arg(2));
    Spikes spikes = events.byName.get(event);
    if (spikes == null) {
      throw CommandError.of("No samples available for event '" + event + "'");
    }
    call.reply().verbatim("txt", LatencyReports.graph(event, spikes, call.nowMillis() / 1000));
  }

  private void reset(Call call) {
    int before = events.byName.size();
    if (call.count() == 2) {
      events.byName.clear();
    }
    for (int at = 2; at < call.count(); at++) {
      events.byName.remove(Text.of(call.arg(at)).toLowerCase(Locale.ROOT));
    }
    call.reply().integer(before - events.byName.size());
  }

  private void histogram(Call call) {
    CommandTable table = Session.of(call).commands();
    List<Command> commands = new ArrayList<>();
    if (call.count() == 2) {
      commands.addAll(table.allWithSubcommands());
    }
    for (int at = 2; at < call.count(); at++) {
      Command command = table.calledBy(call.arg(at));
      if (command != null) {
        commands.add(command);
        commands.addAll(command.subcommands());
      }
    }
    histograms.write(call.reply(), commands);
  }
}
