package nds.server.migrate;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import nds.server.testing.FreePort;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MigrateTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private RespClient nds;
  private RespClient redis;
  private String toRedis;

  @BeforeEach
  void connect() {
    nds = BOTH.ndsClient();
    redis = BOTH.redisClient();
    toRedis = "MIGRATE 127.0.0.1 " + BOTH.redis().port() + " ";
  }

  @Test
  void everyTypeMovesInAndColdKeysMoveOutOnce() {
    Samples.addSmall(redis);
    Samples.addLarge(redis);
    Samples.removeAmbiguous(redis, BOTH.peer());
    for (int i = 0; i < 600; i++) {
      redis.call("SET", "key" + i, i);
    }
    redis.line("PERSIST list");
    redis.line("PERSIST expiring");
    Map<String, Reply> original = Contents.of(redis);

    assertThat(migrateAll(redis, BOTH.nds().port())).isEqualTo(Reply.OK);
    assertThat(redis.line("DBSIZE").number()).isZero();
    BOTH.evict();
    assertThat(migrateAll(nds, BOTH.redis().port())).isEqualTo(Reply.OK);

    assertThat(nds.line("DBSIZE").number()).isZero();
    Contents.assertSame(Contents.of(redis), original);
  }

  @Test
  void argumentsAreCheckedAsInRedis() {
    String to = "MIGRATE 127.0.0.1 " + FreePort.find() + " ";
    BOTH.same("SET k v");
    for (String rest :
        List.of(
            "missing 0 100",
            "k x 100",
            "k 0 x",
            "k 0 100 other",
            "k 0 100 AUTH",
            "k 0 100 AUTH2 user",
            "k 0 100 KEYS a",
            "\"\" 0 100 KEYS",
            "\"\" 0 100 AUTH keys KEYS a b")) {
      BOTH.same(to + rest);
    }
    assertThat(nds.line(to + "k 0 100").text()).startsWith("IOERR error or timeout connecting");
    BOTH.same("COMMAND GETKEYS " + to + "k 0 100 AUTH keys");
    BOTH.same("COMMAND GETKEYS " + to + "\"\" 0 100 AUTH2 keys keys KEYS a b");
    BOTH.same("GET k");
  }

  @Test
  void onlyAcknowledgedKeysAreDeleted() {
    nds.line("MSET a 1 b 2 c 3");
    nds.line("PEXPIRE c 900000");
    redis.line("SET b taken");
    assertThat(nds.call(SideBySide.words(toRedis + "\"\" 0 5000 KEYS a b missing c")).text())
        .isEqualTo(
            "ERR Target instance replied with error: BUSYKEY Target key name already exists.");
    assertThat(nds.line("KEYS *").texts()).containsExactly("b");
    assertThat(redis.line("MGET a b c").texts()).containsExactly("1", "taken", "3");
    assertThat(redis.line("PTTL c").number()).isBetween(800_000L, 900_000L);

    assertThat(nds.line(toRedis + "b 0 5000 COPY REPLACE")).isEqualTo(Reply.OK);
    assertThat(BOTH.same("GET b").text()).isEqualTo("2");
  }

  @Test
  void aRefusedDatabaseOrPasswordSendsNoKey() {
    nds.line("MSET a 1 b 2");
    assertThat(nds.line(toRedis + "a 99 5000").text()).endsWith("DB index is out of range");
    redis.line("ACL SETUSER mover on >secret ~* +@all");
    assertThat(nds.line(toRedis + "a 0 5000 AUTH2 mover wrong").text()).contains("WRONGPASS");
    assertThat(redis.line("DBSIZE").number()).isZero();

    assertThat(nds.line(toRedis + "a 3 5000 AUTH2 mover secret")).isEqualTo(Reply.OK);
    redis.line("CONFIG SET requirepass word");
    Reply moved = nds.line(toRedis + "b 3 5000 AUTH word");
    redis.call("CONFIG", "SET", "requirepass", "");
    assertThat(moved).isEqualTo(Reply.OK);
    redis.line("SELECT 3");
    assertThat(redis.line("MGET a b").texts()).containsExactly("1", "2");
  }

  @Test
  void aKeptConnectionIsUsedAgainAndReplacedOnceClosed() {
    nds.line("MSET a 1 b 2 c 3");
    nds.line(toRedis + "a 0 5000");
    nds.line("MULTI");
    nds.line(toRedis + "b 0 5000");
    assertThat(nds.line("EXEC")).isEqualTo(Reply.array(Reply.OK));
    assertThat(nds.line("INFO").text()).contains("migrate_cached_sockets:1");
    assertThat(redis.line("CLIENT KILL TYPE normal").number()).isEqualTo(1);
    assertThat(nds.line(toRedis + "c 0 5000")).isEqualTo(Reply.OK);
    assertThat(redis.line("DBSIZE").number()).isEqualTo(3);
  }

  @Test
  void aTargetThatIsSilentOrStopsReadingTimesOut() throws IOException {
    nds.call("SET", "big", Samples.noise(new Random(1), 12 << 20));
    try (ServerSocket listener = new ServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
      listener.setReceiveBufferSize(4096);
      nds.line("SET small 1");
      nds.send("MIGRATE", "127.0.0.1", listener.getLocalPort(), "small", 0, 30_000);
      nds.flush();
      try (Socket target = listener.accept()) {
        // The connection is kept, so the third answers the next SELECT before its time runs.
        target.getOutputStream().write("+OK\r\n".repeat(3).getBytes(US_ASCII));
        assertThat(nds.read()).isEqualTo(Reply.OK);
        assertThat(nds.call("MIGRATE", "127.0.0.1", listener.getLocalPort(), "big", 0, 250).text())
            .isEqualTo("IOERR error or timeout writing to target instance");
      }
      assertThat(nds.call("MIGRATE", "127.0.0.1", listener.getLocalPort(), "big", 0, 250).text())
          .isEqualTo("IOERR error or timeout reading to target instance");
    }
    assertThat(nds.line("EXISTS big").number()).isEqualTo(1);
  }

  @Test
  void aTargetThatHangsUpMidwayKeepsWhatItAcknowledged() throws IOException {
    nds.line("MSET a 1 b 2");
    try (ServerSocket listener = new ServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
      nds.send("MIGRATE", "127.0.0.1", listener.getLocalPort(), "", 0, 5000, "KEYS", "a", "b");
      nds.flush();
      try (Socket target = listener.accept()) {
        target.getOutputStream().write("+OK\r\n+OK\r\n".getBytes(US_ASCII));
        InputStream requests = new BufferedInputStream(target.getInputStream());
        for (String command : List.of("SELECT", "RESTORE", "RESTORE")) {
          assertThat(Reply.read(requests).texts()).startsWith(command);
        }
      }
      assertThat(nds.read().text()).startsWith("IOERR");
    }
    assertThat(nds.line("KEYS *").texts()).containsExactly("b");
  }

  private static Reply migrateAll(RespClient from, int port) {
    List<Object> words =
        new ArrayList<>(List.of("MIGRATE", "127.0.0.1", port, "", 0, 20_000, "KEYS"));
    from.line("KEYS *").items().forEach(key -> words.add(key.bytes()));
    return from.call(words.toArray());
  }
}
