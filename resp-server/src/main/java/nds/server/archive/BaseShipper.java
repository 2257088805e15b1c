package nds.server.archive;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import nds.archive.Archive;
import nds.archive.Base;
import nds.engine.StorageException;
import nds.server.base.Clock;
import nds.snapshot.Progress;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Uploads the spool's bases, and prunes the archive while none is waiting. */
final class BaseShipper extends Shipper {
  /**
   * Each base that waits keeps its table files on the disk, even after they have been compacted.
   */
  static final int MAX_WAITING = 4;

  private final Spool spool;
  private final ArchiveStatus status;
  private final Clock clock;
  private final Runnable baseLost;
  private final AtomicReference<@Nullable Duration> retentionToApply = new AtomicReference<>();
  private volatile @Nullable Archive archive;

  /** {@code baseLost} runs on this thread when a base proves to be unreadable. */
  BaseShipper(Spool spool, ArchiveStatus status, Clock clock, Runnable baseLost) {
    super("nds-archive-base");
    this.spool = spool;
    this.status = status;
    this.clock = clock;
    this.baseLost = baseLost;
  }

  void use(Archive opened) {
    archive = opened;
    wake();
  }

  void pruneSoon(Duration retention) {
    retentionToApply.set(retention);
    wake();
  }

  @Override
  boolean step() {
    List<Base> bases = spool.bases();
    for (Base surplus : bases.subList(Math.min(MAX_WAITING, bases.size()), bases.size())) {
      log().warn("Too many bases wait for the archive, so {} is given up", surplus.objectName());
      spool.remove(surplus);
    }
    Archive target = archive;
    if (target == null) {
      return false;
    }
    if (!bases.isEmpty()) {
      upload(target, bases.get(0));
      return true;
    }
    Duration retention = retentionToApply.getAndSet(null);
    if (retention != null && !isFinishing()) {
      prune(target, retention);
    }
    return retention != null;
  }

  @Override
  void stepFailed(Throwable cause) {
    status.failed(ArchiveStatus.Task.BASE, cause);
  }

  private void upload(Archive target, Base base) {
    Path snapshot = spool.pathOf(base);
    Archive.Uploaded uploaded;
    try {
      uploaded = target.addBase(base, snapshot, Progress.NONE);
    } catch (StorageException e) {
      // A failure names the file at fault. One of the base's own would fail every further try.
      if (!isCancelled() && String.valueOf(e.getMessage()).contains(snapshot.toString())) {
        spool.remove(base);
        baseLost.run();
      }
      throw e;
    }
    if (!isCancelled()) {
      status.shipped(base, uploaded.copiedBytes());
      spool.remove(base);
      log()
          .info(
              "Uploaded the base {}: {} of its {} files were new, with {} bytes",
              base.objectName(),
              uploaded.copiedFiles(),
              uploaded.manifest().files().size(),
              uploaded.copiedBytes());
    }
  }

  /**
   * A failure is not tried again before the next request, since each try lists the whole archive.
   */
  private void prune(Archive target, Duration retention) {
    try {
      target.pruneHistory(retention, clock.instant());
      status.succeeded(ArchiveStatus.Task.PRUNING);
    } catch (StorageException e) {
      status.failed(ArchiveStatus.Task.PRUNING, e);
    }
  }

  private static Logger log() {
    return LoggerFactory.getLogger(BaseShipper.class);
  }
}
