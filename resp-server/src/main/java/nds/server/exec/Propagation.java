package nds.server.exec;

import java.util.List;
import nds.engine.host.ChangeSet;
import nds.engine.host.Transaction;
import nds.server.changelog.ChangeLog;
import nds.server.command.Flag;
import nds.server.session.Session;
import nds.server.session.SessionObserver;
import org.jspecify.annotations.Nullable;

/**
 * Decides what the change log gets of each transaction: first the keys that expired, and then
 * either the request or the commands that its handler gave in its place.
 *
 * <p>The master's commands are left out. A replica relays those exactly as they came.
 */
final class Propagation {
  private final ChangeLog log;
  private @Nullable Transaction running;
  private boolean rewritten;
  private int loggedExpiries;

  Propagation(ChangeLog log) {
    this.log = log;
  }

  void begin(Transaction transaction) {
    running = transaction;
  }

  /** Whether the request's effects go anywhere but into {@code dbversion}. */
  boolean keepsEffectsOf(Request request) {
    return log.keepsEffects() && !request.session().actsForMaster();
  }

  /** Logs a command in place of the running request. Null logs nothing in its place. */
  void rewrite(Request request, byte @Nullable [][] command) {
    if (running == null) {
      throw new IllegalStateException("a command can be rewritten only before its commit");
    }
    rewritten = true;
    if (command != null && !request.session().actsForMaster()) {
      logExpiries(running.changes());
      log.append(request.db().index(), command, kindOf(request));
    }
  }

  void commit(Request request, ChangeSet changes, boolean changedData) {
    Session caller = request.session().caller();
    if (caller.actsForMaster()) {
      end();
      if (request.command().has(Flag.WRITE) && !log.isInBatch()) {
        reportMasterWrite(caller);
      }
    } else if (changedData || rewritten || !changes.expiries().isEmpty()) {
      logExpiries(changes);
      if (changedData && !rewritten) {
        log.append(request.db().index(), request.args(), kindOf(request));
      }
      end();
      noteOffset(caller, log.commit());
    } else {
      end();
    }
  }

  void commitInternal(ChangeSet changes) {
    logExpiries(changes);
    end();
    log.commit();
  }

  /**
   * Keys that expired before a flush in the transaction's middle stay deleted, so replicas get
   * every expiry all the same. Deleting an expired key does no harm. Expired fields always come
   * back, because a flush can follow their deletion only after a slice has ended and logged it.
   */
  void rollback(ChangeSet undone) {
    rollbackForRetry();
    for (ChangeSet.Event expiry : undone.expiries()) {
      if (expiry.kind() == ChangeSet.Kind.EXPIRED) {
        log.appendExpiry(expiry.database(), expiry.key(), List.of());
      }
    }
    log.commit();
  }

  /** Logs nothing, because the next try finds the same keys expired. */
  void rollbackForRetry() {
    log.rollback();
    end();
  }

  static void reportMasterWrite(Session master) {
    SessionObserver observer = master.observer();
    if (observer != null) {
      observer.writeCommitted();
    }
  }

  static void noteOffset(Session author, long offset) {
    if (offset != ChangeLog.NO_OFFSET) {
      author.setReplicatedOffset(offset);
    }
  }

  private static ChangeLog.Kind kindOf(Request request) {
    if (request.command().has(Flag.WRITE)) {
      return ChangeLog.Kind.WRITE;
    }
    return request.command().has(Flag.PUBSUB)
        ? ChangeLog.Kind.MESSAGE
        : ChangeLog.Kind.UNHASHED_WRITE;
  }

  private void logExpiries(ChangeSet changes) {
    for (; loggedExpiries < changes.expiries().size(); loggedExpiries++) {
      ChangeSet.Event expiry = changes.expiries().get(loggedExpiries);
      log.appendExpiry(expiry.database(), expiry.key(), expiry.fields());
    }
  }

  private void end() {
    running = null;
    rewritten = false;
    loggedExpiries = 0;
  }
}
