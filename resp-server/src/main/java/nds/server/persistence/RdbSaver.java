package nds.server.persistence;

import static nds.server.config.PersistenceSettings.DBFILENAME;
import static nds.server.config.PersistenceSettings.RDBCHECKSUM;
import static nds.server.config.PersistenceSettings.RDBCOMPRESSION;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.engine.SavePoint;
import nds.engine.StorageException;
import nds.server.base.Clock;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.KeyEvents;
import nds.server.persistence.SaveQueue.Job;
import nds.server.persistence.SaveQueue.Kind;
import nds.server.stats.Condition;
import nds.server.stats.Conditions;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import nds.snapshot.Checkpoint;
import nds.snapshot.TemporaryDirectory;
import nds.snapshot.TemporaryFile;
import nds.snapshot.rdb.RdbConsumer;
import nds.snapshot.rdb.RdbProgress;
import nds.snapshot.rdb.RdbWriter;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Writes RDB files into {@code dir}, and keeps the {@code rdb_*} fields. Command thread only. */
public final class RdbSaver {
  /** Turns a finished file into the save's result, on the writing thread. */
  private interface Result<T> {
    T of(Path file) throws IOException;
  }

  private final Config config;
  private final Clock clock;
  private final KeyEvents keyEvents;
  private final SaveQueue queue;
  private final SaveStats stats;
  private @Nullable Save<?> newestRegular;
  private long savedChanges;
  private long lastSaveMillis;
  private boolean lastCopyFailed;

  RdbSaver(Config config, Clock clock, KeyEvents keyEvents, SaveQueue queue) {
    this.config = config;
    this.clock = clock;
    this.keyEvents = keyEvents;
    this.queue = queue;
    stats = new SaveStats(clock);
    lastSaveMillis = clock.millis();
  }

  /** Whether an RDB is being written or waits to be, for whatever reason. */
  public boolean isRunning() {
    return queue.holds(Kind.REGULAR_RDB) || queue.holds(Kind.OTHER_RDB);
  }

  /**
   * Writes a checkpoint to a file in the background, after the saves that came before it.
   *
   * @param checkpoint is closed here, whatever the outcome
   * @param changesHeld the count of changes when the checkpoint was asked for
   * @param consumer with any but the default, the file is temporary and does not count as a save
   * @param regular whether it counts as BGSAVE does
   * @return the finished file, open for reading, which the caller closes. It completes on the
   *     command thread, or fails there with a {@link StorageException}; after a stop, never
   */
  public CompletableFuture<FileChannel> write(
      Checkpoint checkpoint,
      long changesHeld,
      Map<String, String> aux,
      RdbConsumer consumer,
      String fileName,
      boolean regular) {
    RdbWriter.Options options = options(config).consumer(consumer);
    aux.forEach(options::aux);
    // A save that was asked for later may hold more than this checkpoint, and must not be undone.
    boolean superseded = queue.holds(Kind.REGULAR_RDB) && fileName.equals(config.get(DBFILENAME));
    boolean isKept = !superseded && consumer == RdbConsumer.DEFAULT;
    Save<FileChannel> save =
        new Save<>(Kind.OTHER_RDB, fileName, options, regular && isKept, FileChannel::open);
    save.isKept = isKept;
    save.changesHeld = changesHeld;
    queue.schedule(save, checkpoint);
    return save.done;
  }

  public static RdbWriter.Options options(Config config) {
    return new RdbWriter.Options()
        .compression(config.get(RDBCOMPRESSION))
        .checksum(config.get(RDBCHECKSUM));
  }

  /** A save that is still waiting would be overwritten by this one, so the two become one. */
  Job<?> scheduleRegular() {
    Save<?> save = newestRegular;
    if (save == null || save.hasStarted || !save.name.equals(config.get(DBFILENAME))) {
      save = regular();
      newestRegular = save;
    }
    save.changesHeld = keyEvents.changeCount();
    queue.schedule(save);
    return save;
  }

  /** Schedules BGSAVETO's save. A null database stands for all. */
  void scheduleCopy(String fileName, @Nullable Integer database) {
    RdbWriter.Options options = options(config);
    if (database != null) {
      options.database(database);
    }
    Save<Path> copy = new Save<>(Kind.OTHER_RDB, fileName, options, false, file -> file);
    var unused = copy.done.whenComplete((file, failure) -> lastCopyFailed = failure != null);
    queue.schedule(copy);
  }

