package nds.server.replication;

import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.engine.types.HashValue;
import nds.server.base.Text;
import nds.server.exec.CommandRunner;
import nds.snapshot.SystemKeys;
import org.slf4j.LoggerFactory;

/**
 * Records that the data differs from the master's at the same offset. The mark is a key of the
 * system database, so it is flushed with the data, goes into snapshots, and is replaced by a full
 * sync. Call these methods outside any transaction.
 */
final class Divergence {
  /** The names are stored, in lower case. */
  enum Cause {
    /** A command of the master was skipped. */
    SKIPPED,
    /** A client wrote to this server while it was a replica. */
    WRITTEN;

    private byte[] field() {
      return Text.bytes(name().toLowerCase(Locale.ROOT));
    }
  }

  private final CommandRunner runner;
  private final Database system;
  private final Set<Cause> causes = EnumSet.noneOf(Cause.class);

  Divergence(Engine engine, CommandRunner runner) {
    this.runner = runner;
    system = engine.systemDatabase();
    load();
  }

  boolean isMarked() {
    return !causes.isEmpty();
  }

  boolean has(Cause cause) {
    return causes.contains(cause);
  }

  /**
   * Call it before the change that makes the data differ, so that no flush has only that change.
   *
   * @throws StorageException if the mark cannot be read from the disk
   */
  void mark(Cause cause) {
    if (!has(cause)) {
      runner.runInternal(() -> marks().put(cause.field(), Text.bytes("1")));
      causes.add(cause);
    }
  }

  /**
   * Clears {@link Cause#WRITTEN} and the record of {@link LocalExpiries}, on promotion or when the
   * data equals the master's.
   */
  void forgetClientWrites() {
    try {
      if (has(Cause.WRITTEN)) {
        runner.runInternal(
            () -> {
              marks().remove(Cause.WRITTEN.field());
              system.delete(SystemKeys.localExpiries());
            });
        causes.remove(Cause.WRITTEN);
      }
    } catch (StorageException e) {
      LoggerFactory.getLogger(Divergence.class)
          .warn("The data stays marked as diverged: {}", e.getMessage());
    }
  }

  void load() {
    causes.clear();
    if (system.size().keys() == 0) {
      return;
    }
    try {
      runner.runInternal(
          () -> {
            for (Cause cause : Cause.values()) {
              if (marks().contains(cause.field())) {
                causes.add(cause);
              }
            }
          });
    } catch (StorageException e) {
      causes.add(Cause.SKIPPED);
      LoggerFactory.getLogger(Divergence.class)
          .warn("Cannot read whether the data has diverged, so assuming it: {}", e.getMessage());
    }
  }

  private HashValue marks() {
    return HashValue.at(system, SystemKeys.diverged());
  }
}
