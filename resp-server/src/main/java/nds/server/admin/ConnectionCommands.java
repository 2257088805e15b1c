package nds.server.admin;

import nds.server.acl.Access;
import nds.server.base.Text;
import nds.server.base.Version;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Secrets;
import nds.server.config.ClusterSettings;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Role;
import nds.server.resp.ReplyWriter;
import nds.server.session.ClientType;
import nds.server.session.Session;
import nds.server.session.Sessions;

/** Commands about the connection itself. */
public final class ConnectionCommands {
  private static final String HANDSHAKE = "noscript loading stale fast no_auth allow_busy";

  private final Sessions sessions;
  private final Role role;

  public ConnectionCommands(Sessions sessions, Role role) {
    this.sessions = sessions;
    this.role = role;
  }

  public void register(CommandTable table) {
    CommandTable.Group cmds = table.group("connection", "@connection");
    cmds.add("quit", "Closes the connection.")
        .arity(-1)
        .runs(ConnectionCommands::quit, HANDSHAKE + " unqueued while_subscribed while_draining");
    cmds.add(
            "hello [protover [AUTH username password] [SETNAME clientname]]",
            "Chooses the protocol version, and describes the server.")
        .secrets(Secrets.after("AUTH", 2, 1))
        .runs(this::hello, HANDSHAKE + " while_draining");
    cmds.add("auth [username] password", "Logs in as a user, or as the default user.")
        .secrets((args, index) -> index >= 1)
        .runs(ConnectionCommands::auth, HANDSHAKE + " while_draining");
    cmds.add("reset", "Makes the connection as it was when new.")
        .runs(this::reset, HANDSHAKE + " unqueued while_subscribed");
  }

  private void hello(Call call) {
    ReplyWriter reply = call.reply();
    Arguments arguments = call.argumentsFrom(1);
    long version =
        arguments.hasNext()
            ? Arguments.toLong(
                arguments.next(), "Protocol version is not an integer or out of range")
            : reply.protocol();
    if (version != 2 && version != 3) {
      throw CommandError.withCode("NOPROTO", "unsupported protocol version");
    }
    while (arguments.hasNext()) {
      if (arguments.take("AUTH", 2)) {
        Access.logIn(call, arguments.next(), arguments.next());
      } else if (arguments.take("SETNAME", 1)) {
        ClientCommands.setName(Session.of(call), arguments.next());
      } else {
        throw CommandError.of(
            "Syntax error in HELLO option '" + Text.quoted(arguments.next()) + "'");
      }
    }
    if (!Access.isLoggedIn(Session.of(call))) {
      throw CommandError.withCode(
          "NOAUTH",
          "HELLO must be called with the client already authenticated, otherwise the HELLO <proto>"
              + " AUTH <user> <pass> option can be used to authenticate the client and select the"
              + " RESP protocol version at the same time");
    }
    Session.of(call).outbox().setProtocol((int) version);
    String zone = call.setting(ReplicationSettings.AVAILABILITY_ZONE);
    reply.map(zone.isEmpty() ? 7 : 8);
    reply.field("server").bulk("redis");
    reply.field("version").bulk(Version.REDIS);
    reply.field("proto").integer(version);
    reply.field("id").integer(Session.of(call).id());
    reply.field("mode").bulk(ServerInfo.mode(call.setting(ClusterSettings.ENABLED)));
    reply.field("role").bulk(role.isReplica() ? "replica" : "master");
    Modules.list(reply.field("modules"));
    if (!zone.isEmpty()) {
      reply.field("availability_zone").bulk(Text.asUtf8(zone));
    }
  }

  private static void auth(Call call) {
    call.requireAtMost(3);
    if (call.count() == 2) {
      Access.logInAsDefault(call, call.arg(1));
    } else {
      Access.logIn(call, call.arg(1), call.arg(2));
    }
    call.reply().ok();
  }

  private void reset(Call call) {
    if (Session.of(call).type() == ClientType.MASTER
        || Session.of(call).type() == ClientType.REPLICA) {
      throw CommandError.of("can only reset normal client connections");
    }
    sessions.reset(Session.of(call));
    call.reply().simple("RESET");
  }

  private static void quit(Call call) {
    call.reply().ok();
    Session.of(call).connection().closeAfterReplies();
  }
}
