package nds.server.exec;

import nds.engine.Engine;
import nds.engine.NotInMemoryException;
import nds.engine.Prefetch;
import nds.engine.StorageException;
import nds.engine.host.ChangeSet;
import nds.engine.host.DiskAccess;
import nds.engine.host.Host;
import nds.engine.host.TooMuchWorkException;
import nds.engine.host.Transaction;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.changelog.ChangeLog;
import nds.server.command.Command;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import nds.server.command.Handler;
import nds.server.config.Config;
import nds.server.config.Settings;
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
 * in order, and {@link LongCommand} follows it in slices. It needs no event loop, so it also
 * replays an AOF.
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
  long stopwatchNanos;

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
    publishInternal(changes);
  }

  public KeyEvents keyEvents() {
    return keyEvents;
  }

  /**
   * Runs a request. Returns null, or the missing rows if it was rolled back to fetch them. Unless
   * it may block on the disk, it is also rolled back if it proves {@linkplain Request#isTooLong too
   * long}.
   */
  @Nullable Prefetch run(Request request, DiskAccess access) {
    Command command = request.command();
    boolean publishes = command.has(Flag.PUBSUB) && request.origin() == Origin.CLIENT;
    syncBarrier.setPublisher(publishes ? request.session() : null);
    Prefetch missing = runTimed(request, command.handler(), access);
    syncBarrier.setPublisher(null);
    if (missing == null && !request.isTooLong) {
      countCall(request);
    }
    return missing;
  }

  /**
   * Runs another attempt of a blocked request, which counts as part of the same command. Returns
   * false if the attempt was rolled back, because it is long or needs the disk.
   */
  boolean retryBlocked(Request request, Handler attempt) {
    restartStopwatch();
    request.session().outbox().holdPushes();
    Prefetch missing = runTimed(request, attempt, DiskAccess.NON_BLOCKING);
    request.session().outbox().releasePushes();
    request.session().progress().pagesWasted = 0;
    return missing == null && !request.isTooLong;
  }

  /** Counts a request whose handler has run to its end. */
  void countCall(Request request) {
    if (request.wait == null) {
      notifyEnded(request);
    }
    stats.commands++;
    request.command().stats().calls++;
  }

  /** Keeps the time since the last command from counting towards the next one. */
  long restartStopwatch() {
    stopwatchNanos = clock.nanos();
    return stopwatchNanos;
  }

  void notifyEnded(Request request) {
    request.session().caller().traffic().commands++;
    observer.ended(request, request.nanos);
  }

  private @Nullable Prefetch runTimed(Request request, Handler handler, DiskAccess access) {
    long startNanos = stopwatchNanos;
    long coldRowsBefore = engine.stats().coldRowsUsed();
    ReplyWriter reply = request.reply();
    long replyStart = reply.mark();
    Prefetch missing = transact(request, handler, access, replyStart);
    boolean ended = missing == null && !request.isTooLong;
    if (ended) {
      noteRan(request, request.session().isInner() ? 0 : reply.mark() - replyStart);
    }
    countCosts(request, startNanos, coldRowsBefore, ended);
    return missing;
  }

  void noteRan(Request request, long replyBytes) {
    request.replyBytes = Math.max(0, replyBytes);
    SessionObserver sessionObserver = request.session().caller().observer();
    if (sessionObserver != null) {
      sessionObserver.ran(request);
    }
  }

  /** Adds the time and the disk reads of one attempt or slice to the request and its command. */
  void countCosts(Request request, long startNanos, long coldRowsBefore, boolean ended) {
    RequestProgress progress = request.session().progress();
    progress.coldRows += engine.stats().coldRowsUsed() - coldRowsBefore;
    restartStopwatch();
    request.command().stats().nanos += stopwatchNanos - startNanos;
    request.nanos += stopwatchNanos - startNanos;
    if (ended) {
      request.coldRows += progress.coldRows;
      progress.coldRows = 0;
    }
  }

  private @Nullable Prefetch transact(
      Request request, Handler handler, DiskAccess access, long replyStart) {
    Transaction transaction = begin(request, access);
    RequestProgress progress = request.session().progress();
    long pages = 0;
    if (access == DiskAccess.NON_BLOCKING && request.mayRunInSlices()) {
      pages = Math.max(0, config.get(Settings.NDS_LONG_COMMAND_PAGES) - progress.pagesWasted);
      transaction.limitWork(pages);
    }

    // 1. Run the handler and commit. A failure leaves no trace in the data or in the reply.
    ChangeSet changes;
    try {
      handler.run(request);
      changes = commit(request, transaction);
    } catch (NotInMemoryException cold) {
      progress.pagesWasted += Math.max(0, pages - transaction.pagesLeft());
      rollBackForRetry(request, transaction, replyStart);
      return cold.missing();
    } catch (TooMuchWorkException tooLong) {
      rollBackForRetry(request, transaction, replyStart);
      request.isTooLong = true;
      return null;
    } catch (RuntimeException | Error failure) {
      rollBackAndFail(request, handler, transaction, replyStart, failure);
      return null;
    }
    publish(request, handler, transaction, changes);
    return null;
  }

  ChangeSet commit(Request request, Transaction transaction) {
    syncBarrier.checkBeforeCommit(request);
    return transaction.commit();
  }

  void rollBackForRetry(Request request, Transaction transaction, long replyStart) {
    transaction.rollback();
    request.clearPendingWork();
    request.reply().rewind(replyStart);
    propagation.rollbackForRetry();
    request.session().progress().countedLookups = host.countedLookups();
  }

  void rollBackAndFail(
      Request request,
      Handler handler,
      Transaction transaction,
      long replyStart,
      Throwable failure) {
    ChangeSet undone = transaction.rollback();
    request.clearPendingWork();
    request.reply().rewind(replyStart);
    propagation.rollback(undone);
    host.startFlushIfNeeded();
    if (engine.flushFailure() == null) {
      // An error such as WRONGTYPE tells of the data too.
      syncBarrier.afterRead(request);
    }
    fail(request, failure);
    notifyHandled(request, handler);
  }

  void publish(Request request, Handler handler, Transaction transaction, ChangeSet changes) {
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
  }

  /** Publishes changes that no client has asked for, such as expiries. */
  void publishInternal(ChangeSet changes) {
    propagation.commitInternal(changes);
    host.startFlushIfNeeded();
    keyEvents.deliver(changes, null);
  }

  Transaction begin(Request request, DiskAccess access) {
    request.clearPendingWork();
    Transaction transaction = host.begin(access);
    propagation.begin(transaction);
    if (request.command().has(Flag.INSPECTS_KEY)
        || (request.session().caller().profile().noTouch
            && !request.command().has(Flag.ALWAYS_TOUCHES))) {
      transaction.skipTouching();
    }
    if (request.isReplay()) {
      transaction.markAsReplay();
    }
    if (!keyEvents.isWanted('m')) {
      transaction.skipMisses();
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
