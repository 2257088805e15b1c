package nds.server.metrics;

import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.stats.Info;
import nds.server.stats.Metric;
import nds.snapshot.Snapshots;

/** Writes the answer to a scrape: the figures that the server's parts report, and histograms. */
final class Exposition {
  private final Engine engine;
  private final Info info;
  private final Histogram flushes =
      histogram("nds_flush_duration_seconds", "Time that a flush took to write.");

  /** By the name of the LATENCY event. */
  private final Map<String, Histogram> waits =
      Map.of(
          "cold-read",
          histogram("nds_cold_read_duration_seconds", "A client's wait for rows from the disk."),
          "write-stall",
          histogram("nds_write_stall_duration_seconds", "A writer's wait for flushes to catch up."),
          "sync-wait",
          histogram("nds_sync_wait_duration_seconds", "A reply's wait for its write's flush."));

  /** The time of the newest snapshot on disk, since the server reports only those of this run. */
  private final CompletableFuture<Long> earlierSnapshotSeconds;

  /** Call this on the command thread, or before the server starts. */
  Exposition(Config config, Engine engine, Info info) {
    this.engine = engine;
    this.info = info;
    engine.stats().onFlushNanos(nanos -> flushes.observe(nanos / 1e9));

    earlierSnapshotSeconds =
        CompletableFuture.supplyAsync(() -> Snapshots.timeOfNewestUnnamed(config.get(Settings.DIR)))
            .thenApply(time -> time.orElse(Instant.EPOCH).getEpochSecond())
            .exceptionally(unreadable -> 0L);
  }

  /**
   * Collects the figures and conditions once the counts of keys are exact. For the command thread.
   */
  CompletableFuture<Probe.Status> collect() {
    CompletableFuture<?> counted = engine.host().prepareToCountKeys();
    return counted == null
        ? CompletableFuture.completedFuture(collectNow())
        : counted.handle((done, failure) -> collectNow());
  }

  private Probe.Status collectNow() {
    PrometheusSink sink = new PrometheusSink();
    info.report(List.of("default", "commandstats"), sink);
    Map<Labels, Double> snapshotTime = sink.samplesOf(Metric.NDS_LAST_SNAPSHOT_TIMESTAMP_SECONDS);
    if (earlierSnapshotSeconds.isDone()) {
      snapshotTime.merge(Labels.EMPTY, (double) earlierSnapshotSeconds.join(), Math::max);
    } else {
      snapshotTime.clear();
    }
    return new Probe.Status(sink, info.conditions().current());
  }

  /** Returns the figures and histograms in Prometheus's text format. Any thread may call this. */
  byte[] format(PrometheusSink figures) {
    List<MetricSnapshot> all = new ArrayList<>(figures.snapshots());
    all.add(flushes.collect());
    waits.values().forEach(histogram -> all.add(histogram.collect()));
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    try {
      PrometheusTextFormatWriter.create().write(text, new MetricSnapshots(all));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toByteArray();
  }

  void observeWait(String event, long nanos) {
    Histogram histogram = waits.get(event);
    if (histogram != null) {
      histogram.observe(nanos / 1e9);
    }
  }

  private static Histogram histogram(String name, String help) {
    return Histogram.builder()
        .name(name)
        .help(help)
        .classicOnly()
        .classicUpperBounds(
            0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1,
            2.5, 5, 10, 30)
        .withoutExemplars()
        .build();
  }
}
