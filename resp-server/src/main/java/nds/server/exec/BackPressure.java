package nds.server.exec;

import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.server.base.CommandThread;
import nds.server.changelog.ChangeLog;
import nds.server.command.Command;
import nds.server.command.Flag;
import nds.server.session.Session;
import nds.server.session.WaitReason;
import nds.server.stats.ServerStats;
import nds.server.stats.WaitTimer;

/** Makes writers wait while the disk, eviction or a replica is behind. Readers never wait here. */
public final class BackPressure {
  /** About as long as eviction takes for one batch of keys. */
  private static final long EVICTION_WAIT_MILLIS = 5;

  /** Long enough for whole pipelines to run between two waits. */
  private static final long PACING_WAIT_MILLIS = 5;

  private final Engine engine;
  private final ChangeLog changeLog;
  private final CommandThread thread;
  private final Role role;
  private final ServerStats stats;
  private final WaitTimer waitTimer;

  public BackPressure(
      Engine engine,
      ChangeLog changeLog,
      CommandThread thread,
      Role role,
      ServerStats stats,
      WaitTimer waitTimer) {
    this.engine = engine;
    this.changeLog = changeLog;
    this.thread = thread;
    this.role = role;
    this.stats = stats;
    this.waitTimer = waitTimer;
  }

  /** Suspends the request's session and returns true, unless the request may run now. */
  boolean holds(Request request) {
    boolean runsLong = request.has(Flag.LONG_RUNNING);
    if ((runsLong || request.has(Flag.WRITE))
        && engine.flushFailure() == null
        && holdsWrite(request)) {
      return true;
    }
    if (runsLong && !thread.isBetweenEvents()) {
      // A script can yield to other clients only if no event is half handled when it starts.
      request.session().suspend(WaitReason.SCRIPT_START);
      thread.runBetweenEvents(request.session()::resume);
      return true;
    }
    return false;
  }

  void delay(Session session, WaitReason reason, long millis) {
    session.suspend(reason);
    var unused = thread.schedule(session::resume, millis);
  }

  private void stallUntil(Session session, CompletableFuture<?> end) {
    stats.writeStalls++;
    session.suspendUntil(WaitReason.WRITE_STALL, waitTimer.time("write-stall", end));
  }

  private boolean holdsWrite(Request request) {
    Session session = request.session();
    CompletableFuture<?> logWritten = changeLog.writeStall();
    if ((logWritten != null || engine.host().isSaturated()) && request.mayReplicate()) {
      stallUntil(session, logWritten != null ? logWritten : engine.host().whenFlushEnds());
      return true;
    }
    // A request is paced only once, so that a busier client cannot starve it.
    if (!session.progress().paced && engine.host().pacesWriter() && request.mayReplicate()) {
      session.progress().paced = true;
      CompletableFuture<Void> end = new CompletableFuture<>();
      var unused = thread.schedule(() -> end.complete(null), PACING_WAIT_MILLIS);
      stallUntil(session, end);
      return true;
    }
    if (engine.host().diskLimit().isBehind()
        && (request.has(Flag.LONG_RUNNING)
            ? request.mayReplicate()
            : request.anyCommand(Command::isDeniedWhenFull))) {
      stats.writeStalls++;
      delay(session, WaitReason.WRITE_STALL, EVICTION_WAIT_MILLIS);
      return true;
    }
    long delayMillis = session.progress().throttled ? 0 : role.writeDelayMillis();
    if (delayMillis > 0 && request.mayReplicate()) {
      session.progress().throttled = true;
      delay(session, WaitReason.THROTTLED, delayMillis);
      return true;
    }
    return false;
  }
}
