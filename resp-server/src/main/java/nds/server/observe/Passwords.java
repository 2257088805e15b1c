package nds.server.observe;

import java.util.Set;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.config.Config;
import nds.server.session.Session;

/**
 * Hides the credentials in a request. It goes by the real name of the command, and does not parse
 * the request, so it also hides those in a malformed one.
 */
final class Passwords {
  private static final byte[] REDACTED = Text.bytes("(redacted)");
  private static final int FIRST_OPTION_OF_MIGRATE = 6;
  private static final Set<String> WITH_PASSWORDS =
      Set.of("auth", "hello", "migrate", "acl", "config");

  private Passwords() {}

  /** An argument as others may see it. */
  static byte[] shown(Call call, int index) {
    return isSecret(call, index) ? REDACTED : call.arg(index);
  }

  private static boolean isSecret(Call call, int index) {
    return switch (call.command().name()) {
      case "auth" -> index >= 1;
      case "acl|setuser" -> index >= 2;
      case "hello" -> follows(call, index, "AUTH", 2, 1);
      case "migrate" ->
          follows(call, index, "AUTH", 1, FIRST_OPTION_OF_MIGRATE)
              || follows(call, index, "AUTH2", 2, FIRST_OPTION_OF_MIGRATE);
      case "config|set" ->
          index >= 3
              && (Config.isSecret(Text.quoted(call.arg(index - 1), 64))
                  || Text.is(call.arg(index - 1), "masteruser"));
      case "target", "command|getkeys", "command|getkeysandflags" -> inCarried(call, index, 2);
      case "acl|dryrun" -> inCarried(call, index, 3);
      default -> false;
    };
  }

  /** For a request that carries another: hides all arguments of one that can have a password. */
  private static boolean inCarried(Call call, int index, int nameIndex) {
    Command carried =
        index > nameIndex ? Session.of(call).commands().calledBy(call.arg(nameIndex)) : null;
    return carried != null && WITH_PASSWORDS.contains(carried.name());
  }

  /**
   * Whether the argument is one of so many after a keyword that stands at {@code first} or later.
   */
  private static boolean follows(Call call, int index, String keyword, int values, int first) {
    for (int at = Math.max(first, index - values); at < index; at++) {
      if (Text.is(call.arg(at), keyword)) {
        return true;
      }
    }
    return false;
  }
}
