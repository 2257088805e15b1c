package nds.server.legacy;

import java.util.List;
import nds.server.exec.Node;
import nds.server.resp.RequestLimits;
import nds.server.resp.RequestReader;
import nds.server.session.Session;
import nds.server.stats.Info;

/** Joins this package to a node, and to the connections that speak its protocol. */
public final class LegacyProtocol {
  private static final List<String> BORROWED = List.of("auth", "select", "ping", "quit");

  private LegacyProtocol() {}

  /** Declares the commands whose names Redis does not have. */
  public static void install(Node node, Info info) {
    declareAll(Declarations.forResp(node.commands()));
  }

  /** Makes a client that has sent nothing yet one of this protocol, and returns its parser. */
  public static RequestReader adopt(Node node, Session client, RequestLimits limits) {
    Declarations commands = Declarations.forOwnProtocol(node.commands());
    declareAll(commands);
    BORROWED.forEach(commands::borrow);
    client.switchProtocol(
        commands.table(),
        new FramedWriter(node.clients().replyBuffers(), client.endpoint()::unsentBytes));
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
