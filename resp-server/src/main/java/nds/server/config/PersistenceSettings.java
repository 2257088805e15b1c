package nds.server.config;

/** The directives of RDB and AOF files. */
public final class PersistenceSettings {
  private PersistenceSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
