package nds.server.legacy;

import java.util.List;
import nds.server.command.CommandTable;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.RequestTarget;

/** The fuzz target of the first protocol. */
public final class Queries {
  private Queries() {}

  public static FuzzTarget target() {
    CommandTable commands = commands();
    return new RequestTarget(
        limits -> new QueryParser(commands, limits),
        Queries::encode,
        List.of(
            framed("l0:"),
            framed("l3:s3:SETs1:kx2:s1:as0:"),
            framed("l5:s6:TARGETs1:1s11:LISTADDTAILs1:kl1:s1:a"),
            framed("l3:s9:DICTUNIONl1:s1:al0:")));
  }

  /** Returns the commands that take collections, and a TARGET that can carry them. */
  static CommandTable commands() {
    Declarations commands = Declarations.forResp(new CommandTable());
    ValueCommands.declare(commands);
    DictCommands.declare(commands);
    LegacyListCommands.declare(commands);
    commands.add("target key command [arg ...]", "").carriesRequestAt(2).runs(call -> {}, "");
    return commands.table();
  }

  private static String encode(List<String> words) {
    StringBuilder list = new StringBuilder("l" + words.size() + ":");
    words.forEach(word -> list.append('s').append(word.length()).append(':').append(word));
    return framed(list.toString());
  }

  private static String framed(String list) {
    return list.length() + ":" + list;
  }
}
