package nds.server.exec;

import nds.engine.host.DiskAccess;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;
import nds.server.stats.ServerStats;
import org.jspecify.annotations.Nullable;

/**
 * Runs commands for a script, for TARGET or for an AOF, and returns their replies. It is used
 * outside any transaction, so from {@link Call#afterCommit}. Nothing that it runs may wait.
 */
public final class InnerSession {
  /** Makes the inner sessions of one server. */
  public record Factory(
      CommandRunner runner,
      Checks checks,
      CommandTable commands,
      ReplyBuffers replyBuffers,
      ServerStats stats) {
    public InnerSession create() {
      return new InnerSession(
          runner,
          checks,
          Session.inner(commands, runner.engine.database(0), new ReplyWriter(replyBuffers), stats));
    }
  }

  private final CommandRunner runner;
  private final Checks checks;
  private final Session session;

  private InnerSession(CommandRunner runner, Checks checks, Session session) {
    this.runner = runner;
    this.checks = checks;
    this.session = session;
  }

  /** Returns the session, for its database and protocol version. */
  public Session session() {
    return session;
  }

  /** Takes the caller's database and user, and RESP2. Null goes back to database 0 and no user. */
  public void actFor(@Nullable Session caller) {
    session.setCaller(caller == null ? session : caller);
    session.profile().user = caller == null ? null : caller.profile().user;
    session.select(caller == null ? runner.engine.database(0) : caller.database());
    session.reply().setProtocol(2);
  }

  /** Returns why the command may not run, or null. A refusal is counted. */
  public @Nullable CommandError refusal(Command command, byte[][] args) {
    return checks.refusal(request(command, args));
  }

  /**
   * Runs a command that has passed the checks. Returns its reply in RESP, also if that is an error.
   */
  public byte[] run(Command command, byte[][] args) {
    runner.restartStopwatch();
    runner.run(request(command, args), DiskAccess.BLOCKING);
    return session.reply().takeBytes();
  }

  /** Like {@link #run(Command, byte[][])}, but drops a longer reply and returns null. */
  public byte @Nullable [] run(Command command, byte[][] args, long maxReplyBytes) {
    long replyStart = session.reply().mark();
    runner.restartStopwatch();
    runner.run(request(command, args), DiskAccess.BLOCKING);
    if (session.reply().pendingBytes() > maxReplyBytes) {
      session.reply().rewind(replyStart);
      return null;
    }
    return session.reply().takeBytes();
  }

  private Request request(Command command, byte[][] args) {
    return new Request(runner, session, command, args, Origin.SCRIPT);
  }
}
