package nds.server.observe;

import static nds.server.config.MonitoringSettings.LATENCY_MONITOR_THRESHOLD;

import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import nds.server.base.Clock;
import nds.server.config.Config;

/** The delays that reached {@code latency-monitor-threshold}, by the name of their cause. */
final class LatencyEvents {
  final Map<String, Spikes> byName = new TreeMap<>();

  private final Config config;
  private final Clock clock;
  private long thresholdNanos;

  LatencyEvents(Config config, Clock clock) {
    this.config = config;
    this.clock = clock;
    config.onChange(LATENCY_MONITOR_THRESHOLD, this::readThreshold);
    readThreshold();
  }

  boolean isOn() {
    return config.get(LATENCY_MONITOR_THRESHOLD) > 0;
  }

  void consider(String event, long nanos) {
    if (nanos >= thresholdNanos) {
      byName
          .computeIfAbsent(event, unused -> new Spikes())
          .add(clock.millis() / 1000, TimeUnit.NANOSECONDS.toMillis(nanos));
    }
  }

  private void readThreshold() {
    thresholdNanos =
        isOn()
            ? TimeUnit.MILLISECONDS.toNanos(config.get(LATENCY_MONITOR_THRESHOLD))
            : Long.MAX_VALUE;
  }
}
