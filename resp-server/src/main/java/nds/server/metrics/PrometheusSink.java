package nds.server.metrics;

import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;

/** The samples of one scrape. A later sample replaces an earlier one with the same labels. */
final class PrometheusSink implements StatsSink {
  private final Map<Metric, Map<Labels, Double>> samples = new EnumMap<>(Metric.class);

  @Override
  public StatsSink sample(Metric metric, double value, String... labels) {
    samplesOf(metric).put(Labels.of(labels), value);
    return this;
  }

  /** Returns the samples so far, which the caller may change. */
  Map<Labels, Double> samplesOf(Metric metric) {
    return samples.computeIfAbsent(metric, unused -> new HashMap<>());
  }

  List<MetricSnapshot> snapshots() {
    return samples.keySet().stream()
        .map(metric -> metric.isCounter() ? counter(metric) : gauge(metric))
        .toList();
  }

  private MetricSnapshot counter(Metric metric) {
    var counter = CounterSnapshot.builder().name(metric.baseName()).help(metric.help());
    for (Map.Entry<Labels, Double> sample : samplesOf(metric).entrySet()) {
      counter.dataPoint(new CounterDataPointSnapshot(sample.getValue(), sample.getKey(), null, 0));
    }
    return counter.build();
  }

  private MetricSnapshot gauge(Metric metric) {
    var gauge = GaugeSnapshot.builder().name(metric.baseName()).help(metric.help());
    for (Map.Entry<Labels, Double> sample : samplesOf(metric).entrySet()) {
      gauge.dataPoint(new GaugeDataPointSnapshot(sample.getValue(), sample.getKey(), null));
    }
    return gauge.build();
  }
}
