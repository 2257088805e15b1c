package nds.server.exec;

import nds.engine.Engine;
import nds.engine.NotInMemoryException;
import nds.engine.Prefetch;
import nds.engine.StorageException;
import nds.engine.host.ChangeSet;
import nds.engine.host.DiskAccess;
import nds.engine.host.Host;
import nds.engine.host.Transaction;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.changelog.ChangeLog;
import nds.server.command.Command;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import nds.server.command.Handler;
import nds.server.config.Config;
import nds.server.resp.ReplyTooLargeException;
import nds.server.resp.ReplyWriter;
import nds.server.session.RequestProgress;
import nds.server.session.Session;
import nds.server.session.SessionObserver;
import nds.server.session.SyncBarrier;
import nds.server.stats.ServerStats;
import org.jspecify.annotations.Nullable;

/**
 * Runs a handler in a transaction, and publishes what it did. {@link #transact} is that protocol,
 * in order. It needs no event loop, so it also replays an AOF.
 */
public final class CommandRunner {
  final Config config;
  final Engine engine;
  final KeyEvents keyEvents;
  final SyncBarrier syncBarrier;
  final Propagation propagation;
  private final Host host;
  private final Clock clock;
  private final ServerStats stats;
  private final CommandObserver observer;

  /** The end of one command is the start of the next, so each costs one reading of the clock. */
  private long stopwatchNanos;

  public CommandRunner(
      Config config,
      Engine engine,
      Clock clock,
      ServerStats stats,
      ChangeLog changeLog,
      KeyEvents keyEvents,
      SyncBarrier syncBarrier,
      CommandObserver observer) {
    this.config = config;
    this.engine = engine;
    this.clock = clock;
    this.stats = stats;
    this.keyEvents = keyEvents;
    this.syncBarrier = syncBarrier;
    this.observer = observer;
    host = engine.host();
    propagation = new Propagation(changeLog);
  }

  /**
   * Runs a transaction of the server's own, reading the disk in place. No client sent it, so
   * replicas hear only of the keys that expire in it.
   */
  public void runInternal(Runnable work) {
    Transaction transaction = host.begin(DiskAccess.BLOCKING);
    ChangeSet changes;
    try {
      work.run();
      changes = transaction.commit();
    } catch (RuntimeException | Error e) {
      propagation.rollback(transaction.rollback());
      throw e;
    }
    propagation.commitInternal(changes);
    host.startFlushIfNeeded();
    keyEvents.deliver(changes, null);
  }

  public KeyEvents keyEvents() {
    return keyEvents;
  }

  /** Runs a request. Returns null, or the missing rows if it was rolled back to fetch them. */
  @Nullable Prefetch run(Request request, DiskAccess access) {
    Command command = request.command();
    boolean publishes = command.has(Flag.PUBSUB) && request.origin() == Origin.CLIENT;
    syncBarrier.setPublisher(publishes ? request.session() : null);
    Prefetch missing = runTimed(request, command.handler(), access);
    syncBarrier.setPublisher(null);
    if (missing == null) {
      if (request.wait == null) {
        notifyEnded(request);
      }
      stats.commands++;
      command.stats().calls++;
    }
    return missing;
  }

  /** Runs another attempt of a blocked request, which counts as part of the same command. */
  void retryBlocked(Request request, Handler attempt) {
    restartStopwatch();
    request.session().outbox().holdPushes();
    runTimed(request, attempt, DiskAccess.BLOCKING);
    request.session().outbox().releasePushes();
  }

  /** Keeps the time since the last command from counting towards the next one. */
  void restartStopwatch() {
    stopwatchNanos = clock.nanos();
  }

  void notifyEnded(Request request) {
    request.session().caller().traffic().commands++;
    observer.ended(request, request.nanos);
  }

  private @Nullable Prefetch runTimed(Request request, Handler handler, DiskAccess access) {
    RequestProgress progress = request.session().progress();
    long startNanos = stopwatchNanos;
    long coldRowsBefore = engine.stats().coldRowsUsed();
    ReplyWriter wire = request.session().isInner() ? null : request.reply();
    long replyStart = wire == null ? 0 : wire.mark();
    Prefetch missing = transact(request, handler, access);
    request.replyBytes = wire == null ? 0 : Math.max(0, wire.mark() - replyStart);
    progress.coldRows += engine.stats().coldRowsUsed() - coldRowsBefore;
    SessionObserver sessionObserver = request.session().caller().observer();
    if (sessionObserver != null && missing == null) {
      sessionObserver.ran(request);
    }
    restartStopwatch();
    request.command().stats().nanos += stopwatchNanos - startNanos;
    if (missing == null) {
      request.nanos += stopwatchNanos - startNanos;
      request.coldRows += progress.coldRows;
      progress.coldRows = 0;
    }
    return missing;
  }

