package nds.server.config;

import static nds.server.config.Settings.declare;
import static nds.server.config.ValueTypes.integer;

/** The directives of metrics. */
public final class MetricsSettings {
  /** Zero for none. */
  public static final Setting<Integer> PORT = declare("metrics-port", integer(0, 65535), "0");

  private MetricsSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
