package nds.server.archive;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import nds.archive.Archive;
import nds.archive.Base;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The threads that take the spool's content to the archive, and the one that writes the spool. */
final class Shipping {
  /** How long a shutdown waits for the archive. The next start ships the rest. */
  private static final long STOP_NANOS = TimeUnit.SECONDS.toNanos(5);

  final Spool spool;
  final ArchiveStatus status;
  private final Clock clock;
  private final ExecutorService spoolThread = BackgroundThreads.inOrder("nds-archive-spool");
  private final LogShipper logShipper;
  private final BaseShipper baseShipper;
  private volatile @Nullable Archive archive;

  Shipping(
      ArchiveTarget target,
      Path dataDirectory,
      Clock clock,
      long storedDbVersion,
      Runnable baseLost) {
    this.clock = clock;
    spool = new Spool(dataDirectory, target.url());
    status = new ArchiveStatus(clock);
    baseShipper = new BaseShipper(spool, status, clock, baseLost);
    // The next start deletes this folder, as it does everything there that is no timeline.
    Path scratch = spool.root().resolve("encrypting-" + UUID.randomUUID());
    logShipper =
        new LogShipper(
            spool,
            new SpoolRecovery(spool, storedDbVersion),
            status,
            () -> Archive.openOrCreate(target.url(), target.key(), scratch),
            this::opened);
  }

  void start() {
    logShipper.start();
    baseShipper.start();
  }

  SpoolWriter writerFor(String timeline) {
    return new SpoolWriter(spool, timeline, spoolThread, logShipper::wake);
  }

  void add(Base base) {
    spool.add(base);
    baseShipper.wake();
  }

  void pruneSoon(Duration retention) {
    baseShipper.pruneSoon(retention);
  }

  /** Ships what it can in a few seconds. */
  void stop() {
    long deadlineNanos = clock.nanos() + STOP_NANOS;
    try {
      spoolThread.shutdown();
      spoolThread.awaitTermination(STOP_NANOS, TimeUnit.NANOSECONDS);
      for (Shipper shipper : List.of(logShipper, baseShipper)) {
        shipper.finish();
        shipper.await(deadlineNanos - clock.nanos());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    if (spool.oldestRecordMillis() != Long.MAX_VALUE || !spool.bases().isEmpty()) {
      LoggerFactory.getLogger(Shipping.class)
          .warn(
              "The archive is not up to date. The next start ships the rest, from {}",
              spool.root());
    }
    Archive opened = archive;
    if (opened != null) {
      opened.close();
    }
  }

  private void opened(Archive opened) {
    archive = opened;
    baseShipper.use(opened);
  }
}
