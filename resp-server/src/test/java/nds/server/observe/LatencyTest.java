package nds.server.observe;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import nds.engine.UnreliableDisk;
import nds.engine.UnreliableDisk.Operation;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LatencyTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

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

  @ParameterizedTest
  @CsvSource({"cold-read, READ, GET cold", "sync-wait, FLUSH, SET k v"})
  void aWaitForTheDiskIsAnEvent(String event, Operation operation, String command)
      throws IOException {
    UnreliableDisk disk = new UnreliableDisk();
    try (NdsServer server = NdsServer.start(disk::open, "nds-sync yes");
        RespClient client = server.connect();
        RespClient waiting = server.connect()) {
      List.of("MSET cold 1 k 1", "NDS EVICT cold", "CONFIG SET latency-monitor-threshold 20")
          .forEach(client::line);
      try (UnreliableDisk.Hold hold = disk.holdNext(operation)) {
        waiting.send(SideBySide.words(command));
        waiting.flush();
        hold.awaitReached();
        client.line("PING"); // The wait's clock has started by now.
        server.advanceClock(Duration.ofMillis(20));
        assertThat(client.call("LATENCY", "HISTORY", event).items()).isEmpty();
      }
      assertThat(waiting.read().isError()).isFalse();
      List<Reply> history = client.call("LATENCY", "HISTORY", event).items();
      assertThat(history).hasSize(1);
      assertThat(history.get(0).items().get(1).number()).isGreaterThanOrEqualTo(20);
      assertThat(client.line("LATENCY DOCTOR").text()).contains(event + ": ");
    }
  }

  @Test
  void spikesKeepTheWorstOfEachSecondForAWhile() {
    Spikes spikes = new Spikes();
    spikes.add(0, 900);
    for (int second = 1; second <= 160; second++) {
      spikes.add(second, second);
      spikes.add(second, 1);
    }
    assertThat(spikes.samples()).hasSize(160).startsWith(new Spikes.Spike(1, 1));
    assertThat(spikes.latest()).isEqualTo(new Spikes.Spike(160, 160));
    assertThat(LatencyReports.graph("x", spikes, 200).lines())
        .startsWith("x - high 160 ms, low 81 ms (all time high 900 ms)")
        .contains(" ".repeat(60) + "#".repeat(20))
        .endsWith("#".repeat(80), "From 119 s ago to 40 s ago.");
  }
}
