package nds.server.observe;

import static nds.server.config.MonitoringSettings.LATENCY_MONITOR_THRESHOLD;

import com.sun.management.GarbageCollectorMXBean;
import com.sun.management.GcInfo;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.concurrent.TimeUnit;
import nds.server.config.Config;

/** Turns the JVM's collections into the latency event "gc-pause". */
final class GarbagePauses {
  private final LatencyEvents events;
  private List<GarbageCollectorMXBean> collectors = List.of();
  private long[] counts = {};

  GarbagePauses(Config config, LatencyEvents events) {
    this.events = events;
    config.onChange(LATENCY_MONITOR_THRESHOLD, this::startOver);
    startOver();
  }

  /** JMX is slow to load, so it is not used while the latency monitor is off. */
  private void startOver() {
    collectors =
        events.isOn()
            ? ManagementFactory.getPlatformMXBeans(GarbageCollectorMXBean.class)
            : List.of();
    counts = collectors.stream().mapToLong(GarbageCollectorMXBean::getCollectionCount).toArray();
  }

  /** Records each collector's latest pause. A tick follows each long pause, so none is missed. */
  void lookAtLatest() {
    for (int at = 0; at < counts.length; at++) {
      long count = collectors.get(at).getCollectionCount();
      GcInfo latest = count == counts[at] ? null : collectors.get(at).getLastGcInfo();
      counts[at] = count;
      if (latest != null) {
        events.consider("gc-pause", TimeUnit.MILLISECONDS.toNanos(latest.getDuration()));
      }
    }
  }
}
