package nds.server.persistence;

import java.util.ArrayList;
import java.util.List;
import nds.engine.Engine;
import nds.engine.SavePoint;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.session.SyncBarrier;

/** Applies {@code save}, {@code appendonly}, {@code appendfsync} and {@code nds-sync}. */
public final class Durability {
  private Durability() {}

  /** Applies the settings now, and whenever one of them changes. */
  public static void follow(Config config, Engine engine, SyncBarrier syncBarrier) {
    Runnable apply = () -> apply(config, engine, syncBarrier);
    config.onChange(Settings.SAVE, apply);
    config.onChange(Settings.NDS_SYNC, apply);
    config.onChange(Settings.APPENDONLY, apply);
    config.onChange(Settings.APPENDFSYNC, apply);
    apply.run();
  }

  /** There is no append-only file, so frequent flushes give the durability that one would. */
  private static void apply(Config config, Engine engine, SyncBarrier syncBarrier) {
    boolean appendOnly = config.get(Settings.APPENDONLY);
    syncBarrier.setEnabled(
        config.get(Settings.NDS_SYNC)
            || (appendOnly && config.get(Settings.APPENDFSYNC).equals("always")));
    List<SavePoint> points = new ArrayList<>(config.get(Settings.SAVE));
    if (appendOnly) {
      points.add(new SavePoint(1, 1));
    }
    engine.setSavePoints(points);
  }
}
