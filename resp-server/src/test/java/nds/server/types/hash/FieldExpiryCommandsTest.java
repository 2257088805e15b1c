package nds.server.types.hash;

import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.contentOf;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import nds.snapshot.resp.RespEncoder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class FieldExpiryCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);
  @RegisterExtension final Fleet fleet = new Fleet();

  private static final String WRITES =
      """
      HSET h a 1 b 2 c 3 d 4
      HEXPIRE none 10 FIELDS 2 a b
      HPEXPIREAT h 9999999999001 NX FIELDS 4 b c none c
      HPEXPIREAT h 9999999999001 GT FIELDS 2 a b
      HEXPIREAT h 9999999999 FIELDS 2 a b LT
      HEXPIREAT h 9999999998 XX FIELDS 2 c d
      HEXPIRETIME h FIELDS 3 a d none
      HPERSIST h FIELDS 4 a a d none
      HINCRBY h b 1
      HINCRBYFLOAT h b 1.5
      HINCRBYFLOAT h d 1.5
      HSETNX h b 0
      HSETNX h e 0
      HSETEX h KEEPTTL FXX FIELDS 2 a 5 b 6
      HPEXPIRETIME h FIELDS 3 a b c
      HSET h c 7
      HSETEX h FNX EXAT 9999999999 FIELDS 2 a 1 n 2
      HSETEX h FIELDS 2 n 1 m 2 FNX PXAT 9999999999001
      HEXPIRETIME h FIELDS 2 c n
      HSETEX h FIELDS 1 m 3
      HSETEX none FXX FIELDS 1 a 1
      HSETEX none EX 0 FIELDS 1 a 1
      HSETEX h PXAT 5 FIELDS 2 e 1 f 2
      HGETEX h PXAT 9999999999002 FIELDS 3 a none c
      HGETEX h FIELDS 2 a none
      HGETEX h PERSIST FIELDS 3 c d none
      COPY h copy
      RENAME copy renamed
      PEXPIREAT renamed 9999999999999
      COPY renamed moved
      MOVE moved 1
      HPEXPIRETIME renamed FIELDS 5 a b c m n
      HGETEX h EX 0 FIELDS 3 a a none
      HEXPIRE h 0 GT FIELDS 1 b
      HPEXPIRE h 0 FIELDS 3 b b none
      HGETDEL h FIELDS 3 c c none
      HDEL h d none
      MULTI
      HGETDEL h FIELDS 2 m n
      EVAL "return redis.call('hsetex', 'lua', 'exat', 9999999999, 'fields', 1, 'a', 1)" 0
      EXEC
      EXISTS h none
      """;

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void repliesAndEventsAreThoseOfRedis(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.same("CONFIG SET notify-keyspace-events EAT");
    try (Twins listener = new Twins(BOTH, 2)) {
      listener.sameStream("PSUBSCRIBE *");
      BOTH.sameHotAndCold(
          WRITES + "OBJECT ENCODING lua\nHSCAN lua 0 NOVALUES\nHSCAN lua 0 NOVALUES x");
      assertThat(listener.sameMessages()).isNotEmpty();
    }
  }

  @Test
  void badArgumentsAreRefusedAsByRedis() {
    BOTH.same("HSET h a 1 b 2");
    BOTH.same("SET string x");
    String tails =
        """
        FIELDS 0 a,FIELDS x a,FIELDS -1 a,FIELDS 2 a,FIELDS 1 a b,FIELDS 3 a b,FIELD 1 a,\
        FIELDS 99999999999 a,FIELDS 1 z FIELDS 1 z,NX GT FIELDS,LT GT FIELDS 1,LT LT GT,\
        GT LT FIELDS 1 a,EX 1 PX 1 FIELDS 1 a,EX -1 FIELDS 1 a,EX x FIELDS 1 a,FIELDS 1 a EX,\
        FIELDS 1 a 1 EX,EX 99999999999999 FIELDS 1 a,PERSIST PERSIST FIELDS 1 a,EX 1 FIELDS 1,\
        KEEPTTL EX 1 FIELDS 1 a 1,FNX FXX FIELDS 1 a 1,FNX EX 1 FIELDS,EX 1 FIELDS""";
    for (String head :
        List.of("HEXPIRE % 100", "HTTL %", "HPERSIST %", "HGETDEL %", "HGETEX %", "HSETEX %")) {
      for (String tail : tails.split(",")) {
        for (String key : List.of("none", "string")) {
          if (!(head.startsWith("HSETEX") && tail.startsWith("NX"))) {
            BOTH.same(head.replace("%", key) + " " + tail);
            BOTH.same("DEL none");
          }
        }
      }
    }
    for (String time : List.of("x", "-1", "70368744177663", "70368744177664", "70368744178")) {
      BOTH.same("HPEXPIREAT h " + time + " FIELDS 1 a");
      BOTH.same("HEXPIREAT h " + time + " FIELDS 1 a");
    }
  }

  @Test
  void conditionsOnTheKeyAreThoseOfValkey() {
    RespClient valkey = fleet.client(fleet.redis(Peer.VALKEY_9_1).port());
    for (String options : List.of("XX", "NX", "NX", "XX FXX", "XX FNX", "NX XX", "NX NX")) {
      String line = "HSETEX h " + options + " FIELDS 1 a 1";
      assertThat(BOTH.ndsClient().line(line)).as(line).isEqualTo(valkey.line(line));
    }
  }

  @Test
  void aColdFieldExpiresOnTimeAndAReplicaWaitsForItsMaster() {
    NdsServer server = fleet.nds("notify-keyspace-events Egh");
    NdsServer replicaServer = fleet.nds();
    RespClient master = fleet.client(server.port());
    RespClient replica = fleet.client(replicaServer.port());
    RespClient listener = fleet.client(server.port());
    RespClient watcher = fleet.client(server.port());
    master.line("HSETEX h EX 1000 FIELDS 1 a 1");
    follow(replica, server.port());
    master.line("HSETEX h EX 2000 FIELDS 1 b 2");
    assertThat(master.line("HTTL h FIELDS 1 a").items().get(0).number()).isBetween(900L, 1000L);
    assertThat(field(master, "db0")).endsWith("subexpiry=1");
    awaitLevel(master, replica);
    master.line("CONFIG SET repl-timeout 100000");
    replica.line("CONFIG SET repl-timeout 100000");

    replicaServer.advanceClock(Duration.ofSeconds(1001));
    assertThat(replica.line("HGET h a").isNull()).isTrue();
    assertThat(replica.line("HLEN h").number()).isOne();
    assertThat(replica.line("HGETALL h").texts()).containsExactly("b", "2");
    master.line("HINCRBY h a 1");
    master.line("HEXPIRE h 1500 FIELDS 1 a");
    awaitLevel(master, replica);
    assertThat(replica.line("HGET h a").text()).isEqualTo("2");

    listener.line("PSUBSCRIBE *");
    watcher.line("WATCH h");
    master.line("NDS EVICT");
    server.advanceClock(Duration.ofSeconds(1501));
    assertThat(listener.read().texts()).endsWith("__keyevent@0__:hexpired", "h");
    watcher.line("MULTI");
    assertThat(watcher.line("EXEC").isNull()).isTrue();
    server.advanceClock(Duration.ofSeconds(500));
    assertThat(listener.read().texts()).endsWith("__keyevent@0__:hexpired", "h");
    assertThat(listener.read().texts()).endsWith("__keyevent@0__:del", "h");
    assertThat(field(master, "expired_subkeys")).isEqualTo("2");
    awaitLevel(master, replica);
    assertThat(replica.line("DBSIZE").number()).isZero();
    assertThat(field(replica, "dbversion")).isEqualTo(field(master, "dbversion"));
  }

  /** The write waits for the end of a pause, and so runs before active expiry does. */
  @Test
  void aWriteThatMeetsAnExpiredFieldReplicatesExactly() {
    NdsServer server = fleet.nds("repl-timeout 1000");
    RespClient master = fleet.client(server.port());
    RespClient replica = fleet.replicaOf(server.port());
    RespClient writer = fleet.client(server.port());
    master.line("RPUSH list h");
    for (String write :
        List.of(
            "HSET h b 2 a 3",
            "HINCRBY h a 1",
            "HSETNX h a 5",
            "HGETEX h PERSIST FIELDS 1 a",
            "HSETEX h FNX KEEPTTL FIELDS 1 a 2",
            "SORT list BY nosort GET *->a STORE sorted",
            "EVAL \"redis.call('set', 'n', redis.call('hlen', 'h'))\" 0")) {
      master.line("DEL h");
      master.line("CONFIG RESETSTAT");
      master.line("HSETEX h PX 5000 FIELDS 1 a 1");
      master.line("PEXPIREAT h 9999999999999");
      master.line("CLIENT PAUSE 100000 WRITE");
      writer.send(SideBySide.words(write));
      writer.flush();
      server.advanceClock(Duration.ofSeconds(6));
      master.line("CLIENT UNPAUSE");
      assertThat(writer.read().isError()).as(write).isFalse();
      assertThat(field(master, "expired_subkeys")).as(write).isEqualTo("1");
      assertEqualData(master, replica);
      assertThat(field(replica, "dbversion")).isEqualTo(field(master, "dbversion"));
    }
  }

  @Test
  void anAofKeepsAnExpiredFieldUntilItsLastCommandHasRun(@TempDir Path directory)
      throws IOException {
    Path aof = directory.resolve("fields.aof");
    for (String line :
        List.of(
            "HSETEX h PXAT 5 FIELDS 2 saved 1 lost 2",
            "HINCRBY h saved 1",
            "HPEXPIREAT h 9999999999999 XX FIELDS 1 saved")) {
      Files.write(
          aof,
          RespEncoder.encode(line.split(" ")),
          StandardOpenOption.CREATE,
          StandardOpenOption.APPEND);
    }
    RespClient client = fleet.client(fleet.nds("preload-file " + aof).port());
    assertThat(contentOf(client))
        .containsExactly(Map.entry("0 h", "-1 [saved, 2] saved@9999999999999"));
    Replicating.awaitField(client, "expired_subkeys", "1");
  }

  @ParameterizedTest
  @EnumSource(names = {"REDIS_8_8", "VALKEY_9_1"})
  void expiriesTravelBothWaysInSyncsStreamsAndPayloads(Peer peer) {
    int sourcePort = fleet.redis(peer, NO_SYNC_DELAY).port();
    RespClient source = fleet.client(sourcePort);
    String fill =
        "for i = 1, ARGV[1] do redis.call('hset', KEYS[1], i, i) if i % 3 > 0 then"
            + " redis.call('hpexpireat', KEYS[1], 9999999999000 + i % 7, 'fields', 1, i) end end";
    source.call("EVAL", fill, 1, "small", 5);
    source.call("EVAL", fill, 1, "large", 2000);
    RespClient follower = fleet.replicaOf(sourcePort);
    assertEqualData(source, follower);
    WRITES.lines().forEach(source::line);
    assertEqualData(source, follower);

    RespClient nds = BOTH.ndsClient();
    for (String key : List.of("small", "large")) {
      assertThat(nds.call("RESTORE", key, 0, source.call("DUMP", key).bytes())).isEqualTo(Reply.OK);
    }
    RespClient target = fleet.client(fleet.redis(peer).port());
    follow(target, BOTH.nds().port());
    assertEqualData(nds, target);
    WRITES.lines().forEach(nds::line);
    assertEqualData(nds, target);
    assertThat(contentOf(target))
        .containsAllEntriesOf(Map.of("0 large", contentOf(source).get("0 large")));
    BOTH.redisClient().call("RESTORE", "large", 0, nds.call("DUMP", "large").bytes());
    BOTH.same("HPEXPIRETIME large FIELDS 3 1 2 3");
  }
}
