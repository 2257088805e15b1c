package nds.server.config;

/** The directives of replication. */
public final class ReplicationSettings {
  private ReplicationSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