  /** Saves on the command thread, and returns whether that succeeded. */
  boolean saveAndWait() {
    try {
      queue.runAndWait(regular());
      return true;
    } catch (StorageException logged) {
      return false;
    }
  }

  /** Counts the changes to the data since start-up, as {@link #write} expects. */
  public long changeCount() {
    return keyEvents.changeCount();
  }

  boolean hasReached(SavePoint point) {
    // A clock that was set back must not put the next save off.
    long waitedSeconds = Math.abs(clock.millis() - lastSaveMillis) / 1000;
    return changeCount() - savedChanges >= point.changes() && waitedSeconds >= point.seconds();
  }

  /** Returns the time of the last save, or of the server's start if there has been none. */
  long lastSaveMillis() {
    return lastSaveMillis;
  }

  SaveStats stats() {
    return stats;
  }

  void addTo(Conditions conditions) {
    conditions.register(
        Condition.SAVE_FAILED, stats::lastFailed, "the last RDB save failed: see the log");
    conditions.register(
        Condition.BGSAVETO_FAILED, () -> lastCopyFailed, "the last BGSAVETO failed: see the log");
  }

  void describe(StatsSink fields) {
    fields
        .add("rdb_changes_since_last_save", changeCount() - savedChanges)
        .addFlag("rdb_bgsave_in_progress", isRunning())
        .add("rdb_last_save_time", lastSaveMillis / 1000)
        .addStatus("rdb_last_bgsave_status", stats.lastFailed(), Metric.NDS_LAST_SAVE_FAILED)
        .add("rdb_last_bgsave_time_sec", stats.lastSeconds())
        .add("rdb_current_bgsave_time_sec", stats.currentSeconds())
        .add("rdb_saves", stats.count())
        .add("rdb_saves_consecutive_failures", stats.failuresInARow())
        .add("nds_last_bgsaveto_status", lastCopyFailed ? "err" : "ok");
  }

  private Save<Path> regular() {
    String name = config.get(DBFILENAME);
    return new Save<>(Kind.REGULAR_RDB, name, options(config), true, file -> file);
  }

  private final class Save<T> extends Job<T> {
    private final Path directory = config.get(Settings.DIR);
    private final String name;
    private final RdbWriter.Options options;
    private final boolean counts;
    private final Result<T> result;
    private long changesHeld = keyEvents.changeCount();
    private boolean hasStarted;
    private boolean isKept = true;

    Save(Kind kind, String name, RdbWriter.Options options, boolean counts, Result<T> result) {
      super(kind);
      this.name = name;
      this.options = options;
      this.counts = counts;
      this.result = result;
    }

    @Override
    void started() {
      hasStarted = true;
      if (counts) {
        stats.begin();
      }
    }

    @Override
    T write(Engine source, RdbProgress progress) throws IOException {
      options.progress(progress);
      if (isKept) {
        RdbFile file = new RdbFile(config, name);
        file.write(source, options);
        return result.of(file.path());
      }
      try (TemporaryDirectory scratch = TemporaryDirectory.in(directory);
          TemporaryFile temporary = TemporaryFile.of(scratch.path().resolve(name))) {
        RdbWriter.write(source, temporary, options);
        temporary.publish();
        return result.of(scratch.path().resolve(name));
      }
    }

    @Override
    void ended(@Nullable StorageException failure) {
      if (withdrawn && failure != null) {
        LoggerFactory.getLogger(RdbSaver.class).info("A client has cancelled the save of {}", name);
        stats.abandon();
        return;
      }
      if (failure != null) {
        LoggerFactory.getLogger(RdbSaver.class).error("{}: {}", name, failure.getMessage());
      } else if (isKept) {
        LoggerFactory.getLogger(RdbSaver.class).info("Saved the data as {}", name);
      }
      if (counts) {
        stats.end(failure == null);
      }
      if (counts && failure == null) {
        savedChanges = changesHeld;
        lastSaveMillis = clock.millis();
      }
    }
  }
}
