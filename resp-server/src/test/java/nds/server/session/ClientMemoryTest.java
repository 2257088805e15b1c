package nds.server.session;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@AlsoWithIoThreads
class ClientMemoryTest {
  private static final int MB = 1 << 20;
  private static final String WAITING = "nds_clients_waiting_for_memory";

  private final NdsServer server = NdsServer.start("maxmemory-clients 2mb");
  private final List<RespClient> connections = new ArrayList<>();
  private final RespClient admin = connect();

  @AfterEach
  void stop() throws IOException {
    connections.forEach(RespClient::close);
    server.close();
  }

  @Test
  void sendersOfMoreThanTheLimitTakeTurnsAndNoneIsClosed() {
    List<CompletableFuture<Void>> senders = new ArrayList<>();
    for (int i = 0; i < 8; i++) {
      RespClient client = connect();
      String key = "key" + i;
      String value = ("" + i).repeat(i * MB / 2 + 1);
      senders.add(
          aside(
              () -> {
                client.send("SET", key, value);
                client.send("MULTI");
                IntStream.range(0, 300).forEach(n -> client.send("APPEND", key, "x".repeat(5000)));
                client.send("EXEC");
                IntStream.range(0, 302).forEach(n -> assertThat(client.read().isError()).isFalse());
                assertThat(client.read().items()).hasSize(300);
                assertThat(client.call("GET", key).text()).isEqualTo(value + "x".repeat(1_500_000));
              }));
    }
    senders.forEach(CompletableFuture::join);
    assertThat(number("evicted_clients")).isZero();
    InfoFields.await(admin, "mem_clients_normal", bytes -> bytes < 100_000);
  }

  @Test
  void aSenderThatStallsIsClosedOnlyForAnotherThatWaits() {
    RespClient stalled = connect();
    stalled.sendRaw(
        Text.bytes("*3\r\n$3\r\nSET\r\n$1\r\na\r\n$500000000\r\n" + "x".repeat(3 * MB)));
    InfoFields.await(admin, "mem_clients_normal", bytes -> bytes > 3 * MB);
    assertThat(number("mem_clients_normal")).isLessThan(7 * MB);
    assertThat(connect().call("SET", "modest", "x".repeat(MB / 2))).isEqualTo(Reply.OK);
    assertThat(number("evicted_clients")).isZero();

    RespClient next = connect();
    var sending =
        aside(() -> assertThat(next.call("SET", "b", new byte[4 * MB])).isEqualTo(Reply.OK));
    InfoFields.await(admin, WAITING, clients -> clients == 1);
    server.advanceClock(Duration.ofSeconds(6));
    sending.join();
    assertThat(stalled.isClosedByServer()).isTrue();
    assertThat(number("evicted_clients")).isOne();
  }

  /** The second half of a value fills memory that is taken already, for longer than a stall. */
  @Test
  void aSlowSteadySenderIsNotTakenForStalled() {
    int pieces = 64;
    byte[] piece = new byte[64 * 1024];
    int length = 2 * pieces * piece.length;
    RespClient slow = connect();
    slow.sendRaw(Text.bytes("*3\r\n$3\r\nSET\r\n$1\r\na\r\n$" + length + "\r\n"));
    slow.sendRaw(new byte[length / 2 + 1]);
    InfoFields.await(admin, "mem_clients_normal", bytes -> bytes > length);
    RespClient next = connect();
    var sending =
        aside(() -> assertThat(next.call("SET", "b", new byte[4 * MB])).isEqualTo(Reply.OK));
    InfoFields.await(admin, WAITING, clients -> clients == 1);
    for (int i = 1; i < pieces; i++) {
      server.advanceClock(Duration.ofMillis(Clock.TICK_MILLIS));
      assertThat(number("evicted_clients")).isZero();
      slow.sendRaw(piece);
    }
    slow.sendRaw(Text.bytes("x".repeat(piece.length - 1) + "\r\n"));
    assertThat(slow.read()).isEqualTo(Reply.OK);
    sending.join();
  }

  @Test
  void aSenderThatPausesWithLittleLetsOthersPassAndGoesOnLater() {
    RespClient slow = connect();
    slow.sendRaw(Text.bytes("*3\r\n$3\r\nSET\r\n$1\r\na\r\n$3000000\r\n" + "x".repeat(10_000)));
    InfoFields.await(admin, "mem_clients_normal", bytes -> bytes > 12_000);
    assertThat(connect().call("SET", "b", new byte[4 * MB])).isEqualTo(Reply.OK);
    slow.sendRaw(Text.bytes("x".repeat(2_990_000) + "\r\n"));
    assertThat(slow.read()).isEqualTo(Reply.OK);
  }

