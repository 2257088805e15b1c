package nds.server.metrics;

import nds.engine.Engine;
import nds.server.base.CommandThread;
import nds.server.config.Config;
import nds.server.config.MonitoringSettings;
import nds.server.config.Settings;
import nds.server.exec.Busy;
import nds.server.stats.Info;
import org.jspecify.annotations.Nullable;

/** Prometheus's metrics and the health check. Their parts are made when the port is first set. */
public final class Metrics {
  private final Config config;
  private final CommandThread thread;
  private final Engine engine;
  private final Busy busy;
  private final Info info;
  private @Nullable MetricsPort port;
  private @Nullable Exposition exposition;

  public Metrics(Config config, CommandThread thread, Engine engine, Busy busy, Info info) {
    this.config = config;
    this.thread = thread;
    this.engine = engine;
    this.busy = busy;
    this.info = info;
  }

  /**
   * Opens the port, if one is set.
   *
   * @throws nds.server.config.ConfigException if the port is unavailable
   */
  public void start() {
    Runnable follow = this::followSettings;
    config.onChange(MonitoringSettings.METRICS_PORT, follow);
    config.onChange(Settings.BIND, follow);
    follow.run();
  }

  public void waitEnded(String event, long nanos) {
    if (exposition != null) {
      exposition.observeWait(event, nanos);
    }
  }

  public void stop() {
    if (port != null) {
      port.close();
    }
  }

  private void followSettings() {
    if (port == null && config.get(MonitoringSettings.METRICS_PORT) != 0) {
      exposition = new Exposition(config, engine, info);
      port = new MetricsPort(config, new Probe(thread, busy, exposition), exposition);
    }
    if (port != null) {
      port.followSettings();
    }
  }
}
