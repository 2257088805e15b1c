package nds.server.warmup;

import static nds.server.config.WarmthSettings.PRELOAD;

import java.util.Locale;
import nds.engine.PreloadProgress;
import nds.engine.WorkingSet;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.Node;
import nds.server.stats.Info;

/**
 * Does what {@code nds-preload} says: at start-up, when it is set, and when the data is replaced.
 */
final class WarmStarts {
  /** Clients cannot name a file that begins with "freezer". */
  static final String RECORD_NAME = "freezer.hot-keys";

  private final Config config;
  private final WorkingSet workingSet;

  WarmStarts(Node node) {
    config = node.config();
    workingSet = node.engine().workingSet();
    // With "nds no", each start builds a new freezer.
    apply(config.get(Settings.NDS));
    config.onChange(PRELOAD, () -> apply(true));
    node.onDataReplaced(() -> apply(false));
    node.onTick(() -> workingSet.maintainRecord(node.tickMillis()));
    node.onStop(workingSet::finishRecord);
  }

  void describe(Info.Fields fields) {
    PreloadProgress progress = workingSet.progress();
    fields
        .add(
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
