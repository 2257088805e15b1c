package nds.server.archive;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import java.util.function.Supplier;
import nds.archive.Archive;
import nds.archive.Segment;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/** Recovers the spool, opens the archive, and then ships the spool's segments in order. */
final class LogShipper extends Shipper {
  private final Spool spool;
  private final ArchiveStatus status;
  private final Supplier<Archive> opener;
  private final Consumer<Archive> opened;
  private @Nullable SpoolRecovery recovery;
  private @Nullable Archive archive;

  /** An empty segment in the archive that the next segment of its timeline makes needless. */
  private @Nullable Segment lastEmpty;

  LogShipper(
      Spool spool,
      SpoolRecovery recovery,
      ArchiveStatus status,
      Supplier<Archive> opener,
      Consumer<Archive> opened) {
    super("nds-archive-log");
    this.spool = spool;
    this.recovery = recovery;
    this.status = status;
    this.opener = opener;
    this.opened = opened;
  }

  @Override
  boolean step() {
    SpoolRecovery pending = recovery;
    if (pending != null) {
      recovery = null;
      pending.run();
    }
    if (archive == null) {
      archive = opener.get();
      status.succeeded(ArchiveStatus.Task.LOG);
      spool.deleteOtherSpools();
      opened.accept(archive);
    }
    Segment segment = spool.firstSegment();
    if (segment != null) {
      ship(archive, segment);
    }
    return segment != null;
  }

  @Override
  void stepFailed(Throwable cause) {
    status.failed(ArchiveStatus.Task.LOG, cause);
  }

  private void ship(Archive target, Segment segment) {
    Path file = spool.pathOf(segment);
    if (Files.notExists(file)) {
      spool.breakOff(segment.timeline());
      throw new StorageException(file + " is missing, so its timeline ends before it");
    }
    target.addSegment(segment, file);
    if (isCancelled()) {
      return;
    }
    spool.remove(segment);
    status.shipped(segment);
    Segment needless = lastEmpty;
    lastEmpty = segment.isEmpty() ? segment : null;
    if (needless != null
        && needless.timeline().equals(segment.timeline())
        && !needless.equals(segment)) {
      try {
        target.deleteEmptySegment(needless);
      } catch (StorageException harmless) {
        // Pruning deletes it later, or reports why it cannot.
      }
    }
  }
}
