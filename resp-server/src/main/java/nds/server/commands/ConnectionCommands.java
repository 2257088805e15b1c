package nds.server.commands;

import nds.server.core.Call;
import nds.server.core.CommandError;
import nds.server.core.CommandTable;

/** Commands about the connection itself. */
final class ConnectionCommands {
  private ConnectionCommands() {}

  static void register(CommandTable table) {
    CommandTable.Group connection = table.group("connection", "@connection");
    connection.add(
        "ping [message]", "Answers PONG, or the message.", -1, "fast", ConnectionCommands::ping);
    connection.add(
        "echo message",
        "Answers with the message.",
        2,
        "loading stale fast",
        call -> call.reply().bulk(call.arg(1)));
    connection.add(
        "quit",
        "Closes the connection.",
        -1,
        "noscript loading stale fast no_auth allow_busy unqueued",
        ConnectionCommands::quit);
  }

  private static void ping(Call call) {
    if (call.count() > 2) {
      throw CommandError.wrongArity(call.command());
    }
    if (call.count() == 2) {
      call.reply().bulk(call.arg(1));
    } else {
      call.reply().simple("PONG");
    }
  }

  private static void quit(Call call) {
    call.reply().ok();
    call.client().closeAfterReplies();
  }
}
