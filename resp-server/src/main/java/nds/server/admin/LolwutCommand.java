package nds.server.admin;

import nds.server.base.Version;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandTable;

/** LOLWUT, which draws nothing here. */
public final class LolwutCommand {
  private LolwutCommand() {}

  public static void register(CommandTable table) {
    table
        .group("server", "")
        .add(
            "lolwut [VERSION version]",
            "Returns a motto and the server's version, the same for every VERSION.")
        .runs(LolwutCommand::run, "readonly fast");
  }

  private static void run(Call call) {
    Arguments args = call.argumentsFrom(1);
    if (args.take("VERSION", 1)) {
      args.nextLong();
    }
    String versions = "NDS " + Version.nds() + ", Redis ver. " + Version.REDIS;
    call.reply().verbatim("txt", "Best served cold. " + versions + "\n");
  }
}
