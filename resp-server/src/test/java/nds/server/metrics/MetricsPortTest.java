package nds.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.fail;

import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import nds.engine.UnreliableDisk;
import nds.engine.UnreliableDisk.Operation;
import nds.server.config.ConfigException;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.Scraper;
import nds.server.testing.Scraper.Response;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MetricsPortTest {
  private static final Response HEALTHY = new Response(200, "ok\n");

  @RegisterExtension final Fleet fleet = new Fleet();
  private final Scraper scraper = Scraper.onFreePort();
  private final UnreliableDisk disk = new UnreliableDisk();

  @Test
  void failingFlushesAreUnhealthyUntilOneSucceeds() {
    NdsServer server = serve("save \"\"");
    RespClient client = fleet.client(server.port());
    client.line("SET k v");
    assertThat(scraper.get("/health")).isEqualTo(HEALTHY);
    disk.fail(Operation.FLUSH);
    client.line("NDS FLUSH");
    Response health = scraper.get("/health");
    var metrics = scraper.metrics();
    assertThat(scraper.get("/live")).isEqualTo(HEALTHY);
    disk.mend();

    assertThat(health.status()).isEqualTo(503);
    assertThat(health.body()).startsWith("flushes fail: ").contains(UnreliableDisk.FAILURE);
    assertThat(metrics)
        .containsEntry("nds_healthy", 0.0)
        .containsEntry("nds_last_flush_failed", 1.0)
        .containsEntry("nds_unflushed_keys", 1.0)
        .containsEntry("nds_flush_duration_seconds_count", 0.0);
    server.advanceClock(Duration.ofSeconds(2));
    Eventually.holds("it is healthy", () -> scraper.get("/health").equals(HEALTHY));
  }

  @Test
  void failingSavesAreUnhealthyWhileTheyStopWrites() throws IOException {
    NdsServer server = serve("nds no");
    RespClient client = fleet.client(server.port());
    Path inTheWay = Files.createDirectory(server.directory().resolve("dump.rdb"));
    client.line("BGSAVE");
    Eventually.holds("writes are refused", () -> client.line("SET k v").isError());
    assertThat(scraper.get("/health"))
        .isEqualTo(new Response(503, "saves fail, so writes are refused: see the log\n"));

    client.line("CONFIG SET stop-writes-on-bgsave-error no");
    assertThat(scraper.metrics())
        .containsEntry("nds_healthy", 1.0)
        .containsEntry("nds_last_save_failed", 1.0);

    client.line("CONFIG SET stop-writes-on-bgsave-error yes");
    Files.delete(inTheWay);
    Eventually.holds("a save succeeds", () -> client.line("SAVE").equals(Reply.OK));
    assertThat(scraper.metrics())
        .containsEntry("nds_healthy", 1.0)
        .containsEntry("nds_last_save_failed", 0.0);
  }

  @Test
  void aLongScriptIsNamed() {
    NdsServer server = serve("busy-reply-threshold 1");
    RespClient looping = fleet.client(server.port());
    RespClient client = fleet.client(server.port());
    looping.send("EVAL", "while true do end", 0);
    looping.flush();
    Eventually.holds("it is busy", () -> client.line("PING").isError());
    Response health = scraper.get("/health");
    assertThat(scraper.get("/live")).isEqualTo(HEALTHY);
    client.line("SCRIPT KILL");
    looping.read();

    assertThat(health.status()).isEqualTo(503);
    assertThat(health.body()).startsWith("BUSY ");
    assertThat(scraper.get("/health")).isEqualTo(HEALTHY);
  }

  @Test
  void aStuckCommandThreadHangsNoScraper() {
    RespClient client = fleet.client(serve().port());
    client.line("SET cold 1");
    client.line("NDS EVICT");
    try (UnreliableDisk.Hold hold = disk.holdNext(Operation.READ)) {
      // A script reads an undeclared key in place.
      client.send("EVAL", "return redis.call('get', 'cold')", 0);
      client.flush();
      hold.awaitReached();
      assertThat(scraper.get("/health"))
          .isEqualTo(new Response(503, "the command thread has not answered for 2 seconds\n"))
          .isEqualTo(scraper.get("/live"));
      assertThat(scraper.metrics())
          .containsEntry("nds_healthy", 0.0)
          .containsKey("nds_flush_duration_seconds_count")
          .doesNotContainKey("nds_connected_clients");
    }
    assertThat(client.read().text()).isEqualTo("1");
    Eventually.holds("it is healthy", () -> scraper.get("/health").equals(HEALTHY));
  }

  @Test
  void idleAndSlowClientsMakeRoom() throws IOException {
    serve();
    List<Socket> slow = new ArrayList<>();
    for (int i = 0; i < MetricsPort.MAX_CONNECTIONS + 10; i++) {
      slow.add(fleet.own(scraper.connect()));
      if (i >= 20) {
        slow.get(i).getOutputStream().write("GET /met".getBytes(UTF_8));
      }
    }
    assertThat(scraper.get("/health")).isEqualTo(HEALTHY);
    for (Socket oldest : slow.subList(0, 11)) {
      assertThat(oldest.getInputStream().read()).isEqualTo(-1);
    }
    Socket newest = slow.get(slow.size() - 1);
    newest.getOutputStream().write("rics HTTP/1.0\r\n\r\n".getBytes(UTF_8));
    newest.shutdownOutput();
    assertThat(new String(newest.getInputStream().readAllBytes(), UTF_8)).contains("nds_healthy 1");
    assertThat(Thread.getAllStackTraces().keySet())
        .filteredOn(thread -> thread.getName().startsWith("nds-metrics"))
        .hasSize(1);
  }

  @Test
  void otherRequestsAreToldWhatWorks() {
    serve();
    assertThat(scraper.get("/health?x=%")).isEqualTo(HEALTHY);
    assertThat(scraper.send("HEAD /health HTTP/1.1\r\n\r\n")).isEqualTo(new Response(200, ""));
    assertThat(scraper.get("/")).isEqualTo(new Response(404, "try /metrics, /health or /live\n"));
    assertThat(scraper.send("POST /metrics HTTP/1.1\r\n\r\n").status()).isEqualTo(405);
    assertThat(scraper.send("*1\r\n$4\r\nPING\r\n"))
        .isEqualTo(new Response(400, "this port speaks HTTP\n"));
  }

  @Test
  void aPortInUseStopsTheStartBeforeTheDataIsOpened() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThatThrownBy(
              () ->
                  NdsServer.start(
                      options -> fail("it was opened"), "metrics-port " + taken.getLocalPort()))
          .isInstanceOf(ConfigException.class)
          .hasMessageContainingAll("metrics-port", "port " + taken.getLocalPort(), "in use");
    }
  }

  @Test
  void thePortFollowsConfigSet() {
    NdsServer server = fleet.nds();
    RespClient client = fleet.client(server.port());
    assertThat(client.line("CONFIG SET " + scraper.directive())).isEqualTo(Reply.OK);
    assertThat(scraper.get("/health")).isEqualTo(HEALTHY);

    assertThat(client.line("CONFIG SET metrics-port " + server.port()).text()).contains("in use");
    assertThat(scraper.get("/health")).isEqualTo(HEALTHY);

    Scraper moved = new Scraper("127.0.0.2", scraper.port());
    assertThatThrownBy(moved::connect).isInstanceOf(ConnectException.class);
    assertThat(client.line("CONFIG SET bind 127.0.0.2")).isEqualTo(Reply.OK);
    assertThat(moved.get("/health")).isEqualTo(HEALTHY);
    assertThatThrownBy(scraper::connect).isInstanceOf(ConnectException.class);

    assertThat(client.line("CONFIG SET metrics-port 0")).isEqualTo(Reply.OK);
    assertThatThrownBy(moved::connect).isInstanceOf(ConnectException.class);
  }

  private NdsServer serve(String... more) {
    List<String> directives = new ArrayList<>(List.of(more));
    directives.add(scraper.directive());
    return fleet.own(NdsServer.start(disk::open, directives.toArray(String[]::new)));
  }
}
