package nds.server.persistence;

import static nds.server.config.PersistenceSettings.APPENDDIRNAME;
import static nds.server.config.PersistenceSettings.APPENDFILENAME;

import java.io.IOException;
import java.nio.file.Path;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.base.Clock;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.persistence.SaveQueue.Job;
import nds.server.persistence.SaveQueue.Kind;
import nds.server.stats.Condition;
import nds.server.stats.Conditions;
import nds.server.stats.StatsSink;
import nds.snapshot.aof.AofManifest;
import nds.snapshot.aof.AofRewrite;
import nds.snapshot.rdb.RdbProgress;
import nds.snapshot.rdb.RdbWriter;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Writes the data as an AOF, to which nothing is ever appended, and keeps the aof_* fields. */
final class AofRewriter {
  private final Config config;
  private final SaveQueue queue;
  final SaveStats stats;

  AofRewriter(Config config, Clock clock, SaveQueue queue) {
    this.config = config;
    this.queue = queue;
    stats = new SaveStats(clock);
  }

  static Path directory(Config config) {
    return config.get(Settings.DIR).resolve(config.get(APPENDDIRNAME));
  }

  static Path manifest(Config config) {
    return AofManifest.pathIn(directory(config), config.get(APPENDFILENAME));
  }

  /** A rewrite that is still waiting would be replaced by this one, so the two become one. */
  void schedule() {
    Job<?> waiting = queue.waiting(Kind.AOF);
    queue.schedule(waiting == null ? new Rewrite() : waiting);
  }

  void addTo(Conditions conditions) {
    conditions.register(
        Condition.AOF_REWRITE_FAILED,
        stats::lastFailed,
        "the last BGREWRITEAOF failed: see the log");
  }

  void describe(StatsSink fields) {
    fields
        // Tools take this to mean that the AOF is up to date.
        .addFlag("aof_enabled", false)
        .addFlag("aof_rewrite_in_progress", queue.isRunning(Kind.AOF))
        .addFlag("aof_rewrite_scheduled", queue.waiting(Kind.AOF) != null)
        .add("aof_last_rewrite_time_sec", stats.lastSeconds())
        .add("aof_current_rewrite_time_sec", stats.currentSeconds())
        .add("aof_last_bgrewrite_status", stats.lastFailed() ? "err" : "ok")
        .add("aof_rewrites", stats.count())
        .add("aof_rewrites_consecutive_failures", stats.failuresInARow())
        .add("aof_last_write_status", "ok");
  }

  private final class Rewrite extends Job<Path> {
    Rewrite() {
      super(Kind.AOF);
    }

    @Override
    void started() {
      stats.begin();
    }

    @Override
    Path write(Engine source, RdbProgress progress) throws IOException {
      try (AofRewrite rewrite = new AofRewrite(directory(config), config.get(APPENDFILENAME))) {
        RdbWriter.Options options = RdbSaver.options(config).aux("aof-base", "1");
        RdbWriter.write(source, rewrite.base(), options.progress(progress));
        new PreloadRecord(config.get(Settings.DIR))
            .whileReplacing(manifest(config), () -> reportKept(rewrite.publish()));
      }
      return manifest(config);
    }

    @Override
    void ended(@Nullable StorageException failure) {
      stats.end(failure == null);
      if (failure == null) {
        LoggerFactory.getLogger(AofRewriter.class).info("Saved the data as {}", manifest(config));
      } else {
        LoggerFactory.getLogger(AofRewriter.class).error("BGREWRITEAOF: {}", failure.getMessage());
      }
    }

    private void reportKept(@Nullable Path kept) {
      if (kept != null) {
        LoggerFactory.getLogger(AofRewriter.class)
            .warn("The AOF that Redis had written is now in {}", kept);
      }
    }
  }
}
