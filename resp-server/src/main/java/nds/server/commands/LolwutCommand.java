package nds.server.commands;

import nds.server.Version;
import nds.server.core.Arguments;
import nds.server.core.Call;
import nds.server.core.CommandTable;

/** LOLWUT, which draws nothing here. */
final class LolwutCommand {
  private LolwutCommand() {}

  static void register(CommandTable table) {
    table
        .group("server", "")
        .add(
            "lolwut [VERSION version]",
            "Returns a motto and the server's version, the same for every VERSION.",
            -1,
            "readonly fast",
            LolwutCommand::run);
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
