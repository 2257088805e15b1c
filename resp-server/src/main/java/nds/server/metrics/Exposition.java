package nds.server.metrics;

import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.Labels;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.config.SnapshotSettings;
import nds.server.metrics.Probe.Reading;
import nds.server.stats.Condition;
import nds.server.stats.InfoText;
import nds.snapshot.Snapshots;

/** Writes the answer to a scrape: INFO's figures, and the few that INFO lacks. */
final class Exposition {
  private final Config config;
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

  /** INFO knows only the snapshots of this run. */
  private final CompletableFuture<Long> earlierSnapshotSeconds;

  /** On the command thread, or before it serves. */
  Exposition(Config config, Engine engine) {
    this.config = config;
    engine.stats().onFlushNanos(nanos -> flushes.observe(nanos / 1e9));

    earlierSnapshotSeconds =
        CompletableFuture.supplyAsync(() -> Snapshots.timeOfNewestUnnamed(config.get(Settings.DIR)))
            .thenApply(time -> time.orElse(Instant.EPOCH).getEpochSecond())
            .exceptionally(unreadable -> 0L);
  }

  /** In Prometheus's text format. Any thread may call it. */
  byte[] of(Reading reading) {
    Samples samples = new Samples();
    addConditions(reading, samples);
    samples.add(flushes.collect());
    waits.values().forEach(histogram -> samples.add(histogram.collect()));
    if (reading.info() != null) {
      InfoText info = InfoText.parse(reading.info());
      new InfoMetrics(info, samples).addAll();
      addSnapshots(info, samples);
    }
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    try {
      PrometheusTextFormatWriter.create().write(text, samples.build());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toByteArray();
  }

  private static void addConditions(Reading reading, Samples samples) {
    samples.flag("nds_healthy", reading.isHealthy(), "1 if /health answers 200.");
    Map<Labels, Double> values = new LinkedHashMap<>();
    for (Condition condition : Condition.values()) {
      boolean holds = reading.conditions().containsKey(condition);
      // Without an answer from the command thread, a 0 would be a guess.
      if (holds || reading.info() != null) {
        values.put(Labels.of("condition", condition.label()), holds ? 1.0 : 0.0);
      }
    }
    samples.gauge("nds_condition", values, "1 while the condition holds. INFO nds has its cause.");
  }

  private void addSnapshots(InfoText info, Samples samples) {
    if (earlierSnapshotSeconds.isDone()) {
      samples.gauge(
          "nds_last_snapshot_timestamp_seconds",
          Math.max(info.number("nds_last_snapshot_time"), earlierSnapshotSeconds.join()),
          "When the newest snapshot was made, or 0.");
    }
    samples.gauge(
        "nds_snapshot_interval_seconds",
        config.get(SnapshotSettings.INTERVAL),
        "The setting nds-snapshot-interval.");
    samples.flag(
        "nds_last_snapshot_failed",
        info.text("nds_last_snapshot_status").equals("err"),
        "1 if the last snapshot failed.");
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
