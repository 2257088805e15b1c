package nds.server.acl;

import nds.server.acl.Denial.Reason;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.exec.Check;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Holds every request against its client's user, and words the refusal as Redis does there. */
final class AccessGate implements Check {
  @Override
  public @Nullable CommandError refusal(
      Session client, Command command, byte[][] args, Place place) {
    if (client.profile().mustAuthenticate
        && place == Place.TOP_LEVEL
        && !command.has(Flag.NO_AUTH)) {
      return CommandError.withCode("NOAUTH", "Authentication required.");
    }
    Account account = Account.of(client);
    if (account == null || account.isUnrestricted()) {
      return null;
    }
    Denial denial = account.rules().check(command, args);
    if (denial == null) {
      return null;
    }
    String context =
        switch (place) {
          case TOP_LEVEL -> client.multi() == null ? "toplevel" : "multi";
          case TRANSACTION -> "multi";
          case SCRIPT -> "lua";
        };
    Reason reason = denial.reason();
    account
        .users()
        .log()
        .add(client, reason, context, denial.object(command, args), account.name());
    return switch (place) {
      case TOP_LEVEL -> atTopLevel(reason, command.name());
      case TRANSACTION -> atExec(reason);
      case SCRIPT -> inScript(reason);
    };
  }

  static CommandError atTopLevel(Reason reason, String commandName) {
    return CommandError.withCode(
        "NOPERM",
        "this user has no permissions to "
            + switch (reason) {
              case KEY -> "access one of the keys used as arguments";
              case CHANNEL -> "access one of the channels used as arguments";
              case COMMAND, AUTH -> "run the '" + commandName + "' command";
            });
  }

  private static CommandError atExec(Reason reason) {
    return CommandError.withCode(
        "NOPERM",
        "ACLs rules changed between the moment the transaction was accumulated and the EXEC call."
            + " This command is no longer allowed for the following reason: no permission to "
            + switch (reason) {
              case KEY -> "touch the specified keys";
              case CHANNEL -> "access one of the channels used as arguments";
              case COMMAND, AUTH -> "execute the command or subcommand";
            });
  }

  private static CommandError inScript(Reason reason) {
    return CommandError.of(
        "The user executing the script can't "
            + switch (reason) {
              case KEY -> "access at least one of the keys mentioned in the command arguments";
              case CHANNEL -> "publish to the channel mentioned in the command";
              case COMMAND, AUTH -> "run this command or subcommand";
            });
  }
}
