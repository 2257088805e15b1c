package nds.server.admin;

import java.nio.file.Path;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.base.Version;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.config.Settings;
import nds.server.process.Supervisor;
import nds.server.stats.Info;
import nds.server.stats.Metric;

/** The sections of INFO that describe the process: Server, CPU, Modules and Cluster. */
public final class ServerInfo {
  private ServerInfo() {}

  public static void register(Info info, Config config, Clock clock, String multiplexer) {
    long startMillis = clock.millis();
    byte[] runId = new byte[20];
    ThreadLocalRandom.current().nextBytes(runId);
    String os = System.getProperty("os.name") + " " + System.getProperty("os.version");
    info.add(
        "Server",
        sink -> {
          long uptimeSeconds = (clock.millis() - startMillis) / 1000;
          sink.add("redis_version", Version.REDIS)
              .add("nds_version", Version.nds())
              .sample(Metric.NDS_BUILD_INFO, 1, "version", Version.nds())
              .add("redis_mode", mode(config.get(ClusterSettings.ENABLED)))
              .add("os", os + " " + System.getProperty("os.arch"))
              .add("arch_bits", 64)
              .add("multiplexing_api", multiplexer)
              .add("java_version", Runtime.version())
              .add("process_id", ProcessHandle.current().pid())
              .add("process_supervised", new Supervisor(config).isSystemd() ? "systemd" : "no")
              .add("run_id", HexFormat.of().formatHex(runId))
              .add("tcp_port", config.get(Settings.PORT))
              .add("server_time_usec", clock.millis() * 1000)
              .add("uptime_in_seconds", uptimeSeconds, Metric.NDS_UPTIME_SECONDS)
              .add("uptime_in_days", uptimeSeconds / 86_400)
              .add("hz", 1000 / Clock.TICK_MILLIS)
              .add("configured_hz", 1000 / Clock.TICK_MILLIS)
              .add("executable", Text.asUtf8(System.getProperty("java.home") + "/bin/java"))
              .add(
                  "availability_zone",
                  Text.asUtf8(config.get(ReplicationSettings.AVAILABILITY_ZONE)))
              .add("config_file", Text.asUtf8(config.file().map(Path::toString).orElse("")));
        });
    // The server accepts no client before its data is loaded.
    info.add("Persistence", sink -> sink.addFlag("loading", false).addFlag("async_loading", false));
    info.add("CPU", CpuTimes::report);
    info.add("Modules", Modules::report);
    info.add(
        "Cluster", sink -> sink.addFlag("cluster_enabled", config.get(ClusterSettings.ENABLED)));
  }

  static String mode(boolean clusterEnabled) {
    return clusterEnabled ? "cluster" : "standalone";
  }
}
