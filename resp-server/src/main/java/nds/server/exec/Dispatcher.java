package nds.server.exec;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.engine.NotInMemoryException;
import nds.engine.Prefetch;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import nds.server.command.Handler;
import nds.server.resp.ReplyTooLargeException;
import nds.server.resp.ReplyWriter;
import nds.server.session.ClientType;
import nds.server.session.MultiQueue;
import nds.server.session.Session;
import nds.server.session.SessionObserver;
import org.jspecify.annotations.Nullable;

/** Sees that a request's rows are in memory, runs it, and turns failures into replies. */
public final class Dispatcher {
  /** After this many, a command reads in place, so that it ends however its fetches fare. */
  private static final int MAX_FETCHES = 8;

  private final Node node;
  private final Engine engine;
  private final Prefetcher prefetcher;
  public final PipelineHints hints = new PipelineHints();
  final Admission admission;
  private final TransactionMemory groupLimit;
  private final List<CommandObserver> observers = new ArrayList<>();
  private final List<Runnable> rollbackActions = new ArrayList<>();
  private int groupDepth;

  /** Whether a command of the master has failed in the running group. */
  private boolean groupFailed;

  /** Whose command has left something to {@link Call#afterCommit} that is running now. */
  private @Nullable Session finishing;

  /** The end of one command is the start of the next, so each costs one reading of the clock. */
  private long stopwatchNanos;

  Dispatcher(Node node) {
    this.node = node;
    this.engine = node.engine();
    this.prefetcher = new Prefetcher(node);
    this.admission = new Admission(node);
    groupLimit = new TransactionMemory(node);
    admission.addGate(groupLimit);
  }

  /** Gates are asked in the order in which they were added. */
  public void addGate(Check gate) {
    admission.addGate(gate);
  }

  public void addObserver(CommandObserver observer) {
    observers.add(observer);
  }

  /** The action drops whatever was derived from the writes of a group that is rolled back. */
  public void onGroupRolledBack(Runnable action) {
    rollbackActions.add(action);
  }

  /**
   * Runs commands as one instant, which reaches the disk and the replicas whole or not at all.
   * Called outside any engine command. Groups may nest. A group that the master has sent is rolled
   * back if any of it fails, because it did not fail on the master.
   */
  public void runAsGroup(Runnable commands) {
    boolean fromMaster = finishing != null && finishing.caller.type() == ClientType.MASTER;
    if (groupDepth++ == 0) {
      beginOutermostGroup(fromMaster);
    }
    node.effects().beginGroup(finishing);
    try {
      commands.run();
    } catch (RuntimeException | Error e) {
      groupFailed |= fromMaster;
      throw e;
    } finally {
      if (!node.isStopping()) {
        node.effects().endGroup(groupFailed);
      }
      if (--groupDepth == 0) {
        endOutermostGroup(fromMaster);
      }
    }
  }

  private void beginOutermostGroup(boolean fromMaster) {
    groupFailed = false;
    if (fromMaster) {
      engine.beginAtomicGroup();
      node.keyEvents().beginPostponing();
    } else {
      engine.beginGroup();
    }
  }

  private void endOutermostGroup(boolean fromMaster) {
    if (groupFailed && !node.isStopping()) {
      engine.rollbackGroup();
      rollbackActions.forEach(Runnable::run);
    } else {
      engine.endGroup();
    }
    if (fromMaster) {
      node.keyEvents().endPostponing(groupFailed || node.isStopping());
    }
    node.pause().updateExpiry();
  }

  public boolean isInGroup() {
    return groupDepth > 0;
  }

  public void runTransaction(Session client, MultiQueue transaction) {
    client.reply().array(transaction.queued().size());
    runAsGroup(
        () -> {
          for (MultiQueue.Queued queued : transaction.queued()) {
            if (node.isStopping() || groupFailed) {
              return;
            }
            CommandError refusal =
                admission.refusalInside(
                    client, queued.command(), queued.args(), Check.Place.TRANSACTION);
            if (refusal == null) {
              runInside(client, queued.command(), queued.args());
            } else {
              replyError(client, refusal);
            }
          }
        });
  }

