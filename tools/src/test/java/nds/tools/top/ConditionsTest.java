package nds.tools.top;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import nds.server.stats.Condition;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.Promtool;
import nds.server.testing.RespClient;
import nds.server.testing.Scraper;
import nds.server.testing.Scraper.Response;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Brings a server into every {@link Condition}, and looks wherever an operator would. */
class ConditionsTest {
  private static final Path ROOT = Path.of(System.getProperty("nds.root"));
  private static final Response HEALTHY = new Response(200, "ok\n");

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path directory;

  @ParameterizedTest
  @EnumSource
  void aConditionShowsEverywhereUntilItEnds(Condition condition) throws IOException {
    Incident incident = new Incident(fleet, condition);
    Scraper scraper = incident.scraper;
    Sampler sampler = samplerOf(incident.server.port());
    SampleHistory history = new SampleHistory(sampler.take());
    String series = "nds_condition{condition=\"" + condition.label() + "\"}";
    assertThat(scraper.get("/health")).isEqualTo(HEALTHY);

    Incident.Remedy remedy = incident.begin();

    Response health = scraper.get("/health");
    assertThat(health.status()).isEqualTo(condition.refusesCommands() ? 503 : 200);
    Map<String, Double> during = scraper.metrics();
    assertThat(during)
        .containsEntry(series, 1.0)
        .containsEntry("nds_healthy", condition.refusesCommands() ? 0.0 : 1.0);
    String top = nextFrame(sampler, history);
    switch (condition) {
      case UNRESPONSIVE -> assertThat(top).contains("no answer in");
      case BUSY_SCRIPT -> {
        assertThat(incident.client.line("INFO").text()).isEqualTo(health.body().strip());
        assertThat(top).contains("BUSY");
      }
      default -> {
        Map<String, String> info = InfoFields.of(incident.client, "nds");
        assertThat(info.get("nds_conditions").split(",")).contains(condition.label());
        assertThat(info).containsEntry("nds_healthy", condition.refusesCommands() ? "0" : "1");
        String message = info.get("nds_condition_" + condition.label());
        assertThat(top).contains(condition.label() + ": " + message.substring(0, 20));
        assertThat(health.body()).contains(condition.refusesCommands() ? message : "ok");
      }
    }

    remedy.apply();

    Eventually.holds(
        () -> "no condition is left: " + InfoFields.of(incident.client, "nds"),
        () -> hasNoCondition(incident.client));
    Eventually.holds("it is healthy", () -> scraper.get("/health").equals(HEALTHY));
    Map<String, Double> after = scraper.metrics();
    assertThat(after).containsEntry(series, 0.0).containsEntry("nds_healthy", 1.0);
    assertThat(nextFrame(sampler, history)).doesNotContain(condition.label(), "Retrying");
    assertAlertFiresAndEnds(condition, during, after);
  }

  @Test
  void aHaltNamesItsCommandAndKey() throws IOException {
    Incident incident = new Incident(fleet, Condition.REPLICATION_HALTED);
    Sampler sampler = samplerOf(incident.server.port());
    incident.begin();
    String page = incident.scraper.get("/metrics").body();
    assertThat(page.lines())
        .contains("nds_replication_halted{command=\"lpush\",key=\"a \\\"key\\\"}\\\\x0a\"} 1.0");
    assertThat(Promtool.run(page, "check", "metrics")).isEmpty();
    assertThat(nextFrame(sampler, new SampleHistory(sampler.take())))
        .contains("'lpush'", "\"key\"");
  }

  @Test
  void aWrongPasswordForTheMasterIsAHaltWithoutACommand() {
    Scraper scraper = Scraper.onFreePort();
    int masterPort = fleet.nds("requirepass right").port();
    fleet.nds(scraper.directive(), "masterauth wrong", "replicaof 127.0.0.1 " + masterPort);
    Eventually.holds("it is halted", () -> scraper.metrics().get("nds_replication_halted") == 1);
    assertThat(scraper.metrics())
        .containsEntry("nds_condition{condition=\"replication_halted\"}", 1.0);
  }

