package nds.server.config;

import static nds.server.config.Settings.declare;
import static nds.server.config.ValueTypes.integer;

/** The directives of snapshots. */
public final class SnapshotSettings {
  public static final Setting<Integer> KEEP =
      declare("nds-snapshot-keep", integer(1, Integer.MAX_VALUE), "2");

  /** In seconds; zero turns it off. */
  public static final Setting<Integer> INTERVAL =
      declare("nds-snapshot-interval", integer(0, Integer.MAX_VALUE), "0");

  private SnapshotSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