  void runInside(Session client, Command command, byte[][] args) {
    run(new Call(node, client, command, args, false), command.handler, false);
    count(command);
  }

  /** Closes a client that has no room even for this, so that a transaction is never cut short. */
  public void replyError(Session client, CommandError error) {
    node.stats().errors.merge(error.code(), 1L, Long::sum);
    groupFailed |= groupDepth > 0 && client.caller.type() == ClientType.MASTER;
    if (client.caller.observer != null) {
      client.caller.observer.failed(error);
    }
    try {
      client.reply().error(error.reply());
    } catch (ReplyTooLargeException e) {
      client.abandon(e);
    }
  }

  /** Returns false if the client now waits, and the request is to be offered again. */
  public boolean dispatch(Session client, byte[][] args) {
    client.outbox().holdPushes();
    boolean ended = offer(client, args);
    client.outbox().releasePushes();
    if (ended) {
      if (client.observer != null) {
        client.observer.requestEnded();
      }
      if (groupDepth == 0 && !node.isStopping()) {
        node.blocking().serveReady();
      }
    }
    return ended;
  }

  /** When the last command ended. */
  public long stopwatchNanos() {
    return stopwatchNanos;
  }

  /** For when time has passed that belongs to no command. */
  public void restartStopwatch() {
    stopwatchNanos = System.nanoTime();
  }

  private boolean offer(Session client, byte[][] args) {
    CommandTable table = client.commands();
    Command command = client.profile().replays ? table.findByAnyName(args) : table.find(args);
    client.lastCommand = command;
    if (command == null) {
      admission.refuseUnknown(client, args);
      return true;
    }
    MultiQueue toRun = client.transactionRunBy(command);
    Admission.Verdict verdict = admission.judge(client, command, args, toRun);
    if (verdict != Admission.Verdict.RUNS) {
      return verdict == Admission.Verdict.ANSWERED;
    }
    boolean mayPark = client.fetches < MAX_FETCHES;
    Prefetch missing = null;
    if (toRun != null && client.fetches == 0) {
      missing = engine.newPrefetch();
      prefetcher.addTransaction(client, toRun, missing);
      missing = missing.size() > 0 ? missing : null;
    } else if (mayPark && !prefetcher.isInMemory(client, command, args)) {
      missing = engine.newPrefetch();
    }
    if (missing == null) {
      node.syncBarrier().setPublisher(command.has(Flag.PUBSUB) ? client : null);
      missing = run(new Call(node, client, command, args, true), command.handler, mayPark);
      node.syncBarrier().setPublisher(null);
    }
    if (missing != null) {
      park(client, missing);
      return false;
    }
    count(command);
    return true;
  }

  /** Runs more of a command that was blocked. */
  void runAgain(Call call, Handler attempt) {
    restartStopwatch();
    call.client().outbox().holdPushes();
    run(call, attempt, false);
    call.client().outbox().releasePushes();
  }

  public <T extends @Nullable Object> void replyWhen(
      Call call, CompletableFuture<T> future, Consumer<T> writeReply) {
    Session client = call.client();
    client.suspendUntil(
        future.whenComplete(
            (result, failure) -> {
              if (failure == null) {
                replyOrFail(call, () -> writeReply.accept(result));
              } else {
                fail(call, failure);
              }
            }));
  }

  /** Returns what to fetch if the call was taken back for want of it, or else null. */
  private @Nullable Prefetch run(Call call, Handler handler, boolean mayPark) {
    long startNanos = stopwatchNanos;
    long coldRowsBefore = engine.stats().coldRowsUsed();
    Prefetch missing = runInEngine(call, handler, mayPark);
    call.client().coldRows += engine.stats().coldRowsUsed() - coldRowsBefore;
    SessionObserver observer = call.client().caller.observer;
    if (observer != null && missing == null) {
      observer.ran(call);
    }
    restartStopwatch();
    call.command().stats().nanos += stopwatchNanos - startNanos;
    if (missing == null) {
      call.nanos += stopwatchNanos - startNanos;
      call.coldRows += call.client().coldRows;
      call.client().coldRows = 0;
      if (!call.blocked) {
        tellEnded(call);
      }
    }
    return missing;
  }

