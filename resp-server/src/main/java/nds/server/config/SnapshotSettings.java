package nds.server.config;

/** The directives of snapshots. */
public final class SnapshotSettings {
  private SnapshotSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
