package nds.server.metrics;

import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Promtool;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.Scraper;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

class ExpositionTest {
  private static final Path ROOT = Path.of(System.getProperty("nds.root"));
  private static final Path ALERTS = ROOT.resolve("conf/alerts.yml");
  private static final String SNAPSHOT_TIME = "nds_last_snapshot_timestamp_seconds";

  @TempDir Path archive;
  @RegisterExtension final Fleet fleet = new Fleet();
  private final Scraper scraper = Scraper.onFreePort();
  private final NdsServer server = fleet.nds(scraper.directive(), "save \"\"", NO_SYNC_DELAY);
  private final RespClient client = fleet.client(server.port());

  @Test
  void figuresFollowWhatTheServerDoes() {
    client.line("INFO"); // The first one looks for stored scripts, which counts as look-ups.
    List.of("MSET a 1 b 2", "NDS EVICT", "CONFIG RESETSTAT", "GET a", "GET a", "GET a", "SET a 2")
        .forEach(client::line);
    server.advanceClock(Duration.ofMillis(1));
    assertThat(scraper.metrics().get("nds_unflushed_age_seconds")).isPositive();
    Map<String, Double> metrics = scraper.metrics();
    assertThat(metrics)
        .containsEntry("nds_healthy", 1.0)
        .containsEntry("nds_cache_hits_total", 3.0)
        .containsEntry("nds_cache_misses_total", 1.0)
        .containsEntry("nds_commands_total{command=\"get\"}", 3.0)
        .containsEntry("nds_keys{db=\"0\"}", 2.0)
        .containsEntry("nds_unflushed_keys", 1.0)
        .containsEntry("nds_connected_clients", 1.0)
        .containsEntry("nds_memory_limit_bytes", 32.0 * 1024 * 1024)
        .containsEntry("nds_flush_duration_seconds_count", 1.0)
        .containsEntry("nds_memory_bytes{part=\"rows\"}", (double) info("nds_memory_rows"));
    assertThat(metrics.get("nds_cold_read_duration_seconds_count")).isPositive();
    assertThat((long) (metrics.get("nds_flush_duration_seconds_sum") * 1e6))
        .isPositive()
        .isBetween(info("nds_last_flush_usec") - 1, info("nds_last_flush_usec") + 1);
    assertThat(metrics.get("nds_disk_free_bytes"))
        .isBetween(1.0, metrics.get("nds_disk_size_bytes"));

    List.of("CONFIG SET nds-sync yes", "SET a 3").forEach(client::line);
    assertThat(scraper.metrics())
        .containsEntry("nds_sync_wait_duration_seconds_count", 1.0)
        .containsEntry("nds_unflushed_age_seconds", 0.0);
  }

  @Test
  void theTimeOfASnapshotOutlivesARestart() {
    Eventually.holds("there is a time", () -> scraper.metrics().containsKey(SNAPSHOT_TIME));
    assertThat(scraper.metrics()).containsEntry(SNAPSHOT_TIME, 0.0);
    double before = Instant.now().getEpochSecond();
    client.line("NDS SNAPSHOT");
    Eventually.holds("it is made", () -> scraper.metrics().get(SNAPSHOT_TIME) >= before);
    server.restart();
    Eventually.holds(
        "it is found", () -> scraper.metrics().getOrDefault(SNAPSHOT_TIME, 0.0) >= before);
  }

  @Test
  void bothEndsOfAReplicationShowItsState() {
    Scraper ofReplica = Scraper.onFreePort();
    NdsServer replica = follow(ofReplica);
    String label = "{replica=\"127.0.0.1:" + replica.port() + "\"}";
    assertThat(ofReplica.metrics()).containsEntry("nds_master_link_up", 1.0);
    assertThat(scraper.metrics())
        .containsEntry("nds_replica_online" + label, 1.0)
        .doesNotContainKey("nds_master_link_up");

    RespClient paused = fleet.client(replica.port());
    paused.line("CLIENT PAUSE 60000 WRITE");
    client.call("SET", "k", "v".repeat(1000));
    assertThat(scraper.metrics().get("nds_replica_lag_bytes" + label)).isGreaterThan(1000);
    paused.line("CLIENT UNPAUSE");

    server.restart();
    Eventually.holds("the link is down", () -> ofReplica.metrics().get("nds_master_link_up") == 0);
    assertThat(ofReplica.get("/health").status()).isEqualTo(200);
  }