  @Test
  void theManualListsEveryCondition() throws IOException {
    String page = Files.readString(ROOT.resolve("docs/monitoring.md"));
    for (Condition condition : Condition.values()) {
      String status = condition.refusesCommands() ? "503" : "200";
      assertThat(page).contains("| `" + condition.label() + "` | " + status + " |");
    }
  }

  @Test
  void aReadOnlyReplicaAndAPauseAreNoFaults() {
    Scraper scraper = Scraper.onFreePort();
    RespClient replica = fleet.replicaOf(fleet.nds().port(), scraper.directive());
    assertThat(replica.line("SET k v").text()).startsWith("READONLY ");
    assertThat(hasNoCondition(replica)).isTrue();
    replica.line("CLIENT PAUSE 600000 ALL");
    assertThat(scraper.get("/health")).isEqualTo(HEALTHY);
  }

  @Test
  void severalConditionsAreAllShown() throws IOException {
    Incident incident = new Incident(fleet, Condition.DISK_FULL);
    Sampler sampler = samplerOf(incident.server.port());
    SampleHistory history = new SampleHistory(sampler.take());
    incident.begin();
    incident.client.line("CONFIG SET min-replicas-to-write 1 maxclients 1");
    assertThat(incident.scraper.get("/health").body().lines()).hasSize(3);
    assertThat(nextFrame(sampler, history))
        .contains("disk_full: ", "too_few_replicas: ", "max_clients: ", "Commands", "Flushes");
  }

  /** Has Prometheus evaluate the rules over an hour of one real scrape, and an hour of the next. */
  private void assertAlertFiresAndEnds(
      Condition condition, Map<String, Double> during, Map<String, Double> after)
      throws IOException {
    StringBuilder input = new StringBuilder();
    Set<String> names = new TreeSet<>(during.keySet());
    names.addAll(after.keySet());
    // The other series are left out, because the rules on trends depend on the test's machine.
    names.removeIf(name -> !name.matches("nds_(condition|healthy|master_|replication_).*"));
    for (String name : names) {
      input.append(
          "      - {series: '%s', values: '%s %s'}\n"
              .formatted(name, forAnHour(during.get(name)), forAnHour(after.get(name))));
    }
    String test =
        """
        rule_files: ['%s']
        tests:
          - interval: 1m
            input_series:
        %s
            promql_expr_test:
              - expr: group(ALERTS{alertstate="firing", condition="%s"})
                eval_time: 30m
                exp_samples: [{labels: '{}', value: 1}]
              - expr: ALERTS
                eval_time: 90m
                exp_samples: []
        """
            .formatted(ROOT.resolve("conf/alerts.yml"), input, condition.label());
    Path file = Files.writeString(directory.resolve("test.yml"), test);
    assertThat(Promtool.run("", "test", "rules", file.toString())).contains("SUCCESS");
  }

  /** In promtool's notation, where "_" is a missing sample. */
  private static String forAnHour(@Nullable Double value) {
    return value == null ? "_x60" : value + "x59";
  }

  private static boolean hasNoCondition(RespClient client) {
    return "".equals(InfoFields.of(client, "nds").get("nds_conditions"));
  }

  private Sampler samplerOf(int port) {
    ConnectionOptions target = new ConnectionOptions();
    target.port = port;
    return fleet.own(new Sampler(target));
  }

  private static String nextFrame(Sampler sampler, SampleHistory history) {
    try {
      history.add(sampler.take());
    } catch (IOException e) {
      history.addFailure(String.valueOf(e.getMessage()));
    }
    Canvas canvas = new Canvas(80, 24, false);
    Frame.draw(canvas, "server", history);
    return String.join("\n", canvas.lines(false));
  }
}
