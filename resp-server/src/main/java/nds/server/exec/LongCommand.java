package nds.server.exec;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import nds.engine.KeyAccess;
import nds.engine.host.ChangeSet;
import nds.engine.host.DiskAccess;
import nds.engine.host.SlicedTransaction;
import nds.engine.host.Transaction;
import nds.engine.host.TransactionAbortedException;
import nds.server.command.DatabaseKey;
import nds.server.command.Handler;
import nds.server.config.Settings;
import nds.server.session.Session;
import nds.server.stats.ServerStats;
import org.jspecify.annotations.Nullable;

/**
 * One request that runs in slices. It follows {@link CommandRunner}'s protocol, and keeps its
 * effects and its reply to itself until the commit.
 *
 * <p>It starts again if something changes a key that it has used. Holding its keys makes that rare.
 * After a few restarts it holds all keys, and after a few more it runs in one piece, so it always
 * ends.
 */
final class LongCommand {
  private static final int RESTARTS_BEFORE_HOLDING_ALL = 2;
  private static final int RESTARTS_BEFORE_ONE_PIECE = 4;

  /** The keys that a request names beyond these are held only once it has read them. */
  private static final int MAX_NAMED_KEYS = 4096;

  private static final int KEYS_PER_FETCH = 1024;

  /** What one start of the command has built up. */
  private record Run(Transaction transaction, SlicedTransaction slices, DeferredEffects effects) {}

  final Request request;

  /** Whether it may change its keys. */
  final boolean writes;

  /** Whether readers of its keys wait too. */
  final boolean excludesReaders;

  /** Runs once the request has its reply. It does not if the command is cancelled. */
  final Runnable whenDone;

  /** The sessions that wait for its keys, in the order of their arrival. */
  final Set<Session> waiters = new LinkedHashSet<>();

  /** Whether its scratch pages wait for a flush that has failed. */
  boolean awaitsFlush;

  private final CommandRunner runner;
  private final ServerStats stats;
  private final Handler handler;
  private final Set<DatabaseKey> namedKeys = new HashSet<>();
  private @Nullable Run run;
  private boolean replying;
  private long replyStart;
  private int restarts;

  /**
   * @param handler the command's own, or an attempt to serve it after it has blocked. Such an
   *     attempt belongs right after the write that caused it, so readers must not overtake it.
   */
  LongCommand(
      CommandRunner runner,
      ServerStats stats,
      Request request,
      Handler handler,
      Runnable whenDone) {
    this.runner = runner;
    this.stats = stats;
    this.request = request;
    this.handler = handler;
    this.whenDone = whenDone;
    writes = request.mayReplicate();
    excludesReaders = writes && handler != request.command().handler();
    request.anyKey(key -> namedKeys.add(key) && namedKeys.size() == MAX_NAMED_KEYS);
  }

  boolean holds(DatabaseKey key) {
    return holdsAllKeys()
        || namedKeys.contains(key)
        || (run != null && run.slices.uses(key.database(), key.key()));
  }

  boolean holdsAllKeys() {
    return restarts >= RESTARTS_BEFORE_HOLDING_ALL;
  }

  /** Runs one slice. Returns when the next may run, or null once the request has its reply. */
  @Nullable CompletableFuture<?> runSlice() {
    beginReply();
    if (run != null && run.effects.areIncomplete()) {
      abort();
      request.reply().rewind(replyStart);
      countRestart();
    }
    stats.longCommandSlices++;
    long startNanos = runner.restartStopwatch();
    long coldRowsBefore = runner.engine.stats().coldRowsUsed();
    CompletableFuture<?> next = transact();
    if (next == null) {
      runner.noteRan(request, request.reply().mark() - replyStart);
    }
    runner.countCosts(request, startNanos, coldRowsBefore, next == null);
    return next;
  }

  /** Drops the unfinished reply, if any. It does not use the engine. */
  void dropReply() {
    if (replying) {
      request.reply().rewind(replyStart);
    }
    endReply();
  }

  /** Lets the session's output be sent again. */
  void endReply() {
    if (replying) {
      replying = false;
      request.session().outbox().endLongReply();
    }
  }

  /** Rolls back what the slices so far have done. Call it outside any transaction. */
  void abort() {
    if (run != null) {
      run.slices.abort();
      request.clearPendingWork();
      forgetRun();
    }
  }

  private @Nullable CompletableFuture<?> transact() {
    Run current = run == null ? begin() : run;
    ChangeSet changes;
    try {
      if (current.slices.runSlice()) {
        forgetRun();
        current.effects.log(current.transaction);
        changes = runner.commit(request, current.transaction);
      } else {
        changes = null;
      }
    } catch (TransactionAbortedException invalidated) {
      forgetRun();
      runner.rollBackForRetry(request, current.transaction, replyStart);
      countRestart();
      return CompletableFuture.completedFuture(true);
    } catch (RuntimeException | Error failure) {
      forgetRun();
      runner.rollBackAndFail(request, handler, current.transaction, replyStart, failure);
      return null;
    }
    if (changes == null) {
      runner.publishInternal(current.slices.takeExpiries());
      return current.slices.whenReady();
    }
    runner.publish(request, handler, current.transaction, changes);
    return null;
  }

  private Run begin() {
    Transaction transaction = runner.begin(request, DiskAccess.BLOCKING);
    SlicedTransaction slices =
        transaction.inSlices(this::runHandler, runner.config.get(Settings.NDS_LONG_COMMAND_PAGES));
    if (restarts >= RESTARTS_BEFORE_ONE_PIECE) {
      slices.runInOnePiece();
    }
    request.deferredEffects = new DeferredEffects(runner.propagation, request);
    run = new Run(transaction, slices, request.deferredEffects);
    return run;
  }

  private void runHandler() {
    if (writes) {
      fetchEntries();
    }
    handler.run(request);
  }

  /**
   * Reads the directory entries of the request's keys. A command such as DEL or MSET looks most of
   * them up after its first change, when it can no longer be suspended.
   */
  private void fetchEntries() {
    KeyAccess access =
        request.command().keyAccess(request.args()) == KeyAccess.OVERWRITE
            ? KeyAccess.OVERWRITE
            : KeyAccess.SUMMARY;
    List<byte[]> keys = new ArrayList<>();
    request.command().forEachKeyIndex(request.args(), index -> keys.add(request.arg(index)));
    int database = request.db().index();
    for (int from = 0; from < keys.size(); from += KEYS_PER_FETCH) {
      List<byte[]> some = keys.subList(from, Math.min(from + KEYS_PER_FETCH, keys.size()));
      request.fetchIfLong(fetch -> some.forEach(key -> fetch.add(database, key, access)));
    }
  }

  private void beginReply() {
    if (!replying) {
      replying = true;
      request.session().outbox().beginLongReply();
      replyStart = request.reply().mark();
    }
  }

  private void forgetRun() {
    run = null;
    request.deferredEffects = null;
  }

  private void countRestart() {
    restarts++;
    stats.longCommandRestarts++;
  }
}
