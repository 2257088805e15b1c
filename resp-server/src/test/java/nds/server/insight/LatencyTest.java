package nds.server.insight;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

class LatencyTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide();

  @Test
  void anUnknownEventOrCommandIsAnsweredAsInRedis() {
    List.of("HISTORY x", "GRAPH x", "RESET x y", "HISTOGRAM x", "HISTORY", "LATEST", "RESET")
        .forEach(words -> BOTH.same("LATENCY " + words));
  }

  @Test
  void histogramsCountCallsUntilResetstat() {
    RespClient client = BOTH.ndsClient();
    List.of("CONFIG RESETSTAT", "GET a", "GET b", "GET c", "CLIENT GETNAME").forEach(BOTH::same);
    assertThat(InfoFields.of(client, "latencystats"))
        .containsOnlyKeys(InfoFields.of(BOTH.redisClient(), "latencystats").keySet())
        .hasEntrySatisfying(
            "latency_percentiles_usec_get",
            text -> assertThat(text).matches("p50=\\d+\\.\\d{3},p99=[\\d.]+,p99\\.9=[\\d.]+"));

    List<Reply> commands = client.line("LATENCY HISTOGRAM GET set client").items();
    assertThat(commands).hasSize(4);
    assertThat(commands.get(2).text()).isEqualTo("client|getname");
    List<Reply> get = commands.get(1).items();
    assertThat(get.subList(0, 3))
        .containsExactly(Reply.bulk("calls"), Reply.integer(3), Reply.bulk("histogram_usec"));
    assertThat(get.get(3).items()).endsWith(Reply.integer(3));

    List.of("CONFIG SET latency-tracking no", "CONFIG RESETSTAT", "GET a", "LATENCY HISTOGRAM")
        .forEach(BOTH::same);
    BOTH.same("CONFIG SET latency-tracking yes");
  }

  @Test
  @Timeout(60)
  void aLongCommandAndACollectionOfTheHeapAreEvents() {
    RespClient client = BOTH.ndsClient();
    assertThat(client.line("LATENCY DOCTOR").text()).contains("is off");
    client.line("CONFIG SET latency-monitor-threshold 1");
    client.call("MSET", "a", "ab".repeat(1500), "b", "ba".repeat(1500));
    client.line("LCS a b LEN");
    client.line("MEMORY PURGE");
    while (client.line("LATENCY HISTORY gc-pause").items().isEmpty()) {
      Thread.onSpinWait();
    }
    client.line("CONFIG SET latency-monitor-threshold 0");

    List<Reply> history = client.line("LATENCY HISTORY command").items();
    assertThat(client.line("LATENCY LATEST").items())
        .filteredOn(event -> event.items().get(0).text().equals("command"))
        .map(event -> event.items().subList(1, 3))
        .containsExactly(history.get(history.size() - 1).items());
    assertThat(client.line("LATENCY DOCTOR").text()).contains("command: ", "gc-pause: ");
    assertThat(client.line("LATENCY GRAPH command").text()).startsWith("command - high ");
    assertThat(client.line("LATENCY RESET COMMAND").number()).isEqualTo(1);
    assertThat(client.line("LATENCY RESET").number()).isPositive();
    assertThat(client.line("LATENCY LATEST").items()).isEmpty();
  }

  @Test
  void spikesKeepTheWorstOfEachSecondForAWhile() {
    Spikes spikes = new Spikes();
    spikes.add(0, 900);
    for (int second = 1; second <= 160; second++) {
      spikes.add(second, second);
      spikes.add(second, 1);
    }
    assertThat(spikes.samples()).hasSize(160).startsWith(new Spikes.Sample(1, 1));
    assertThat(spikes.latest()).isEqualTo(new Spikes.Sample(160, 160));
    assertThat(LatencyReports.graph("x", spikes, 200).lines())
        .startsWith("x - high 160 ms, low 81 ms (all time high 900 ms)")
        .contains(" ".repeat(60) + "#".repeat(20))
        .endsWith("#".repeat(80), "From 119 s ago to 40 s ago.");
  }
}
