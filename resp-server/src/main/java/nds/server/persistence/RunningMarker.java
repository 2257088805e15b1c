package nds.server.persistence;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import nds.engine.Engine;
import nds.engine.io.DurableFiles;
import nds.engine.io.FreezerSwap;
import nds.server.base.BackgroundThreads;
import nds.server.base.CoalescedTask;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.DataLossLog;
import org.slf4j.LoggerFactory;

/**
 * The file {@code freezer/NDS-RUNNING}, from which a start learns that the last run did not stop
 * cleanly, and how old the data is.
 *
 * <p>The file exists while a server runs, and holds a time before which every write is durable. It
 * is updated after the flush that it reports, so it can lag behind the data and never runs ahead.
 * It lies inside the freezer so that a restore or an import, which replace the data, remove it too.
 * Only a log line depends on it, so a failure to write it stops nothing.
 */
public final class RunningMarker {
  private static final String FILE_NAME = "NDS-RUNNING";

  private final Engine engine;
  private final Path freezer;
  private final Path file;

  /** False with {@code nds no}, where the freezer is only scratch space. */
  private final boolean enabled;

  private final CoalescedTask writer =
      new CoalescedTask(BackgroundThreads.inOrder("nds-running-marker"), () -> write(true));

  private volatile long durableBeforeMillis;

  /** Used only by the command thread. */
  private boolean flushedSinceTick;

  /** Guarded by this, as is the next field. */
  private boolean isNameSynced;

  private boolean isRemoved;

  public RunningMarker(Config config, Engine engine) {
    enabled = config.get(Settings.NDS);
    this.engine = engine;
    freezer = new FreezerSwap(config.get(Settings.DIR)).current();
    file = freezer.resolve(FILE_NAME);
  }

  /** Logs a recovery if the last run left the file, and then creates it. Call it before serving. */
  public void start() {
    if (enabled && Files.exists(file)) {
      logRecovery(engine, readTime());
    }
    create();
    engine.stats().onFlushNanos(nanos -> noteFlush());
  }

  static void logRecovery(Engine engine, String asOf) {
    LoggerFactory.getLogger(RunningMarker.class)
        .info(
            "Recovered from an unclean stop with {}, as of {}. Later writes may be lost",
            DataLossLog.keys(engine.stats().keys()),
            asOf);
  }

  private String readTime() {
    try {
      String millis = Files.readString(file, ISO_8859_1).lines().findFirst().orElse("");
      return Instant.ofEpochMilli(Long.parseLong(millis)).toString();
    } catch (IOException | NumberFormatException tornByPowerLoss) {
      return "its last flush, whose time was not recorded";
    }
  }

  /** Writes on this thread, so that the file exists before any client can change the data. */
  public synchronized void create() {
    if (!enabled) {
      return;
    }
    durableBeforeMillis = engine.nowMillis();
    isNameSynced = false;
    write(false);
    writer.schedule();
  }

  private void noteFlush() {
    durableBeforeMillis = engine.nowMillis() - engine.stats().oldestUnflushedAgeMillis();
    flushedSinceTick = true;
  }

  /** Updates the file. Doing so at each flush would cost too much under {@code nds-sync}. */
  public void tick() {
    if (enabled && flushedSinceTick) {
      flushedSinceTick = false;
      writer.schedule();
    }
  }

  /** Overwrites in place, which needs no free space and never leaves the file empty. */
  private synchronized void write(boolean maySync) {
    if (isRemoved) {
      return;
    }
    try {
      Files.writeString(file, durableBeforeMillis + "\n", ISO_8859_1, CREATE, WRITE);
      if (maySync && !isNameSynced) {
        DurableFiles.sync(file);
        DurableFiles.sync(freezer);
        isNameSynced = true;
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(RunningMarker.class).debug("Cannot write {}: {}", file, e.toString());
    }
  }

  public synchronized void remove() {
    isRemoved = true;
    try {
      if (enabled && Files.deleteIfExists(file)) {
        DurableFiles.sync(freezer);
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(RunningMarker.class)
          .warn("The next start may report an unclean stop: {}", e.toString());
    }
  }
}
