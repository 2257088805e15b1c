package nds.server.config;

/** The directives of metrics. */
public final class MetricsSettings {
  private MetricsSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
