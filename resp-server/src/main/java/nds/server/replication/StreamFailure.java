package nds.server.replication;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/**
 * Why a part of the master's stream could not be applied. All texts are printable ASCII.
 *
 * @param command empty if the stream could not be parsed
 * @param key the command's first key, or empty if it has none
 */
record StreamFailure(String command, String key, String error) {
  private static final int MAX_TEXT_LENGTH = 300;

  /** The first argument of an unknown command is taken to be its key. */
  static StreamFailure of(@Nullable Command command, byte[][] request, CommandError error) {
    if (command == null) {
      // The error reply quotes the arguments, and values do not belong in the log.
      return new StreamFailure(
          printable(Text.of(request[0]).toLowerCase(Locale.ROOT)),
          request.length > 1 ? printable(Text.of(request[1])) : "",
          "ERR unknown command");
    }
    List<byte[]> keys = new ArrayList<>();
    if (command.accepts(request.length)) {
      command.forEachKeyIndex(request, index -> keys.add(request[index]));
    } else if (command.usesKeys() && request.length > 1) {
      keys.add(request[1]);
    }
    String advice = error.kind() == CommandError.Kind.NO_SUCH_DATABASE ? ": raise 'databases'" : "";
    return new StreamFailure(
        command.name(),
        keys.isEmpty() ? "" : printable(Text.of(keys.get(0))),
        printable(error.reply()) + advice);
  }

  static StreamFailure unreadable(String cause) {
    return new StreamFailure("", "", printable(cause));
  }

  String describe() {
    return command.isEmpty()
        ? "cannot read the master's stream: " + error
        : "cannot apply the master's '"
            + command
            + (key.isEmpty() ? "': " : "' on key '" + key + "': ")
            + error;
  }

  private static String printable(String text) {
    StringBuilder result = new StringBuilder();
    text.chars()
        .limit(MAX_TEXT_LENGTH)
        .forEach(c -> result.append(c < ' ' || c > '~' ? "\\x%02x".formatted(c) : (char) c));
    return result + (text.length() > MAX_TEXT_LENGTH ? "..." : "");
  }
}
