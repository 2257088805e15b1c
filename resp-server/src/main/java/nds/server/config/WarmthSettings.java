package nds.server.config;

/** The directives of warm starts. */
public final class WarmthSettings {
  private WarmthSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
