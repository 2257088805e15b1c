package nds.server.exec;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import nds.server.base.Text;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.Eventually;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Who is woken, when and with what, beside Redis. */
@AlsoWithIoThreads
class BlockingTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  /** A connection to each server, sent the same commands. */
  private record Waiter(RespClient nds, RespClient redis) {
    void send(String... lines) {
      for (RespClient client : List.of(nds, redis)) {
        for (String line : lines) {
          client.send(SideBySide.words(line));
        }
        client.flush();
      }
    }

    Reply read() {
      Reply reply = nds.read();
      assertThat(reply).isEqualTo(redis.read());
      return reply;
    }

    void close() {
      nds.close();
      redis.close();
    }
  }

  private final List<Waiter> waiters = new ArrayList<>();

  @AfterEach
  void disconnect() {
    waiters.forEach(Waiter::close);
    awaitBlocked(0);
  }

  @Test
  void clientsAreServedInTheOrderInWhichTheyCame() {
    Waiter first = block("BLPOP l 0");
    Waiter second = block("BLMPOP 0 2 other l RIGHT COUNT 2");
    Waiter third = block("BRPOP l l 0");
    Waiter fourth = block("BLPOP l 0");
    assertThat(BOTH.same("RPUSH l a b c d").number()).isEqualTo(4);
    assertThat(first.read().texts()).containsExactly("l", "a");
    assertThat(second.read().items().get(1).texts()).containsExactly("d", "c");
    assertThat(third.read().texts()).containsExactly("l", "b");

    first.send("BLPOP l 0");
    awaitBlocked(2);
    BOTH.same("RPUSH l e f");
    assertThat(fourth.read().texts()).containsExactly("l", "e");
    assertThat(first.read().texts()).containsExactly("l", "f");
  }

  @Test
  void thePushersNextCommandComesAfterTheWaiter() {
    Waiter waiter = block("BLPOP l 0");
    Waiter pusher = connect();
    pusher.send("RPUSH l a", "LPOP l");
    pusher.read();
    assertThat(pusher.read().isNull()).isTrue();
    assertThat(waiter.read().texts()).containsExactly("l", "a");
  }

  @Test
  void aTransactionWakesAtItsEnd() {
    Waiter waiter = block("BLPOP gone b a text 0");
    run("MULTI", "RPUSH gone 0", "DEL gone", "RPUSH text 0", "SET text v");
    run("RPUSH b 1", "RPUSH a 2", "LPUSH b 3", "LLEN b", "EXEC");
    assertThat(waiter.read().texts()).containsExactly("b", "3");
    run("LRANGE a 0 -1", "LRANGE b 0 -1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"BLPOP a b 0", "BLMPOP 0 2 a b RIGHT"})
  void theOrderOfTheRequestDecidesBetweenKeysThatATransactionFilled(String request) {
    Waiter waiter = block(request);
    run("MULTI", "RPUSH b 1", "RPUSH a 2", "EXEC");
    assertThat(waiter.read().items().get(0).text()).isEqualTo("a");
  }

  @Test
  void anotherTypeOrDatabaseWakesNobody() {
    Waiter waiter = block("BLPOP l 0");
    run("SET l v", "DEL l", "SELECT 1", "RPUSH l elsewhere", "FLUSHALL", "SELECT 0", "RPUSH l a");
    assertThat(waiter.read().texts()).containsExactly("l", "a");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "RENAME from l",
        "RENAMENX from l",
        "COPY from l",
        "SELECT 1;COPY l l DB 0",
        "SELECT 1;MOVE l 0",
        "SWAPDB 0 1",
        "SWAPDB 1 0",
        "MULTI;SWAPDB 0 1;EXEC",
        "LMOVE from l LEFT LEFT",
        "SORT from ALPHA STORE l"
      })
  void aListThatArrivesFromDiskWakes(String commands) {
    String elements = " " + "x".repeat(3000) + " y " + "z".repeat(3000);
    run("RPUSH from" + elements, "SELECT 1", "RPUSH l" + elements, "SELECT 0");
    Waiter waiter = block("BLPOP l 0");
    BOTH.evict();
    run(commands.split(";"));
    assertThat(waiter.read().texts()).containsExactly("l", "x".repeat(3000));
    run("SELECT 0", "LRANGE l 0 -1");
  }

  @Test
  void movesWakeOneAnother() {
    BOTH.same("RPUSH end old");
    Waiter last = block("BLMOVE c end LEFT RIGHT 0");
    Waiter middle = block("BRPOPLPUSH b c 0");
    Waiter first = block("BLMOVE a b RIGHT LEFT 0");
    BOTH.evict();
    BOTH.same("RPUSH a new");
    for (Waiter waiter : List.of(first, middle, last)) {
      assertThat(waiter.read().text()).isEqualTo("new");
    }
    BOTH.restart();
    assertThat(BOTH.same("LRANGE end 0 -1").texts()).containsExactly("old", "new");
    BOTH.same("DBSIZE");
  }

  @Test
  void movesInACircleComeToAnEnd() {
    List<Waiter> circle =
        List.of(block("BRPOPLPUSH a a 0"), block("BRPOPLPUSH a b 0"), block("BRPOPLPUSH b a 0"));
    BOTH.same("RPUSH a x");
    circle.forEach(waiter -> assertThat(waiter.read().text()).isEqualTo("x"));
    run("LRANGE a 0 -1", "EXISTS b");
  }

  @Test
  void aMoveToAnotherTypeFailsAndLeavesTheElementToTheNext() {
    Waiter mover = block("BRPOPLPUSH l text 0");
    Waiter next = block("BLPOP l 0");
    run("SET text v", "RPUSH l a");
    assertThat(mover.read().text()).startsWith("WRONGTYPE");
    assertThat(next.read().texts()).containsExactly("l", "a");
  }

  @Test
  void aWokenMoveTripsAWatchOnItsDestination() {
    Waiter mover = block("BRPOPLPUSH l m 0");
    run("WATCH m", "RPUSH l a", "MULTI", "LLEN m");
    assertThat(BOTH.same("EXEC").isNull()).isTrue();
    mover.read();
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void timeRunsOut(int protocol) {
    BOTH.useProtocol(protocol);
    for (String command :
        List.of(
            "BLPOP l 0.0001",
            "BRPOP l m 0.01",
            "BLMPOP 0.01 1 l LEFT",
            "BLMOVE l m LEFT LEFT 0.01",
            "BRPOPLPUSH l m 0.01")) {
      assertThat(BOTH.same(command).isNull()).isTrue();
    }
    run("RPUSH l a", "LLEN l");
  }

  @Test
  void aTimeoutIsNeverEarlyAndDiesWithItsWait() throws IOException {
    try (NdsServer server = NdsServer.start();
        RespClient waiter = server.connect();
        RespClient other = server.connect()) {
      waiter.sendRaw(Text.bytes("BLPOP l 100\r\nBLPOP m 200\r\n"));
      InfoFields.await(other, "blocked_clients", count -> count == 1);
      other.line("RPUSH l a");
      assertThat(waiter.read().texts()).containsExactly("l", "a");
      InfoFields.await(other, "blocked_clients", count -> count == 1);
      server.advanceClock(Duration.ofSeconds(150));
      assertThat(InfoFields.number(other, "blocked_clients")).isOne();
      server.advanceClock(Duration.ofSeconds(50));
      assertThat(InfoFields.number(other, "blocked_clients")).isZero();
      assertThat(waiter.read().isNull()).isTrue();
    }
  }

  @Test
  void aVeryLongTimeoutDoesNotWrapAround() {
    Waiter waiter = block("BLPOP l 9000000000000000");
    BOTH.same("RPUSH l a");
    assertThat(waiter.read().texts()).containsExactly("l", "a");
    assertThat(BOTH.ndsClient().line("BLPOP l 1e100"))
        .isEqualTo(Reply.error("ERR timeout is out of range"));
  }

  @Test
  void aPipelineWaitsBehindItsBlockedCommand() {
    Waiter other = block("BLPOP out 0");
    Waiter waiter = block("PING", "BLPOP l 0", "SET after 1", "RPUSH out x", "BLPOP l 0", "PING");
    assertThat(waiter.read().text()).isEqualTo("PONG");
    assertThat(BOTH.same("GET after").isNull()).isTrue();
    BOTH.same("RPUSH l a");
    assertThat(other.read().texts()).containsExactly("out", "x");
    awaitBlocked(1);
    BOTH.same("RPUSH l b");
    for (int i = 0; i < 5; i++) {
      assertThat(waiter.read().isError()).isFalse();
    }
  }

  @Test
  void aClientThatLeftTakesNothingAndItsPipelineIsDropped() {
    Waiter leaver = block("BLPOP l 0", "SET after 1");
    Waiter next = block("BLPOP l 0");
    leaver.close();
    awaitBlocked(1);
    BOTH.same("RPUSH l a b");
    assertThat(next.read().texts()).containsExactly("l", "a");
    run("LRANGE l 0 -1", "EXISTS after");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "*malformed\r\n"})
  void aClientThatLeavesBeforeItBlocksTakesNothing(String lastBytes) {
    BOTH.same("SET seen 0");
    BOTH.evict();
    RespClient leaver = connect().nds();
    leaver.sendRaw(("GET seen\r\nSET seen 1\r\nBLPOP l 0\r\n" + lastBytes).getBytes(US_ASCII));
    leaver.flush();
    leaver.close();
    await(BOTH.ndsClient(), "1", "GET", "seen");
    awaitBlocked(0);
    run("RPUSH l a", "LLEN l");
  }

  private Waiter connect() {
    Waiter waiter = new Waiter(BOTH.nds().connect(), new RespClient(BOTH.redis().port()));
    waiters.add(waiter);
    return waiter;
  }

  /** For use while every earlier waiter is still blocked. */
  private Waiter block(String... lines) {
    Waiter waiter = connect();
    waiter.send(lines);
    awaitBlocked(waiters.size());
    return waiter;
  }

  private static void run(String... lines) {
    List.of(lines).forEach(BOTH::same);
  }

  private static void awaitBlocked(int clients) {
    for (RespClient server : List.of(BOTH.ndsClient(), BOTH.redisClient())) {
      await(server, "blocked_clients:" + clients + "\r\n", "INFO", "clients");
    }
  }

  private static void await(RespClient server, String text, Object... command) {
    Eventually.holds("the reply has " + text, () -> server.call(command).text().contains(text));
  }
}
