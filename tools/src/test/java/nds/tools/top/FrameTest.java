package nds.tools.top;

import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.FreePort;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Replicating;
import nds.server.testing.RespClient;
import nds.tools.client.InfoText;
import nds.tools.console.Figures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class FrameTest {
  @RegisterExtension final Fleet fleet = new Fleet();
  private final int port = FreePort.find();
  private final NdsServer server = fleet.nds("port " + port, "save \"\"", NO_SYNC_DELAY);
  private final RespClient client = fleet.client(port);
  private final Sampler sampler = samplerOf(port);

  @Test
  void aFrameShowsTheLastInterval() throws IOException {
    List.of("MSET a 1 b 2", "NDS EVICT", "GET b").forEach(client::line);
    SampleHistory history = new SampleHistory(sampler.take());
    assertThat(frame(history)).containsPattern("Hit rate +-\n");
    List.of("GET a", "GET a", "GET a", "SET a 2").forEach(client::line);
    addLaterSample(history);
    assertThat(frame(history))
        .contains("clients 2", "keys 2", "of 32.0 MB", "Replicas    none", "1, the last took")
        .containsPattern("Hit rate +75\\.0%")
        .containsPattern("Commands +[\\d.]+k?/s")
        .containsPattern("unflushed +1 keys")
        .doesNotContain("NaN");

    client.line("CONFIG RESETSTAT");
    addLaterSample(history);
    assertThat(frame(history)).containsPattern("Commands +- ");
  }

  @Test
  void theAdviceIsPlottedOnceThereAreEnoughLookUps() throws IOException {
    assertThat(frame(new SampleHistory(sampler.take()))).contains("Too few look-ups so far: ");
    NumberedKeys keys = new NumberedKeys("k", 1000, 10).store(client);
    while (client.line("NDS ADVISE").items().size() == 1) {
      keys.assertStored(client);
    }
    ServerSample sample = sampler.take();
    assertThat(frame(new SampleHistory(sample)))
        .contains("32mb is enough", "32mb*", "512mb", "######")
        .contains(Figures.percent(sample.advice().get(1).number("with_pages")));
  }

  @Test
  void aRestartIsShownAndSurvived() throws IOException {
    SampleHistory history = new SampleHistory(sampler.take());
    server.restart();
    assertThatThrownBy(sampler::take)
        .satisfies(failure -> history.addFailure(failure.getMessage()));
    assertThat(frame(history)).contains("Retrying 127.0.0.1:" + port + ": ");
    history.add(sampler.take());
    assertThat(frame(history)).doesNotContain("Retrying").containsPattern("Commands +-\n");
    addLaterSample(history);
    assertThat(frame(history)).containsPattern("Commands +[\\d.]+k?/s");
  }

  @Test
  void bothEndsOfAReplicationAreShown() throws IOException {
    int replicaPort = fleet.nds().port();
    RespClient replica = fleet.client(replicaPort);
    Replicating.follow(replica, port);
    Replicating.awaitLevel(client, replica);
    Eventually.holds("it is online", () -> client.line("INFO").text().contains("online"));
    assertThat(frame(new SampleHistory(sampler.take())))
        .containsPattern("Replicas +127.0.0.1:" + replicaPort + " +online +\\d+ B behind");
    assertThat(frame(new SampleHistory(samplerOf(replicaPort).take())))
        .containsPattern("Master +127.0.0.1:" + port + " +up ");
  }

  @Test
  void everySizeHoldsItsFrameAndTheServerCannotControlTheTerminal() throws IOException {
    String hostile = client.line("INFO").text() + "nds_version:\033]0;x\007é\r\n";
    for (int i = 0; i < 9; i++) {
      hostile += "slave" + i + ":ip=\033[2J,port=1,state=online,offset=0,lag=0\r\n";
    }
    List<InfoText> advice = new ArrayList<>(List.of(InfoText.parsePairs("enough_human=1gb")));
    for (int i = 0; i < 16; i++) {
      advice.add(
          InfoText.parsePairs(
              "human=%dmb with_pages=%d current=%d".formatted(i, i * 6, i == 14 ? 1 : 0)));
    }
    SampleHistory history =
        new SampleHistory(new ServerSample(InfoText.parse(hostile), advice, ""));
    for (int columns : List.of(1, 20, 80, 200)) {
      for (int rows : List.of(1, 10, 24, 60)) {
        Canvas canvas = new Canvas(columns, rows, false);
        Frame.draw(canvas, "x", history);
        assertThat(canvas.lines(false)).hasSize(rows).allMatch(line -> line.matches("[ -~]*"));
      }
    }
    assertThat(frame(history)).contains("more", "14mb*", "15mb", "84.0%", "######");
  }

  @Test
  void figuresStayShort() {
    assertThat(Stream.of(0.0, 999.4, 999.6, 99_960.0, 2.5e9).map(Figures::count))
        .containsExactly("0", "999", "1.0k", "100k", "2.5G");
    assertThat(Stream.of(0.0042, 0.25, 59.9, 3599.0, 90_000.0, -1.0).map(Figures::duration))
        .containsExactly("4.2 ms", "250 ms", "59 s", "59m 59s", "1d 1h", "-");
  }

  /** A rate needs the server's clock to have moved. */
  private void addLaterSample(SampleHistory history) throws IOException {
    double micros = history.latest().info().number("server_time_usec");
    Eventually.holds("time passes", () -> System.currentTimeMillis() * 1000.0 > micros);
    history.add(sampler.take());
  }

  private Sampler samplerOf(int serverPort) {
    ConnectionOptions target = new ConnectionOptions();
    target.port = serverPort;
    return fleet.own(new Sampler(target));
  }

  private static String frame(SampleHistory history) {
    Canvas canvas = new Canvas(80, 24, false);
    Frame.draw(canvas, "server", history);
    return String.join("\n", canvas.lines(false));
  }
}