  private @Nullable Prefetch transact(Request request, Handler handler, DiskAccess access) {
    ReplyWriter reply = request.reply();
    long replyStart = reply.mark();
    Transaction transaction = begin(request, access);

    // 1. Run the handler and commit. A failure leaves no trace in the data or in the reply.
    ChangeSet changes;
    try {
      handler.run(request);
      syncBarrier.checkBeforeCommit(request);
      changes = transaction.commit();
    } catch (RuntimeException | Error failure) {
      ChangeSet undone = transaction.rollback();
      request.clearPendingWork();
      reply.rewind(replyStart);
      if (failure instanceof NotInMemoryException cold) {
        propagation.rollbackForRetry();
        request.session().progress().countedLookups = host.countedLookups();
        return cold.missing();
      }
      propagation.rollback(undone);
      host.startFlushIfNeeded();
      if (engine.flushFailure() == null) {
        // An error such as WRONGTYPE tells of the data too.
        syncBarrier.afterRead(request);
      }
      fail(request, failure);
      notifyHandled(request, handler);
      return null;
    }

    // 2. Append the changes to the log, which moves the replication position. Only then may a flush
    // start.
    boolean changedData = changes.changedData() || request.changedDatabase;
    propagation.commit(request, changes, changedData);
    host.startFlushIfNeeded();

    // 3. Under nds-sync, hold the reply until the writes that it shows are durable.
    Command command = request.command();
    syncBarrier.afterRead(request);
    if (!command.has(Flag.READONLY) && (command.has(Flag.WRITE) || changedData)) {
      syncBarrier.afterWrite(request);
    }
    countLookups(command, transaction);

    // 4. Tell WATCH, blocked clients, tracking and subscribers, and run what the handler has
    // deferred.
    keyEvents.deliver(changes, request);
    notifyHandled(request, handler);
    if (request.afterCommit != null) {
      replyOrFail(request, request.afterCommit);
    }
    return null;
  }

  private Transaction begin(Request request, DiskAccess access) {
    request.clearPendingWork();
    Transaction transaction = host.begin(access);
    propagation.begin(transaction);
    if (request.session().caller().profile().noTouch && !request.command().name().equals("touch")) {
      transaction.skipTouching();
    }
    if (request.isReplay()) {
      transaction.markAsReplay();
    }
    RequestProgress progress = request.session().progress();
    if (progress.countedLookups > 0) {
      transaction.skipCountedLookups(progress.countedLookups);
      progress.countedLookups = 0;
    }
    return transaction;
  }

  /** Runs an action that writes a reply. If it fails, an error takes the place of what it wrote. */
  void replyOrFail(Request request, Runnable writeReply) {
    ReplyWriter reply = request.reply();
    long replyStart = reply.mark();
    try {
      writeReply.run();
    } catch (RuntimeException | Error e) {
      reply.rewind(replyStart);
      fail(request, e);
    }
  }

  void fail(Request request, Throwable failure) {
    request.command().stats().failedCalls++;
    Throwable cause = BackgroundThreads.unwrap(failure);
    // Administrative commands are left out, because saves and snapshots have a status of their own.
    if (cause instanceof StorageException ioError && !request.command().has(Flag.ADMIN)) {
      stats.lastIoError = ioError;
      stats.lastIoErrorMillis = engine.nowMillis();
    }
    Session session = request.session();
    if (failure instanceof ReplyTooLargeException
        && !session.isInner()
        && session.connection().endpoint().isBackedUp()) {
      // The client sends on without reading, so every further request would fill a file in vain.
      session.connection().abandon(failure);
    }
    session.replyError(ErrorReplies.of(failure));
  }

  /** Another attempt of a blocked command is not a new command. */
  private void notifyHandled(Request request, Handler handler) {
    if (handler == request.command().handler()) {
      observer.handled(request);
    }
  }

  private void countLookups(Command command, Transaction transaction) {
    if (command.has(Flag.READONLY)) {
      stats.keyspaceHits += transaction.keysFound();
      stats.keyspaceMisses += transaction.keysNotFound();
    } else if (command.has(Flag.WRITE)) {
      stats.keyspaceWriteHits += transaction.keysFound();
      stats.keyspaceWriteMisses += transaction.keysNotFound();
    }
  }
}
