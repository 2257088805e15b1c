package nds.server.warmup;

import static nds.server.config.Settings.PRELOAD;

import java.util.Locale;
import nds.engine.Engine;
import nds.engine.PreloadProgress;
import nds.engine.WorkingSet;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.process.MachineMemory;
import nds.server.stats.Info;
import nds.server.stats.StatsSink;

/** Applies {@code nds-preload} at start-up, when it is set, and when the data is replaced. */
public final class WarmStarts {
  /** Clients cannot name a file that begins with "freezer". */
  static final String RECORD_NAME = "freezer.hot-keys";

  private final Config config;
  private final WorkingSet workingSet;

  public WarmStarts(Config config, Engine engine) {
    this.config = config;
    workingSet = engine.workingSet();
    // With "nds no", each start builds a new freezer.
    apply(config.get(Settings.NDS));
    config.onChange(PRELOAD, () -> apply(true));
  }

  public void register(CommandTable table, Info info) {
    info.add("NDS", this::describe);
    CommandTable.Group cmds = table.group("server", "");
    cmds.add("nds|advise [maxmemory ...]", "Predicts the hit rate at these sizes, or at several.")
        .runs(
            call ->
                new Advice(workingSet.hitRates(), MachineMemory.maxMemoryBytes(config)).reply(call),
            "admin noscript stale");
    cmds.add("nds|preload", "Starts to load as much as fits into memory.")
        .runsAndRepliesOk(call -> call.afterCommit(workingSet::preloadAll), "admin noscript stale");
  }

  public void tick(long nowMillis) {
    workingSet.maintainRecord(nowMillis);
  }

  public void dataReplaced() {
    apply(false);
  }

  public void stop() {
    workingSet.finishRecord();
  }

  private void describe(StatsSink sink) {
    PreloadProgress progress = workingSet.progress();
    sink.add(
            "nds_preload_status",
            progress.status().name().toLowerCase(Locale.ROOT).replace('_', '-'))
        .addFlag("nds_preload_in_progress", progress.isRunning())
        .addDecimal("nds_preload_percent", 100 * progress.shareDone())
        .add("nds_preload_keys", progress.keys())
        .add("nds_preload_pages", progress.pages())
        .add("nds_hot_keys_saves", workingSet.recordWrites())
        .add("nds_hot_keys_last_save_status", workingSet.isRecordFailing() ? "err" : "ok");
  }

  private void apply(boolean sameFreezer) {
    String mode = config.get(PRELOAD);
    if (mode.equals("no")) {
      workingSet.suspend();
      return;
    }
    workingSet.resumeFrom(config.get(Settings.DIR).resolve(RECORD_NAME), sameFreezer);
    if (mode.equals("yes")) {
      workingSet.preloadAll();
    }
  }
}
