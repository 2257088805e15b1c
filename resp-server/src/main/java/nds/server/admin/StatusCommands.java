package nds.server.admin;

import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.base.Version;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.command.Tip;
import nds.server.session.Session;
import nds.server.stats.Info;

/** PING, ECHO, TIME, INFO and LOLWUT. They change nothing, and a script in an AOF may call them. */
public final class StatusCommands {
  private final Info info;
  private final Clock clock;

  public StatusCommands(Info info, Clock clock) {
    this.info = info;
    this.clock = clock;
  }

  public void register(CommandTable table) {
    CommandTable.Group cmds = table.group("connection", "@connection");
    cmds.add("ping [message]", "Answers PONG, or the message.")
        .tips(Tip.ALL_SHARDS, Tip.ALL_SUCCEEDED)
        .runs(
            StatusCommands::ping,
            "fast while_subscribed health_check repeatable while_draining heartbeat");
    cmds.add("echo message", "Answers with the message.")
        .runs(call -> call.reply().bulk(call.arg(1)), "loading stale fast repeatable");
    cmds = table.group("server", "");
    cmds.add("time", "Returns the server's clock.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(this::time, "loading stale fast");
    cmds.add(
            "lolwut [VERSION version]",
            "Returns a motto and the server's version, the same for every VERSION.")
        .runs(StatusCommands::lolwut, "readonly fast");
    table
        .group("server", "@dangerous")
        .add("info [section [section ...]]", "Reports on the server.")
        .tips(Tip.NONDETERMINISTIC, Tip.ALL_SHARDS, Tip.SPECIAL_RESPONSE)
        .flagWhen(Flag.COUNTS_KEYS, args -> Info.includes(sectionsOf(args), "Keyspace"))
        .runs(this::info, "loading stale while_draining");
  }

  private static void ping(Call call) {
    call.requireArityAtMost(2);
    if (Session.of(call).isResp2Subscriber()) {
      call.reply().array(2);
      call.reply().bulk("pong");
      call.reply().bulk(call.count() == 2 ? call.arg(1) : new byte[0]);
    } else if (call.count() == 2) {
      call.reply().bulk(call.arg(1));
    } else {
      call.reply().simple("PONG");
    }
  }

  private void time(Call call) {
    Instant now = clock.instant();
    call.reply().array(2);
    call.reply().bulkLong(now.getEpochSecond());
    call.reply().bulkLong(now.getNano() / 1000);
  }

  private void info(Call call) {
    call.reply().verbatim("txt", info.render(sectionsOf(call.args())));
  }

  private static List<String> sectionsOf(byte[][] args) {
    return Arrays.stream(args).skip(1).map(name -> Text.of(name).toLowerCase(Locale.ROOT)).toList();
  }

  private static void lolwut(Call call) {
    Arguments args = call.argumentsFrom(1);
    if (args.take("VERSION", 1)) {
      args.nextLong();
    }
    String versions = "NDS " + Version.nds() + ", Redis ver. " + Version.REDIS;
    call.reply().verbatim("txt", "Best served cold. " + versions + "\n");
  }
}
