package nds.server.acl;

import nds.server.acl.Denial.Reason;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.exec.Check;
import nds.server.exec.Origin;
import nds.server.exec.Request;
import nds.server.session.MultiQueue;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Checks every request against its session's user. A refusal has Redis's text for its context. */
final class AccessCheck implements Check {
  @Override
  public @Nullable CommandError refusal(Request request) {
    Session session = request.session();
    Command command = request.command();

    if (session.profile().mustAuthenticate
        && request.origin() == Origin.CLIENT
        && !command.has(Flag.NO_AUTH)) {
      return CommandError.withCode("NOAUTH", "Authentication required.");
    }
    AclUser aclUser = AclUser.of(session);
    if (aclUser == null || aclUser.isUnrestricted()) {
      return null;
    }
    Denial denial = aclUser.rules().check(command, request.args(), databaseOf(request));
    if (denial == null) {
      return null;
    }
    String context =
        switch (request.origin()) {
          case CLIENT -> session.multi() == null ? "toplevel" : "multi";
          case EXEC -> "multi";
          case INNER -> "lua";
        };
    Reason reason = denial.reason();
    byte[] object = denial.object(command, request.args());
    aclUser.users().log().add(session, reason, context, object, aclUser.name());
    // As in Redis, the error names no key or channel.
    String cause =
        switch (reason) {
          case KEY, CHANNEL -> "No permissions to access a " + reason.word();
          default -> denial.explanation(aclUser, command, request.args());
        };
    return switch (request.origin()) {
      case CLIENT -> CommandError.withCode("NOPERM", cause);
      case EXEC -> atExec(reason);
      case INNER -> CommandError.of("ACL failure in script: " + cause);
    };
  }

  /** A command that is being queued will run in the database of the last queued SELECT. */
  private static int databaseOf(Request request) {
    MultiQueue multi =
        request.origin() == Origin.CLIENT && !request.command().has(Flag.UNQUEUED)
            ? request.session().multi()
            : null;
    int selected = request.db().index();
    return multi == null ? selected : multi.databaseAfter(selected);
  }

  private static CommandError atExec(Reason reason) {
    return CommandError.withCode(
        "NOPERM",
        "ACLs rules changed between the moment the transaction was accumulated and the EXEC call."
            + " This command is no longer allowed for the following reason: no permission to "
            + switch (reason) {
              case KEY -> "touch the specified keys";
              case CHANNEL -> "access one of the channels used as arguments";
              case DATABASE -> "access the database";
              case COMMAND, AUTH -> "execute the command or subcommand";
            });
  }
}
