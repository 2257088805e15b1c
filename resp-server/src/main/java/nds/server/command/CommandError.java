package nds.server.command;

import java.util.Locale;
import nds.server.base.Text;

/** An error reply. Throwing it takes back whatever the command has done. */
public final class CommandError extends RuntimeException {
  public static final String NOT_AN_INTEGER = "value is not an integer or out of range";
  public static final String NOT_A_FLOAT = "value is not a valid float";

  private CommandError(String reply) {
    super(reply, null, false, false);
  }

  /** An error with the code ERR. */
  public static CommandError of(String message) {
    return new CommandError("ERR " + message);
  }

  public static CommandError withCode(String code, String message) {
    return new CommandError(code + " " + message);
  }

  /** An error whose whole line is given, as by a script. */
  public static CommandError ofReply(String reply) {
    return new CommandError(reply);
  }

  public static CommandError syntax() {
    return of("syntax error");
  }

  public static CommandError noSuchKey() {
    return of("no such key");
  }

  public static CommandError wrongArity(Command command) {
    return of("wrong number of arguments for '" + command.name() + "' command");
  }

  /** For arguments that a known subcommand does not take. */
  public static CommandError subcommandSyntax(Call call) {
    return of(
        "unknown subcommand or wrong number of arguments for '"
            + Text.of(call.arg(1))
            + "'. Try "
            + Text.of(call.arg(0)).toUpperCase(Locale.ROOT)
            + " HELP.");
  }

  /** The whole line, with its code. */
  public String reply() {
    return String.valueOf(getMessage());
  }

  /** The first word, such as ERR. */
  public String code() {
    return reply().split(" ", 2)[0];
  }

  /** Returns the line for quoting in another error. Any code but ERR stays in it. */
  public String withoutGenericCode() {
    return reply().replaceFirst("^ERR ", "");
  }
}
