package nds.server.metrics;

import nds.server.config.MetricsSettings;
import nds.server.config.Settings;
import nds.server.exec.Node;
import nds.server.stats.Info;
import org.jspecify.annotations.Nullable;

/** Joins this package to a node, and makes its parts when the port is first set. */
public final class Metrics {
  private final Node node;
  private final Info info;
  private @Nullable MetricsPort port;

  private Metrics(Node node, Info info) {
    this.node = node;
    this.info = info;
  }

  /**
   * Opens the port, if one is set.
   *
   * @throws nds.server.config.ConfigException if it cannot be had
   */
  public static void install(Node node, Info info) {
    Runnable follow = new Metrics(node, info)::followSettings;
    node.config().onChange(MetricsSettings.PORT, follow);
    node.config().onChange(Settings.BIND, follow);
    follow.run();
  }

  private void followSettings() {
    if (port == null && node.config().get(MetricsSettings.PORT) != 0) {
      port = new MetricsPort(node.config(), new Probe(node, info), new Exposition(node));
      node.onStop(port::close);
    }
    if (port != null) {
      port.followSettings();
    }
  }
}
