package nds.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.URI;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import nds.server.testing.DebianPrograms;
import nds.server.testing.FreePort;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisPrograms;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The programs that people watch Redis with, on keys that are only on disk. */
@Timeout(60)
class RedisToolsTest {
  private static final String EXPORTER = "prometheus-redis-exporter";

  private static NdsServer server;
  private Process tool;

  @BeforeAll
  static void fill() {
    server = NdsServer.start("slowlog-log-slower-than 0");
    try (RespClient client = server.connect()) {
      List.of("SETRANGE text 99999 x", "RPUSH list a b c", "HSET hash a b", "GET no", "NDS EVICT")
          .forEach(client::line);
    }
  }

  @AfterAll
  static void stop() throws IOException {
    server.close();
  }

  @AfterEach
  void endTheTool() {
    if (tool != null) {
      tool.destroyForcibly().onExit().join();
    }
  }

  @Test
  void bigkeysAndMemkeysFindTheLargest() throws IOException {
    assertThat(redisCli("--bigkeys").lines())
        .contains(
            "Biggest string found '\"text\"' has 100000 bytes",
            "Biggest   list found '\"list\"' has 3 items");
    assertThat(redisCli("--memkeys").lines())
        .contains("Sampled 3 keys in the keyspace!")
        .anyMatch(line -> line.matches("Biggest   hash found '\"hash\"' has \\d+ bytes"));
  }

  @Test
  void statFillsEveryColumn() throws IOException {
    assertThat(redisCli("--stat", "-i", "0.001").lines().skip(2).findFirst().orElseThrow())
        .matches("3 +[\\d.]+[KM] +\\d+ +0 +\\d+ \\(\\+0\\) +\\d+ *");
  }

  @Test
  void thePrometheusExporterScrapesIt() throws IOException {
    String address = "127.0.0.1:" + FreePort.find();
    tool =
        new ProcessBuilder(
                DebianPrograms.path(EXPORTER, EXPORTER).toString(),
                "-redis.addr=redis://127.0.0.1:" + server.port(),
                "-web.listen-address=" + address,
                "-check-single-keys=list")
            .start();
    assertThat(scrape(address).lines())
        .contains(
            "redis_up 1",
            "redis_exporter_last_scrape_error{err=\"\"} 0",
            "redis_db_keys{db=\"db0\"} 3",
            "redis_commands_total{cmd=\"rpush\"} 1",
            "redis_key_size{db=\"db0\",key=\"list\"} 3")
        .map(line -> line.split("[ {]")[0])
        .contains(
            "redis_memory_used_bytes",
            "redis_memory_used_peak_bytes",
            "redis_keyspace_misses_total",
            "redis_slowlog_last_id",
            "redis_latency_percentiles_usec");
  }

  private BufferedReader redisCli(String... options) throws IOException {
    ProcessBuilder command =
        new ProcessBuilder(RedisPrograms.path("redis-cli").toString(), "-p", "" + server.port());
    command.command().addAll(List.of(options));
    tool = command.redirectErrorStream(true).start();
    return tool.inputReader();
  }

  private String scrape(String address) throws IOException {
    while (true) {
      try (InputStream page = URI.create("http://" + address + "/metrics").toURL().openStream()) {
        return new String(page.readAllBytes(), UTF_8);
      } catch (ConnectException notYet) {
        assertThat(tool.isAlive()).isTrue();
        LockSupport.parkNanos(10_000_000);
      }
    }
  }
}
