package nds.server.command;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import nds.server.config.Config;
import nds.server.config.ConfigException;

/** Reads {@code rename-command} lines. A new name serves as a password, so no error shows one. */
final class Renames {
  private Renames() {}

  /** Each line takes the names as the lines before it left them. */
  static NameTable apply(List<Config.Line> lines, List<Command> commands) {
    return tableOf(rename(lines, commands, true));
  }

  /**
   * The names for replaying an AOF, which has only some of the server's commands. Lines about other
   * commands are passed over, and a real name still works unless another command has taken it.
   */
  static NameTable applyForReplay(List<Config.Line> lines, List<Command> commands) {
    Map<String, Command> byWord = rename(lines, commands, false);
    commands.forEach(command -> byWord.putIfAbsent(command.name(), command));
    return tableOf(byWord);
  }

  private static Map<String, Command> rename(
      List<Config.Line> lines, List<Command> commands, boolean hasAllCommands) {
    Map<String, Command> byWord = new LinkedHashMap<>();
    commands.forEach(command -> byWord.put(command.name(), command));
    for (Config.Line line : lines) {
      if (line.words().size() != 2) {
        throw refusal(line, "it takes a command and its new name, or \"\" to hide it");
      }
      String from = line.words().get(0).toLowerCase(Locale.ROOT);
      String to = line.words().get(1).toLowerCase(Locale.ROOT);
      Command command = byWord.remove(from);
      if (command == null && !hasAllCommands) {
        continue;
      }
      if (command == null) {
        throw refusal(
            line,
            from.contains("|")
                ? "a subcommand cannot be renamed: deny it with an ACL rule"
                : "no such command '" + from.replaceAll("[^ -~]", "?") + "'");
      }
      if (!line.words().get(1).chars().allMatch(letter -> letter < 0x80)) {
        throw refusal(line, "the new name must be ASCII");
      }
      if (!to.isEmpty() && byWord.putIfAbsent(to, command) != null) {
        throw refusal(line, "another command has the new name");
      }
    }
    return byWord;
  }

  private static NameTable tableOf(Map<String, Command> byWord) {
    NameTable table = new NameTable();
    byWord.forEach(table::add);
    return table;
  }

  private static ConfigException refusal(Config.Line line, String cause) {
    return new ConfigException(line.place() + ": rename-command: " + cause);
  }
}
