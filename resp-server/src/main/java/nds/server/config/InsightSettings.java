package nds.server.config;

/** The directives of the slow log and latency. */
public final class InsightSettings {
  private InsightSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
