package nds.server.exec;

import static java.util.Objects.requireNonNull;

import nds.engine.Prefetch;
import nds.engine.host.DiskAccess;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.process.ContainerMemory;
import nds.server.resp.RequestParser;
import nds.server.session.Connection;
import nds.server.session.MultiQueue;
import nds.server.session.RequestProgress;
import nds.server.session.Session;
import nds.server.session.SessionObserver;
import nds.server.session.WaitReason;
import org.slf4j.LoggerFactory;

/** Takes each request from its name to its reply. {@link #dispatch} lists the steps. */
public final class Dispatcher {
  private final CommandThread thread;
  private final Checks checks;
  private final Pause pause;
  private final BackPressure backPressure;
  private final Prefetcher prefetcher;
  private final CommandRunner runner;
  private final Batches batches;
  private final LongCommands longCommands;
  private final Blocking blocking;
  private final Watches watches;
  private final PipelineHints hints = new PipelineHints();

  public Dispatcher(
      CommandThread thread,
      Checks checks,
      Pause pause,
      BackPressure backPressure,
      Prefetcher prefetcher,
      CommandRunner runner,
      Batches batches,
      LongCommands longCommands,
      Blocking blocking,
      Watches watches) {
    this.thread = thread;
    this.checks = checks;
    this.pause = pause;
    this.backPressure = backPressure;
    this.prefetcher = prefetcher;
    this.runner = runner;
    this.batches = batches;
    this.longCommands = longCommands;
    this.blocking = blocking;
    this.watches = watches;
  }

  /** Runs a session's requests in order, until there are none or one has to wait. */
  public void runRequests(Session session) {
    Connection connection = session.connection();
    runner.restartStopwatch();
    int hinted = 0;
    for (byte[][] args = connection.nextRequest(); args != null; args = connection.nextRequest()) {
      if (--hinted <= 0) {
        hinted = hints.give(session);
      }
      connection.outbox().holdPushes();
      boolean finished = dispatch(session, args);
      connection.outbox().releasePushes();
      if (finished) {
        finish(session);
      }
      if (connection.sendIfLarge()) {
        runner.restartStopwatch();
      }
    }
  }

  /** Returns false if the session now waits. The request is dispatched again when it resumes. */
  private boolean dispatch(Session session, byte[][] args) {
    // 1. Look the command up.
    CommandTable table = session.commands();
    Command command = session.isReplay() ? table.findByAnyName(args) : table.find(args);
    session.setLastCommand(command);
    if (command == null) {
      refuseUnknown(session, args);
      return true;
    }
    Request request = new Request(runner, session, command, args, Origin.CLIENT);

    // 2. Check it. What the master has done cannot be refused, so the master waits instead.
    if (session.actsForMaster() && checks.refusesForNow()) {
      backPressure.delay(session, WaitReason.SERVER_UNAVAILABLE, Clock.TICK_MILLIS);
      return false;
    }
    CommandError refusal = checks.refusal(request);
    if (refusal != null) {
      if (session.waitReason() != WaitReason.NONE) {
        return false;
      }
      refuse(request, refusal);
      return true;
    }

    // 3. Hold it during a pause, and queue it inside MULTI. Hold a write to the keys of a long
    // command, a write that has to slow down, and a count of keys that is not exact yet.
    if (pause.holds(request)) {
      return false;
    }
    if (request.isToBeQueued()) {
      requireNonNull(session.multi()).add(command, args);
      session.reply().simple("QUEUED");
      return true;
    }
    if (longCommands.holds(request)
        || backPressure.holds(request)
        || prefetcher.holdsToCountKeys(request)) {
      return false;
    }

    // 4. Resolve its keys, and run it if their rows are in memory. It may find that it needs more.
    RequestProgress progress = session.progress();
    Prefetch missing = progress.isLong ? null : prefetcher.resolveKeys(request);
    if (missing == null && !progress.isLong) {
      DiskAccess access = prefetcher.diskAccessFor(request);
      progress.isLong = access == DiskAccess.BLOCKING && request.mayRunInSlices();
      missing = progress.isLong ? null : runner.run(request, access);
      progress.isLong |= request.isTooLong;
    }

    // 5. Fetch the missing rows in the background. Run it in slices if it has done too much work or
    // needed too many fetches. Block the client if the command asked for that.
    if (missing != null) {
      prefetcher.fetch(session, missing);
      return false;
    }
    if (progress.isLong) {
      longCommands.startOrWait(request, () -> finishLong(request));
      return false;
    }
    blockIfAsked(request);
    return true;
  }

  private void finishLong(Request request) {
    runner.countCall(request);
    blockIfAsked(request);
    finish(request.session());
  }

  private void blockIfAsked(Request request) {
    if (request.wait != null) {
      blocking.block(request, request.wait);
    }
  }

  private void finish(Session session) {
    SessionObserver observer = session.observer();
    if (observer != null) {
      observer.requestEnded();
    }
    if (checks.router != null) {
      checks.router.requestEnded(session);
    }
    // A batch is running here only if a slow script has yielded to this session.
    if (!batches.isRunning() && !thread.isStopping()) {
      blocking.serveReady();
    }
    session.connection().finishRequest();
  }

  private void refuse(Request request, CommandError error) {
    Session session = request.session();
    if (request.command().has(Flag.RUNS_QUEUE)) {
      watches.endMulti(session);
      session.replyError(
          error.kind() == CommandError.Kind.ROUTING
              ? error
              : CommandError.withCode(
                  "EXECABORT", "Transaction discarded because of: " + error.withoutGenericCode()));
    } else {
      refuse(session, error);
    }
  }

  /** A request that is refused inside MULTI also makes the EXEC fail. */
  private static void refuse(Session session, CommandError error) {
    MultiQueue multi = session.multi();
    if (multi != null) {
      multi.abort();
    }
    session.replyError(error);
  }

  /** A web page can make a browser send HTTP here, with commands as the lines of its body. */
  private static void refuseUnknown(Session session, byte[][] args) {
    if (Text.is(args[0], "POST") || Text.is(args[0], "Host:")) {
      LoggerFactory.getLogger(Dispatcher.class)
          .warn("Closing {}, which sent an HTTP request", session.remoteAddress());
      session.connection().abort();
    } else if (args == RequestParser.TOO_LARGE) {
      String cause = ContainerMemory.OF_PROCESS.describe();
      refuse(session, CommandError.ofResource("OOM", "the request is too large for " + cause));
    } else {
      refuse(session, session.commands().unknown(args));
    }
  }
}
