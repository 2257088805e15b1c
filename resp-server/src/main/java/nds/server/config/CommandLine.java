package nds.server.config;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The arguments {@code [file] [--directive value ...] [-]}, grouped as redis-server groups them.
 *
 * @param directives each a name without its dashes, followed by its values
 */
record CommandLine(
    @Nullable String file, boolean readsStandardInput, List<List<String>> directives) {
  static CommandLine parse(List<String> args) {
    String file = null;
    boolean readsStandardInput = false;
    List<List<String>> directives = new ArrayList<>();
    List<String> current = List.of();
    for (int at = 0; at < args.size(); at++) {
      String arg = args.get(at);
      if (at == 0 && !arg.startsWith("-")) {
        file = arg;
      } else if (arg.equals("-") && (at == 0 || at == args.size() - 1)) {
        readsStandardInput = true;
      } else if (arg.startsWith("--") && !needsValue(current)) {
        current = wordsOfOption(arg);
        directives.add(current);
      } else if (current.isEmpty()) {
        throw unexpected(arg);
      } else {
        current.add(arg);
      }
    }
    return new CommandLine(file, readsStandardInput, directives);
  }

  /** A first value may itself start with dashes. A bare "--save" stands for {@code save ""}. */
  private static boolean needsValue(List<String> directive) {
    return directive.size() == 1 && !directive.get(0).equalsIgnoreCase("save");
  }

  /** One argument may hold the values as well, as in "--port 6380". */
  private static List<String> wordsOfOption(String arg) {
    List<String> words;
    try {
      words = ConfigText.words(arg.substring(2));
    } catch (ConfigException e) {
      throw new ConfigException("command line: " + e.getMessage(), e);
    }
    if (words.isEmpty()) {
      throw unexpected(arg);
    }
    return new ArrayList<>(words);
  }

  private static ConfigException unexpected(String arg) {
    return new ConfigException(
        "command line: unexpected '" + arg + "'; the form is [file.conf] [--directive value ...]");
  }
}
