package nds.server.legacy;

import java.util.List;
import nds.server.command.CommandTable;
import nds.server.exec.Batches;
import nds.server.exec.InnerSession;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.RequestLimits;
import nds.server.resp.RequestReader;
import nds.server.session.Session;

/** The commands and the wire protocol of the first design. */
public final class LegacyProtocol {
  private static final List<String> BORROWED = List.of("auth", "select", "ping", "quit");

  private final Batches batches;
  private final InnerSession.Factory innerSessions;
  private final ReplyBuffers replyBuffers;

  public LegacyProtocol(
      Batches batches, InnerSession.Factory innerSessions, ReplyBuffers replyBuffers) {
    this.replyBuffers = replyBuffers;
    this.batches = batches;
    this.innerSessions = innerSessions;
  }

  /** Declares the commands whose names Redis does not have. */
  public void register(CommandTable table) {
    declareAll(Declarations.forResp(table));
  }

  /** Switches a session to this protocol before its first request, and returns its parser. */
  public RequestReader adopt(Session session, RequestLimits limits) {
    Declarations commands = Declarations.forOwnProtocol(session.commands());
    declareAll(commands);
    BORROWED.forEach(commands::borrow);
    session.switchProtocol(
        commands.table(),
        new FramedWriter(replyBuffers, session.connection().endpoint()::unsentBytes));
    return new QueryParser(commands.table(), limits);
  }

  private void declareAll(Declarations commands) {
    ValueCommands.declare(commands);
    DictCommands.declare(commands);
    LegacyListCommands.declare(commands);
    OrderCommands.declare(commands);
    new TargetCommand(batches, innerSessions, commands.table()).declare(commands);
  }
}
