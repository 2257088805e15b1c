package nds.server.acl;

import java.util.Locale;
import nds.server.base.Text;
import nds.server.command.Command;

/**
 * Why a request is refused.
 *
 * @param index that of the argument to blame
 */
record Denial(Reason reason, int index) {
  /** In the order in which a request is checked. */
  enum Reason {
    AUTH,
    DATABASE,
    COMMAND,
    KEY,
    CHANNEL;

    String word() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  static final Denial OF_COMMAND = new Denial(Reason.COMMAND, 0);

  /** Of several selectors, the one that let the request get furthest explains the refusal. */
  boolean cameLaterThan(Denial other) {
    return reason == other.reason ? index > other.index : reason.compareTo(other.reason) > 0;
  }

  /** The name of the command, database, key or channel. */
  byte[] object(Command command, byte[][] args) {
    return index == 0 ? Text.bytes(command.name()) : args[index];
  }

  /** Says what the user may not do, with the name of the command, key or channel. */
  String explanation(AclUser user, Command command, byte[][] args) {
    if (reason == Reason.DATABASE) {
      return "No permissions to access database";
    }
    return "User %s has no permissions to %s the '%s' %s"
        .formatted(
            user.name(),
            reason == Reason.COMMAND ? "run" : "access",
            Text.quoted(object(command, args)),
            reason.word());
  }
}
