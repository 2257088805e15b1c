package nds.server.command;

import java.util.Locale;
import nds.server.base.Text;

/** An error reply. Throwing it rolls back the command's transaction. */
public final class CommandError extends RuntimeException {
  /** The cause of an error, for the code that replays commands from a master or a file. */
  public enum Kind {
    /** The data or the value of an argument, so the command fails the same way in Redis. */
    DATA,
    /** The disk, the network or memory, so the command could succeed on another try. */
    RESOURCE,
    /** A database index beyond {@code databases}. */
    NO_SUCH_DATABASE,
    /** In cluster mode, the keys are not served by this node, or not now. */
    ROUTING,

    /** Any other cause, such as syntax that a newer server would accept. */
    OTHER
  }

  private final Kind kind;

  private CommandError(Kind kind, String reply) {
    super(reply, null, false, false);
    this.kind = kind;
  }

  /** An error with the code ERR. */
  public static CommandError of(String message) {
    return withCode("ERR", message);
  }

  /** An error with the code ERR and an exception's message, in UTF-8. */
  public static CommandError from(Throwable failure) {
    return of(Text.asUtf8(String.valueOf(failure.getMessage())));
  }

  public static CommandError withCode(String code, String message) {
    return new CommandError(Kind.OTHER, code + " " + message);
  }

  /** Takes the whole line, with its code. */
  public static CommandError ofReply(Kind kind, String reply) {
    return new CommandError(kind, reply);
  }

  /** An error of the kind {@link Kind#DATA}, with the code ERR. */
  public static CommandError ofData(String message) {
    return ofData("ERR", message);
  }

  public static CommandError ofData(String code, String message) {
    return new CommandError(Kind.DATA, code + " " + message);
  }

  /** An error of the kind {@link Kind#RESOURCE}, whose code is IOERR, MISCONF or OOM. */
  public static CommandError ofResource(String code, String message) {
    return new CommandError(Kind.RESOURCE, code + " " + message);
  }

  public static CommandError noSuchDatabase() {
    return new CommandError(Kind.NO_SUCH_DATABASE, "ERR DB index is out of range");
  }

  public static CommandError syntax() {
    return of("syntax error");
  }

  public static CommandError noSuchKey() {
    return ofData("no such key");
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

  public Kind kind() {
    return kind;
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
