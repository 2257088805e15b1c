package nds.tools;

import java.util.List;
import nds.server.ServerMain;

/** The class that {@code ./nds} runs. */
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    List<String> words = List.of(args);
    System.exit(
        runsServer(words) ? ServerMain.run(words.subList(1, args.length)) : NdsCommand.run(args));
  }

  /** The server parses its own arguments; loading picocli would delay its first reply. */
  private static boolean runsServer(List<String> words) {
    return !words.isEmpty()
        && words.get(0).equals("server")
        && (words.size() == 1
            || !List.of("-h", "--help", "-v", "--version").contains(words.get(1)));
  }
}
