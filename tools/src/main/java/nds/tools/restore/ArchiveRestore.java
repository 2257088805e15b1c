package nds.tools.restore;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.archive.Archive;
import nds.archive.LogReader;
import nds.archive.RestorePlan;
import nds.archive.StoredSnapshot;
import nds.engine.Engine;
import nds.engine.Position;
import nds.engine.SavePoint;
import nds.engine.StorageException;
import nds.engine.admin.StoredData;
import nds.engine.io.DurableFiles;
import nds.engine.io.FreezerSwap;
import nds.server.CommandReplay;
import nds.server.config.Config;
import nds.server.persistence.OpenData;
import nds.snapshot.Manifest;
import nds.snapshot.Progress;
import org.jspecify.annotations.Nullable;

/**
 * Builds an archive's data in a work directory, as a data directory of its own. After an
 * interruption, the next restore into that directory goes on from what is there.
 */
public final class ArchiveRestore {
  /** Exists while the freezer is a whole base, to which only the log has been applied. */
  private static final String REPLAYING = "replaying";

  /** An interruption loses about this many seconds of a replay. */
  private static final int FLUSH_SECONDS = 5;

  /**
   * What a restore has done.
   *
   * @param commands those of the log that this run applied
   * @param resumed whether it went on with an interrupted replay
   */
  public record Result(
      long keys, long dbVersion, long commands, Duration replayTime, boolean resumed) {}

  private final Archive archive;
  private final Path work;
  private final Progress progress;

  public ArchiveRestore(Archive archive, Path work, Progress progress) {
    this.archive = archive;
    this.work = work;
    this.progress = progress;
  }

  /** Gets a snapshot as it is. */
  public Manifest download(StoredSnapshot snapshot) throws IOException {
    Path freezer = DurableFiles.createDirectories(work).resolve(FreezerSwap.FREEZER);
    Files.deleteIfExists(work.resolve(REPLAYING));
    DurableFiles.sync(work);
    Manifest manifest = archive.download(snapshot, freezer, progress);
    Files.delete(freezer.resolve(Manifest.FILE_NAME));
    return manifest;
  }

  /**
   * Gets the data of a plan's moment. It has the {@code dbversion} of that moment and no
   * replication state, so a server on it begins a history of its own.
   *
   * @param config gives {@code maxmemory} and {@code databases}
   */
  public Result build(RestorePlan plan, Config config) throws IOException {
    ReplayPosition start = interruptedReplay(plan);
    boolean resumed = start != null;
    if (start == null) {
      long dbVersion = download(plan.base()).position().dbVersion();
      start =
          new ReplayPosition(
              plan.base().timeline(),
              plan.base().nextRecord(),
              0,
              dbVersion,
              plan.base().timeMillis());
      Files.createFile(work.resolve(REPLAYING));
    }
    long startNanos = System.nanoTime();
    Engine engine =
        Engine.open(
            OpenData.engineOptions(config, work)
                .savePoints(List.of(new SavePoint(FLUSH_SECONDS, 1))));
    try (LogReader log = archive.readLog(plan, start.record(), start.dbVersion(), progress)) {
      long commands =
          replay(
              engine, new LogReplay(engine, new CommandReplay(engine, work, config), log, start));
      Position end = new Position(log.dbVersion(), Position.START.bookmark());
      engine.host().setPositionSource(() -> end);
      engine.host().notePositionMoved();
      engine.flushAndWait();
      Duration took = Duration.ofNanos(System.nanoTime() - startNanos);
      return new Result(engine.stats().keys(), end.dbVersion(), commands, took, resumed);
    } finally {
      engine.closeWithoutFlush();
    }
  }

  /** Saves the progress if the replay fails, as it does when the archive is away. */
  private static long replay(Engine engine, LogReplay replay) {
    try {
      return replay.run();
    } catch (StorageException failure) {
      try {
        engine.flushAndWait();
      } catch (StorageException alsoFailed) {
        failure.addSuppressed(alsoFailed);
      }
      throw failure;
    }
  }

  /** Returns null unless the work directory has data from which the plan's log can go on. */
  private @Nullable ReplayPosition interruptedReplay(RestorePlan plan) {
    if (!Files.exists(work.resolve(REPLAYING))) {
      return null;
    }
    try (StoredData data = StoredData.open(work, StoredData.SMALL_MEMORY_BYTES)) {
      ReplayPosition position = ReplayPosition.of(data.position());
      return position != null && position.isOnTheWayOf(plan) ? position : null;
    } catch (StorageException unusable) {
      return null;
    }
  }
}
