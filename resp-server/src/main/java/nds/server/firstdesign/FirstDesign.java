package nds.server.firstdesign;

import java.util.List;
import nds.server.core.Client;
import nds.server.core.Node;
import nds.server.info.Info;
import nds.server.protocol.RequestLimits;
import nds.server.protocol.RequestReader;

/** Joins this package to a node, and to the connections that speak its protocol. */
public final class FirstDesign {
  private static final List<String> BORROWED = List.of("auth", "select", "ping", "quit");

  private FirstDesign() {}

  /** Declares the commands whose names Redis does not have. */
  public static void install(Node node, Info info) {
    declareAll(Declarations.forResp(node.commands()));
  }

  /** Makes a client that has sent nothing yet one of this protocol, and returns its parser. */
  public static RequestReader adopt(Node node, Client client, RequestLimits limits) {
    Declarations commands = Declarations.forOwnProtocol(node.commands());
    declareAll(commands);
    BORROWED.forEach(commands::borrow);
    client.speak(
        commands.table(),
        new FramedWriter(node.clients().replyBuffers(), client.connection()::unsentBytes));
    return new QueryParser(limits);
  }

  private static void declareAll(Declarations commands) {
    ValueCommands.declare(commands);
    DictCommands.declare(commands);
    ListCommands.declare(commands);
    OrderCommands.declare(commands);
    Target.declare(commands);
  }
}
