package nds.server.exec;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import nds.engine.StorageException;
import nds.server.base.CommandThread;
import nds.server.command.CommandError;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import nds.server.command.Handler;
import nds.server.session.Session;
import nds.server.session.WaitReason;
import nds.server.stats.Metric;
import nds.server.stats.ServerStats;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;

/**
 * Runs the commands that are too long for one piece, a slice of each in every turn of the event
 * loop, and makes the requests wait that would disturb them.
 *
 * <p>A long command holds its keys against writers. Readers go on, and see the keys as they were
 * before it. Holding only spares restarts: the engine itself notices any change to those keys.
 */
public final class LongCommands {
  /** Each takes a thread and a few megabytes. Further ones wait for their turn. */
  private static final int MAX_RUNNING = 8;

  private final CommandThread thread;
  private final CommandRunner runner;
  private final Supplier<Checks> checks;
  private final Pause pause;
  private final ServerStats stats;

  /** In the order of their starts. One that was cancelled stays until it is rolled back. */
  private final List<LongCommand> running = new ArrayList<>();

  /** Those that still have a client to answer. */
  private final Map<Session, LongCommand> bySession = new HashMap<>();

  private final Set<Session> waitingForTurn = new LinkedHashSet<>();
  private Runnable whenKeysAreFree = () -> {};

  /** The checks are built later, since some of their features depend on this class. */
  public LongCommands(
      CommandThread thread,
      CommandRunner runner,
      Supplier<Checks> checks,
      Pause pause,
      ServerStats stats) {
    this.thread = thread;
    this.runner = runner;
    this.checks = checks;
    this.pause = pause;
    this.stats = stats;
  }

  public void describe(StatsSink fields) {
    long waiting =
        waitingForTurn.size() + running.stream().mapToLong(held -> held.waiters.size()).sum();
    fields
        .add("nds_long_commands", stats.longCommands, Metric.NDS_LONG_COMMANDS_TOTAL)
        .add("nds_long_commands_running", running.size())
        .add("nds_long_command_slices", stats.longCommandSlices)
        .add("nds_long_command_restarts", stats.longCommandRestarts)
        .add("nds_long_command_waiters", waiting, Metric.NDS_LONG_COMMAND_WAITERS);
  }

  /** Cancels the session's long command, or its wait for one. It does not use the engine. */
  public void forget(Session session) {
    if (running.isEmpty()) {
      return;
    }
    waitingForTurn.remove(session);
    running.forEach(command -> command.waiters.remove(session));
    LongCommand command = bySession.remove(session);
    if (command != null) {
      command.dropReply();
      schedule(command);
    }
  }

  /** Drops the unfinished replies at shutdown. Closing the engine rolls the commands back. */
  public void stop() {
    List.copyOf(bySession.keySet()).forEach(this::forget);
  }

  /** Sets what runs after each long command, before the sessions that have waited for it. */
  void setWhenKeysAreFree(Runnable action) {
    whenKeysAreFree = action;
  }

  /** Suspends the request's session and returns true, if a long command holds one of its keys. */
  boolean holds(Request request) {
    LongCommand holder = running.isEmpty() ? null : holderFor(request, false);
    if (holder != null) {
      holder.waiters.add(request.session());
      request.session().suspend(WaitReason.HELD_KEY);
    }
    return holder != null;
  }

  boolean isRunningFor(Session session) {
    return bySession.containsKey(session);
  }

  boolean holdsKeysOf(Request request) {
    return !running.isEmpty() && holderFor(request, false) != null;
  }

  /**
   * Suspends the session and runs its request in slices. If that cannot begin yet, the request is
   * dispatched again when it can.
   */
  void startOrWait(Request request, Runnable whenDone) {
    Session session = request.session();
    if (tryStart(request, request.command().handler(), whenDone)) {
      session.suspend(WaitReason.LONG_COMMAND);
    } else {
      LongCommand holder = holderFor(request, true);
      (holder == null ? waitingForTurn : holder.waiters).add(session);
      session.suspend(WaitReason.HELD_KEY);
    }
  }

