package nds.server.metrics;

import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** Collects the metrics of one scrape. A value of NaN, which INFO lacked, is left out. */
final class Samples {
  private final MetricSnapshots.Builder all = MetricSnapshots.builder();

  /** A value for each item, labelled with its key. */
  static <T> Map<Labels, Double> by(String label, Map<String, T> items, ToDoubleFunction<T> value) {
    Map<Labels, Double> values = new LinkedHashMap<>();
    items.forEach((key, item) -> values.put(Labels.of(label, key), value.applyAsDouble(item)));
    return values;
  }

  void flag(String name, boolean value, String help) {
    gauge(name, value ? 1 : 0, help);
  }

  void gauge(String name, double value, String help) {
    gauge(name, Map.of(Labels.EMPTY, value), help);
  }

  void gauge(String name, Map<Labels, Double> values, String help) {
    GaugeSnapshot.Builder gauge = GaugeSnapshot.builder().name(name).help(help);
    values.forEach(
        (labels, value) -> {
          if (!value.isNaN()) {
            gauge.dataPoint(GaugeDataPointSnapshot.builder().labels(labels).value(value).build());
          }
        });
    add(gauge.build());
  }

  /** The client appends "_total" to a counter's name. */
  void counter(String name, double value, String help) {
    counter(name, Map.of(Labels.EMPTY, value), help);
  }

  void counter(String name, Map<Labels, Double> values, String help) {
    CounterSnapshot.Builder counter = CounterSnapshot.builder().name(name).help(help);
    values.forEach(
        (labels, value) -> {
          if (!value.isNaN()) {
            counter.dataPoint(
                CounterDataPointSnapshot.builder().labels(labels).value(value).build());
          }
        });
    add(counter.build());
  }

  void add(MetricSnapshot metric) {
    all.metricSnapshot(metric);
  }

  MetricSnapshots build() {
    return all.build();
  }
}
