package nds.server.exec;

import nds.engine.host.Host;
import nds.server.changelog.ChangeLog;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * Runs the commands of an EXEC, a script or a TARGET as one <em>batch</em>. A batch sees one
 * instant, and reaches the disk and the replicas whole or not at all.
 *
 * <p>As in Redis, a command that fails does not undo the rest of a client's batch. But a batch of
 * the master is rolled back if any of it fails, because it did not fail on the master.
 */
public final class Batches {
  private final Host host;
  private final ChangeLog changeLog;
  private final KeyEvents keyEvents;
  private final Runnable onRollback;
  private int depth;

  /** The master's session, while a batch of it is running. */
  private @Nullable Session master;

  private long masterErrorsBefore;
  private boolean threw;

  /** {@code onRollback} drops whatever was derived from a rolled-back batch's writes. */
  public Batches(Host host, ChangeLog changeLog, KeyEvents keyEvents, Runnable onRollback) {
    this.host = host;
    this.changeLog = changeLog;
    this.keyEvents = keyEvents;
    this.onRollback = onRollback;
  }

  /** Runs a session's commands as a batch, outside any transaction. Batches may nest. */
  public void run(Session session, Runnable commands) {
    Session author = session.caller();
    if (depth++ == 0) {
      beginOutermost(author);
    }
    changeLog.beginBatch();
    try {
      commands.run();
    } catch (RuntimeException | Error e) {
      threw = true;
      throw e;
    } finally {
      depth--;
      // SHUTDOWN NOSAVE can close the engine while a script yields. Nothing of the batch is kept
      // then.
      if (!host.isClosed()) {
        Propagation.noteOffset(author, changeLog.endBatch());
        if (depth == 0) {
          endOutermost();
        }
      }
    }
  }

  boolean isRunning() {
    return depth > 0;
  }

  /** Whether the running batch will be dropped, so that its further commands need not run. */
  boolean isAborted() {
    return host.isClosed()
        || (master != null && (threw || master.errorReplies() != masterErrorsBefore));
  }

  private void beginOutermost(Session author) {
    if (author.actsForMaster()) {
      master = author;
      masterErrorsBefore = author.errorReplies();
      threw = false;
      host.beginUndoableBatch();
      keyEvents.beginPostponing();
    } else {
      host.beginBatch();
    }
  }

  private void endOutermost() {
    Session author = master;
    boolean aborted = isAborted();
    master = null;
    if (aborted) {
      host.rollbackBatch();
      onRollback.run();
    } else {
      if (author != null) {
        Propagation.reportMasterWrite(author);
      }
      host.commitBatch();
      host.startFlushIfNeeded();
    }
    if (author != null) {
      keyEvents.endPostponing(aborted);
    }
  }
}