  /** Returns false if the request has to wait for the end of another long command. */
  boolean tryStart(Request request, Handler handler, Runnable whenDone) {
    if (running.size() >= MAX_RUNNING || holderFor(request, true) != null) {
      return false;
    }
    LongCommand command = new LongCommand(runner, stats, request, handler, whenDone);
    running.add(command);
    bySession.put(request.session(), command);
    stats.longCommands++;
    schedule(command);
    return true;
  }

  /**
   * Returns a command for which the request must wait. A long reader waits for a writer, whose
   * commit would restart it. It also waits behind other waiters, so that readers starve no writer.
   */
  private @Nullable LongCommand holderFor(Request request, boolean isLong) {
    boolean writes = request.mayReplicate() && !request.command().has(Flag.PUBSUB);
    for (LongCommand command : running) {
      boolean conflicts =
          writes
              || command.excludesReaders
              || (isLong && (command.writes || !command.waiters.isEmpty()));
      if (conflicts && ((writes && command.holdsAllKeys()) || request.anyKey(command::holds))) {
        return command;
      }
    }
    return null;
  }

  private void schedule(LongCommand command) {
    thread.runBetweenEvents(() -> step(command));
  }

  private void step(LongCommand command) {
    if (thread.isStopping() || !running.contains(command)) {
      return;
    }
    Session session = command.request.session();
    boolean done = false;
    try {
      if (bySession.get(session) == command && mayGoOn(command)) {
        done = advance(command);
        if (!done) {
          return;
        }
      }
    } catch (RuntimeException | Error e) {
      session.connection().abandon(e);
    }
    end(command, done);
  }

  /**
   * A request that the dispatcher would hold now is rolled back and dispatched again, so that it
   * keeps nobody waiting meanwhile. A read may end during a pause, since it began before.
   */
  private boolean mayGoOn(LongCommand command) {
    Session session = command.request.session();
    return !session.connection().isClosing()
        && !(command.writes && pause.appliesTo(command.request))
        && !(session.actsForMaster() && checks.get().refusesForNow());
  }

  /** Repeats the dispatcher's checks, and runs a slice. Returns whether the request has a reply. */
  private boolean advance(LongCommand command) {
    Request request = command.request;
    runner.restartStopwatch();
    CommandError refusal = checks.get().refusal(request);
    StorageException flushFailure = runner.engine.flushFailure();
    if (refusal == null && command.awaitsFlush && flushFailure != null) {
      refusal = ErrorReplies.flushFailing("Commands that need scratch space", flushFailure);
    }
    if (refusal != null) {
      command.abort();
      command.dropReply();
      request.session().replyError(refusal);
      return true;
    }
    CompletableFuture<?> ready = command.runSlice();
    if (ready != null) {
      var unused =
          ready.whenComplete(
              (result, failure) -> {
                command.awaitsFlush = failure != null;
                schedule(command);
              });
    }
    return ready == null;
  }

  private void end(LongCommand command, boolean done) {
    Session session = command.request.session();
    running.remove(command);
    boolean hasClient = bySession.remove(session, command);
    try {
      if (done) {
        command.endReply();
      } else {
        command.abort();
        command.dropReply();
      }
      if (done && hasClient) {
        command.whenDone.run();
      }
      whenKeysAreFree.run();
    } catch (RuntimeException | Error e) {
      session.connection().abandon(e);
    }
    resumeWaiters(command);
    if (hasClient && session.waitReason() == WaitReason.LONG_COMMAND) {
      session.resume();
    } else {
      session.connection().work();
    }
  }

  private void resumeWaiters(LongCommand ended) {
    ended.waiters.forEach(Session::resume);
    while (running.size() < MAX_RUNNING && !waitingForTurn.isEmpty()) {
      Session next = waitingForTurn.iterator().next();
      waitingForTurn.remove(next);
      next.resume();
    }
  }
}