  @Test
  void pipelinesBehindAPauseWaitInTheirSockets() {
    admin.line("CLIENT PAUSE 600000 WRITE");
    List<RespClient> writers = Stream.generate(this::connect).limit(60).toList();
    // What each may read depends on how many have been accepted.
    InfoFields.await(admin, "connected_clients", clients -> clients > writers.size());
    writers.forEach(writer -> writer.sendRaw(Text.bytes("INCR n\n".repeat(2000))));
    InfoFields.await(admin, "blocked_clients", clients -> clients == writers.size());
    InfoFields.await(admin, "mem_clients_normal", bytes -> bytes > MB);
    assertThat(number("mem_clients_normal")).isLessThan(3 * MB);
    admin.line("CLIENT UNPAUSE");
    writers.forEach(writer -> IntStream.range(0, 2000).forEach(n -> writer.read()));
    assertThat(admin.line("GET n").text()).isEqualTo("120000");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SUBSCRIBE%s",
        "PSUBSCRIBE%s",
        "SSUBSCRIBE%s",
        "WATCH%s",
        "BLPOP%s 0",
        "CLIENT TRACKING ON BCAST%s",
        "CLIENT SETNAME %s"
      })
  void whoeverKeepsTheMostIsClosedUnlessItSaidNoEvict(String command) {
    RespClient modest = connect();
    modest.line("WATCH a");
    RespClient exempt = connect();
    exempt.line("CLIENT NO-EVICT ON");
    for (RespClient greedy : List.of(exempt, connect())) {
      greedy.send((Object[]) command.formatted(tooMuchFor(command)).split(" "));
      greedy.flush();
    }
    InfoFields.await(admin, "evicted_clients", clients -> clients == 1);
    InfoFields.await(admin, "mem_clients_normal", bytes -> bytes > 2 * MB);
    assertThat(admin.line("CLIENT LIST").text().lines())
        .hasSize(3)
        .anyMatch(line -> line.matches(".* flags=\\w*e .*"));
    assertThat(modest.line("PING").text()).isEqualTo("PONG");
    exempt.close();
    InfoFields.await(admin, "mem_clients_normal", bytes -> bytes < 100_000);
  }

  @Test
  void whatIsGivenUpNoLongerCounts() {
    admin.line("WATCH a a b");
    admin.line("BLPOP a b 0.001");
    admin.line("CLIENT TRACKING ON BCAST PREFIX a");
    Stream.of("SUBSCRIBE a", "SUBSCRIBE a", "PSUBSCRIBE [a]*", "UNSUBSCRIBE b", "RESET")
        .forEach(admin::line);
    String fresh =
        connect().line("CLIENT INFO").text().replaceAll("(?s).*( tot-mem=\\d+ ).*", "$1");
    assertThat(admin.line("CLIENT INFO").text()).contains(fresh);
  }

  @Test
  void aMessageForManyListenersClosesNoneOfThem() {
    List<RespClient> listeners = Stream.generate(this::connect).limit(200).toList();
    listeners.forEach(listener -> listener.line("SUBSCRIBE a"));
    String message = "x".repeat(100_000);
    assertThat(admin.call("PUBLISH", "a", message).number()).isEqualTo(200);
    listeners.forEach(listener -> assertThat(listener.read().texts()).endsWith(message));
  }

  @Test
  void aScriptCannotFillMemoryWithMessagesToItsOwnClient() {
    RespClient client = connect();
    client.line("HELLO 3");
    client.line("SUBSCRIBE a");
    client.send("EVAL", "for i = 1, 100 do redis.call('publish', 'a', ('x'):rep(1e5)) end", 0);
    client.flush();
    assertThat(client.isClosedByServer()).isTrue();
  }

  @Test
  void theLimitCanBeLiftedAndLowered() {
    admin.line("CONFIG SET maxmemory-clients 0");
    RespClient greedy = connect();
    assertThat(greedy.call("CLIENT", "SETNAME", "x".repeat(4 * MB))).isEqualTo(Reply.OK);
    admin.line("CONFIG SET maxmemory-clients 25%");
    assertThat(greedy.line("PING").text()).isEqualTo("PONG");
    admin.line("CONFIG SET maxmemory-clients 10%");
    assertThat(greedy.isClosedByServer()).isTrue();
  }

  @Test
  void redisLimitsOnOneClientHold() {
    admin.line("CONFIG SET proto-max-bulk-len 1mb client-query-buffer-limit 2mb maxclients 3");
    RespClient bulk = connect();
    RespClient queue = connect();
    assertThat(connect().read()).isEqualTo(Reply.error("ERR max number of clients reached"));
    bulk.sendRaw(Text.bytes("*1\r\n$1048577\r\n"));
    assertThat(bulk.read()).isEqualTo(Reply.error("ERR Protocol error: invalid bulk length"));
    Reply queued = Reply.simple("QUEUED");
    queue.line("MULTI");
    assertThat(queue.call("SET", "a", new byte[MB])).isEqualTo(queued);
    assertThat(queue.call("SET", "a", new byte[MB - 4096])).isEqualTo(queued);
    // A tick may close it while the request that passes the limit is still arriving.
    queue.send("SET", "a", new byte[8192]);
    queue.flush();
    while (!queue.isClosedByServer()) {
      assertThat(queue.read()).isEqualTo(queued);
    }
  }

  private static String tooMuchFor(String command) {
    if (command.contains("SETNAME")) {
      return "x".repeat(3 * MB);
    }
    String before = command.contains("TRACKING") ? " PREFIX " : " ";
    StringBuilder names = new StringBuilder();
    IntStream.range(10_000, 17_000).forEach(name -> names.append(before).append(name));
    return names.toString();
  }

  private static CompletableFuture<Void> aside(Runnable task) {
    return CompletableFuture.runAsync(task, run -> new Thread(run).start());
  }

  private RespClient connect() {
    RespClient client = server.connect();
    connections.add(client);
    return client;
  }

  private long number(String field) {
    return InfoFields.number(admin, field);
  }
}