  private @Nullable Prefetch runInEngine(Call call, Handler handler, boolean mayPark) {
    Session client = call.client();
    ReplyWriter reply = client.reply();
    long mark = reply.mark();
    long foundBefore = engine.stats().keysFound();
    long notFoundBefore = engine.stats().keysNotFound();
    call.afterCommit = null;
    node.keyEvents().begin(call);
    if (mayPark) {
      engine.beginWithoutDisk();
    } else {
      engine.begin();
    }
    if (client.countedLookups > 0) {
      engine.stats().skipCountedLookups(client.countedLookups);
      client.countedLookups = 0;
    }
    boolean replays = call.isReplay();
    try {
      if (replays) {
        engine.setExpiryIgnored(true);
        groupLimit.holdEngineToIt(false);
      }
      handler.run(call);
      node.syncBarrier().checkBeforeCommit(call);
      engine.commit();
    } catch (RuntimeException | Error e) {
      engine.rollback();
      node.keyEvents().discard(e instanceof NotInMemoryException);
      reply.rewind(mark);
      if (e instanceof NotInMemoryException cold) {
        client.countedLookups = engine.stats().countedLookups();
        return cold.missing();
      }
      if (engine.flushFailure() == null) {
        // An error such as WRONGTYPE tells of the data too.
        node.syncBarrier().afterRead(call);
      }
      fail(call, e);
      tellHandled(call, handler);
      return null;
    } finally {
      if (replays) {
        engine.setExpiryIgnored(false);
        groupLimit.holdEngineToIt(true);
      }
    }
    node.stats()
        .countLookups(
            call.command(),
            engine.stats().keysFound() - foundBefore,
            engine.stats().keysNotFound() - notFoundBefore);
    node.syncBarrier().afterRead(call);
    if (!call.command().has(Flag.READONLY)
        && (call.command().has(Flag.WRITE) || node.keyEvents().hasChanges())) {
      node.syncBarrier().afterWrite(call);
    }
    node.keyEvents().deliver();
    tellHandled(call, handler);
    if (call.afterCommit != null) {
      Session outer = finishing;
      finishing = client;
      replyOrFail(call, call.afterCommit);
      finishing = outer;
    }
    return null;
  }

  void tellEnded(Call call) {
    for (int i = 0; i < observers.size(); i++) {
      observers.get(i).ended(call, call.nanos);
    }
  }

  /** A further try of a blocked command is no new command. */
  private void tellHandled(Call call, Handler handler) {
    for (int i = 0; handler == call.command().handler && i < observers.size(); i++) {
      observers.get(i).handled(call);
    }
  }

  private void replyOrFail(Call call, Runnable writeReply) {
    ReplyWriter reply = call.reply();
    long mark = reply.mark();
    try {
      writeReply.run();
    } catch (RuntimeException | Error e) {
      reply.rewind(mark);
      fail(call, e);
    }
  }

  private void fail(Call call, Throwable failure) {
    call.command().stats().failedCalls++;
    node.stats().noteIfIoError(call.command(), failure, engine.nowMillis());
    Session client = call.client();
    if (failure instanceof ReplyTooLargeException && client.endpoint().isBackedUp()) {
      // It sends on without reading, so every further request would fill a file in vain.
      client.abandon(failure);
    }
    replyError(client, ErrorReplies.of(failure));
  }

  private void count(Command command) {
    node.stats().commands++;
    command.stats().calls++;
  }

  private void park(Session client, Prefetch missing) {
    client.fetches++;
    prefetcher.addPipeline(client, missing);
    client.suspendUntil(node.stats().timed("cold-read", missing.start()));
  }
}
