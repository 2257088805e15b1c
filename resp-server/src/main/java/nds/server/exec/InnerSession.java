package nds.server.exec;

import nds.engine.host.DiskAccess;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;
import nds.server.stats.ServerStats;
import org.jspecify.annotations.Nullable;

/**
 * Runs commands for a script, for TARGET or for an AOF, and gives their replies to a writer of the
 * caller's choice. It is used outside any transaction, so from {@link Call#afterCommit}. Nothing
 * that it runs may wait.
 */
public final class InnerSession<W extends ReplyWriter> {
  /** Makes the inner sessions of one server. */
  public record Factory(
      CommandRunner runner, Checks checks, CommandTable commands, ServerStats stats) {

    public <W extends ReplyWriter> InnerSession<W> create(W reply) {
      return new InnerSession<>(this, reply);
    }
  }

  private final CommandRunner runner;
  private final Checks checks;
  private final Session session;
  private final W reply;

  private InnerSession(Factory factory, W reply) {
    this.reply = reply;
    runner = factory.runner;
    checks = factory.checks;
    session = Session.inner(factory.commands, runner.engine.database(0), reply, factory.stats);
  }

  public W reply() {
    return reply;
  }

  /** Returns the session, for its database and its table of commands. */
  public Session session() {
    return session;
  }

  /** Takes the caller's database and user, and RESP2. Null goes back to database 0 and no user. */
  public void actFor(@Nullable Session caller) {
    session.setCaller(caller == null ? session : caller);
    session.profile().user = caller == null ? null : caller.profile().user;
    session.select(caller == null ? runner.engine.database(0) : caller.database());
    reply.setProtocol(2);
  }

  /** Returns why the command may not run, or null. A refusal is counted. */
  public @Nullable CommandError refusal(Command command, byte[][] args) {
    if (checks.router != null) {
      runner.restartStopwatch();
    }
    return checks.refusal(request(command, args));
  }

  /** Counts a refusal as an error reply, and returns it. */
  public CommandError refuse(CommandError refusal) {
    session.replyError(refusal);
    return refusal;
  }

  /**
   * Runs a command that has passed the checks. Returns its error, or null if it has written a
   * reply.
   */
  public @Nullable CommandError run(Command command, byte[][] args) {
    session.setInnerError(null);
    runner.restartStopwatch();
    runner.run(request(command, args), DiskAccess.BLOCKING);
    return session.innerError();
  }

  private Request request(Command command, byte[][] args) {
    return new Request(runner, session, command, args, Origin.INNER);
  }
}