  @Test
  void alertsAndDocumentationNameOnlyMetricsThatExist() throws IOException {
    List<String> existing =
        scrapesOfMasterAndReplica().stream()
            .flatMap(String::lines)
            .filter(line -> !line.startsWith("# HELP"))
            .flatMap(line -> metricNames(line).stream())
            .toList();
    String page = Files.readString(ROOT.resolve("docs/monitoring.md"));
    String section = page.split("## Prometheus")[1].split("\n## ")[0];
    assertThat(metricNames(Files.readString(ALERTS))).isNotEmpty().isSubsetOf(existing);
    assertThat(metricNames(section)).isNotEmpty().isSubsetOf(existing);
  }

  @Test
  void promtoolAcceptsTheRulesAndTheScrapes() throws IOException {
    assertThat(Promtool.run("", "check", "rules", "--lint-fatal", ALERTS.toString()))
        .contains("SUCCESS");
    for (String scrape : scrapesOfMasterAndReplica()) {
      assertThat(Promtool.run(scrape, "check", "metrics")).isEmpty();
    }
  }

  @Test
  void textFromAClientForgesNoLineOrLabel() throws IOException {
    // The texts imitate both INFO's format and Prometheus's.
    for (String text :
        List.of(
            "x\r\ncmdstat_forged:calls=1,usec=1\r\ndb77:keys=1\r\nrole:slave\r\nx",
            "x\r\nslave9:ip=forged,port=1,state=online\r\nx",
            "x\"}\t1\nforged{a=\"\\",
            "x\",forged=\"1",
            "x,ip=forged")) {
      assertThat(client.call("SET", text, text)).isEqualTo(Reply.OK);
      client.call("CLIENT", "SETNAME", text);
      client.call("ACL", "SETUSER", text, "on");
      assertThat(client.call("AUTH", text, "wrong").isError()).isTrue();
      assertThat(client.call(text).isError()).isTrue();
      assertThat(client.call("CLIENT", text).isError()).isTrue();
      // A replica's address is the one text of a client that becomes a label.
      assertThat(client.call("REPLCONF", "ip-address", text).isError()).isTrue();
    }
    // A code has at most 30 characters.
    for (String code : List.of("x\r\ndb77:keys=1\r\nx", "x\r\ncmdstat_forged:calls=1", "forged")) {
      for (String script : List.of("return {err=ARGV[1]}", "error({err=ARGV[1]})")) {
        assertThat(client.call("EVAL", script, 0, code + " text").isError()).isTrue();
      }
    }
    assertThat(client.line("INFO errorstats").text()).contains("errorstat_forged:");
    assertThat(client.line("CLIENT GETNAME").text()).contains("forged");
    assertThat(client.line("ACL USERS").texts()).contains("x,ip=forged");

    String page = scraper.get("/metrics").body();
    assertThat(page).doesNotContain("forged", "db=\"77\"", "nds_master_", "replica=");
    assertThat(page.lines().filter(line -> !line.startsWith("#")))
        .contains("nds_keys{db=\"0\"} 5.0", "nds_commands_total{command=\"set\"} 5.0")
        .allMatch(line -> line.matches("\\w+(\\{\\w+=\"[\\w.|+-]+\"})? [\\d.E-]+"));
    assertThat(Promtool.run(page, "check", "metrics")).isEmpty();
  }

  private List<String> scrapesOfMasterAndReplica() {
    client.line("SET k v");
    Scraper ofReplica = Scraper.onFreePort();
    follow(ofReplica);
    Eventually.holds("there is a time", () -> scraper.metrics().containsKey(SNAPSHOT_TIME));
    return List.of(scraper.get("/metrics").body(), ofReplica.get("/metrics").body());
  }

  private NdsServer follow(Scraper ofReplica) {
    NdsServer replica = fleet.nds(ofReplica.directive(), "nds-archive " + archive);
    RespClient follower = fleet.client(replica.port());
    Replicating.follow(follower, server.port());
    Replicating.awaitLevel(client, follower);
    Eventually.holds(
        "it is online", () -> client.line("INFO replication").text().contains("online"));
    return replica;
  }

  private long info(String field) {
    return InfoFields.number(client, field);
  }

  private static List<String> metricNames(String text) {
    return Pattern.compile("\\b(nds|process)_\\w+")
        .matcher(text)
        .results()
        .map(MatchResult::group)
        .toList();
  }
}
