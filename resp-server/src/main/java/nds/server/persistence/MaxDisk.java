package nds.server.persistence;

import nds.engine.host.DiskLimit;
import nds.engine.host.DiskPolicy;
import nds.engine.host.DiskPolicy.Order;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.stats.Condition;
import nds.server.stats.Info;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import org.slf4j.LoggerFactory;

/** Applies {@code nds-maxdisk} and its policy, and reports how near the data is to that limit. */
public final class MaxDisk {
  private final Config config;
  private final DiskLimit limit;

  public MaxDisk(Config config, DiskLimit limit) {
    this.config = config;
    this.limit = limit;
  }

  public void register(Info info) {
    info.add("NDS", this::report);
    info.conditions()
        .register(
            Condition.MAX_DISK,
            limit::isFull,
            "writes that add data are refused, because the data has reached nds-maxdisk and"
                + " nds-maxdisk-policy lets no key be evicted");
  }

  /** Applies the settings now, and whenever one of them changes. */
  public void start() {
    config.onChange(Settings.MAXDISK, this::apply);
    config.onChange(Settings.MAXDISK_POLICY, this::apply);
    if (!config.get(Settings.MAXDISK).isNone() || policy().evicts()) {
      apply();
    }
  }

  private void apply() {
    long diskBytes = config.get(Settings.DIR).toFile().getTotalSpace();
    long wantedBytes = config.get(Settings.MAXDISK).bytes(diskBytes);
    long limitBytes = limit.set(wantedBytes, policy());
    if (limitBytes < wantedBytes) {
      LoggerFactory.getLogger(MaxDisk.class)
          .warn(
              "nds-maxdisk {} leaves this disk no room for compaction, so {} bytes are used instead",
              config.get(Settings.MAXDISK),
              limitBytes);
    }
  }

  private DiskPolicy policy() {
    String name = config.get(Settings.MAXDISK_POLICY);
    Order order =
        switch (name.substring(name.indexOf('-') + 1)) {
          case "lru" -> Order.LEAST_RECENTLY_USED;
          case "lrm" -> Order.LEAST_RECENTLY_MODIFIED;
          case "lfu" -> Order.LEAST_FREQUENTLY_USED;
          case "ttl" -> Order.NEAREST_EXPIRY;
          case "random" -> Order.RANDOM;
          default -> Order.NONE;
        };
    return new DiskPolicy(order, name.startsWith("volatile-"));
  }

  private void report(StatsSink sink) {
    sink.add("nds_maxdisk", limit.bytes(), Metric.NDS_DISK_LIMIT_BYTES)
        .add("nds_maxdisk_policy", config.get(Settings.MAXDISK_POLICY))
        .add("nds_disk_live_bytes", limit.liveBytes(), Metric.NDS_DISK_LIVE_BYTES);
  }
}
