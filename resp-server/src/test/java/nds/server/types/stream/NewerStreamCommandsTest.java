package nds.server.types.stream;

import static nds.server.differential.StreamGenerator.sameToTheHour;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import nds.server.differential.Dice;
import nds.server.differential.StreamGenerator;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What Redis has added to streams since 7.0. */
class NewerStreamCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final String FILL =
      "XADD s 1 a 1;XADD s 2 a 2;XADD s 3 a 3;XADD s 4 a 4;XADD s 5 a 5;XGROUP CREATE s g 0;XREADGROUP GROUP g c COUNT 4 STREAMS s >;";

  /** A stream "s" with released entries, and a stream "i" with idempotence records. */
  private static final String NEWER_STATE =
      FILL
          + "XNACK s g FATAL IDS 2 3 1;XGROUP CREATECONSUMER s g idle;XADD i 9999999999999 f v;XCFGSET i IDMP-MAXSIZE 7;XADD i IDMP p a * f v;XADD i IDMP q b * f v;XADD i IDMP p a * f v";

  @RegisterExtension final Fleet fleet = new Fleet();

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void deletingWithReferences(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        (FILL
                +
"""
XREAD STREAMS s none + +;XREAD STREAMS s s 0;XREADGROUP GROUP g c STREAMS s +;XREADGROUP GROUP g c STREAMS s s 0
XDELEX no IDS 1 x;XDELEX no IDS 2 1;XDELEX s IDS 2 1 x;XDELEX s IDS 0 1;XDELEX s IDS 1 1 2
XDELEX s ACKED ACKED IDS 1 1;XDELEX s IDS 1 99 ACKED;XDELEX s IDS 1 99 IDS 2 98 97;XDELEX s ACKED x IDS
XACKDEL s no IDS 1 x;XACKDEL s g IDS 1 x;SET t x;XDELEX t x y z;XACKDEL t g x y z
XGROUP CREATE s h 0;XREADGROUP GROUP h c COUNT 2 STREAMS s >;XACKDEL s g ACKED IDS 3 1 3 5
XACKDEL s h ACKED IDS 2 1 1;XDEL s 2;XDELEX s DELREF IDS 2 2 4;XPENDING s g;XPENDING s h
XTRIM s MAXLEN 0 ACKED DELREF;XADD s ACKED KEEPREF 9 a 1;XADD s ACKED MAXLEN 0 6 a 1
XREADGROUP GROUP g c STREAMS s >;XREADGROUP GROUP h c NOACK STREAMS s >;XACK s g 6
XTRIM s ACKED MINID 9;XRANGE s - +;XADD s DELREF MAXLEN ~ 1 7 a 1;XPENDING s g;XINFO STREAM s
MULTI;XDELEX s IDS 1 7;XREAD STREAMS s +;EXEC;EVAL "return redis.call('XACKDEL','s','g','IDS',1,7)" 0
""")
            .replace(';', '\n'));
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void releasingAndClaiming(int protocol) {
    BOTH.useProtocol(protocol);
    same(
        FILL
            +
"""
XNACK no g x IDS 1 1;XNACK s g x IDS 1 1;XNACK s g FAIL x 1 1;XNACK s g FAIL IDS 0 1;XNACK s g FAIL IDS 2 1
XNACK s g FAIL IDS 2 1 x;XNACK s g FAIL IDS 1 1 RETRYCOUNT -1;XNACK s g FAIL FORCE FORCE FORCE
XREADGROUP GROUP g d CLAIM -1 STREAMS s >;XREADGROUP GROUP g d CLAIM x STREAMS s >;XREAD CLAIM 1 STREAMS s 0
WATCH s;XNACK s g SILENT IDS 3 3 1 9;MULTI;XNACK s g FATAL IDS 2 5 9 FORCE;EXEC;XPENDING s g;XPENDING s g - + 9
XINFO STREAM s FULL;XCLAIM s g e 0 4 IDLE 7200000;XREADGROUP GROUP g d COUNT 1 CLAIM 60000 STREAMS s >
XDEL s 1;XADD s 6 a 6;XREADGROUP GROUP g d NOACK CLAIM 60000 STREAMS s >;XREADGROUP GROUP g d CLAIM 0 STREAMS s 0
XREADGROUP GROUP g f CLAIM 0 STREAMS s >;XREADGROUP GROUP g none CLAIM 60000 STREAMS s >;XINFO CONSUMERS s g
XGROUP DELCONSUMER s g f;XREADGROUP GROUP g d CLAIM 0 STREAMS s >;XAUTOCLAIM s g d 99999999999999 0;XINFO STREAM s FULL
""");
  }

  @Test
  void aBlockedReaderClaimsWhatIsReleasedOrBecomesIdle() {
    NdsServer server = fleet.nds();
    RespClient client = fleet.client(server.port());
    send(client, FILL + "XREADGROUP GROUP g c STREAMS s >");
    try (RespClient reader = server.connect()) {
      block(reader, client);
      client.line("XNACK s g FAIL IDS 1 2");
      assertThat(reader.read().toString()).contains("2-0").doesNotContain("1-0");
      block(reader, client);
      client.line("CLIENT PAUSE 120000 WRITE");
      server.advanceClock(Duration.ofSeconds(61));
      assertThat(client.line("XPENDING s g - + 9 d").items()).hasSize(1);
      client.line("CLIENT UNPAUSE");
      server.advanceClockUntil(
          "the claim", () -> client.line("XPENDING s g - + 9 c").items().isEmpty());
      assertThat(reader.read().toString()).contains("1-0", "5-0");
    }
  }

  @Test
  void idempotentAdds() {
    same(
"""
XADD i 9999999999999 f v;XADD i IDMP p a * f v;XADD i MAXLEN 0 IDMP p a * f w;XADD i IDMP q a * f v
XADD i IDMPAUTO p * f v g w;XADD i IDMPAUTO p * g w f v;XADD i IDMPAUTO p * fv "" g w;XADD i IDMP p b 9-* f v
XADD i IDMP "" a * f v;XADD i IDMP p "" * f v;XADD i IDMPAUTO "" * f v;XADD i IDMPAUTO p IDMP p a * f v
XADD i IDMP p a;XTRIM i IDMP p a MAXLEN 9;XADD no NOMKSTREAM IDMP p a * f v;XINFO STREAM i
XIDMPRECORD i r x 9999999999999;XIDMPRECORD i r x 9999999999999;XIDMPRECORD i p a 9999999999999
XIDMPRECORD i p a 5;XIDMPRECORD i "" "" x;XIDMPRECORD i "" "" 5;XIDMPRECORD i p "" 5;XIDMPRECORD no p a 1
XCFGSET i;XCFGSET no x;XCFGSET i IDMP-DURATION;XCFGSET i IDMP-DURATION 0;XCFGSET i IDMP-MAXSIZE 10001
XCFGSET i IDMP-MAXSIZE x;XCFGSET i IDMP-MAXSIZE 1 IDMP-MAXSIZE 2;XCFGSET i IDMP-DURATION 100;XINFO STREAM i
XCFGSET i IDMP-MAXSIZE 2;XADD i IDMP p a * f v;XADD i IDMP p b * f v;XADD i IDMP p c * f v;COPY i j
XADD j IDMP p b * f v;XADD j IDMP p a * f v;XINFO STREAM j
CONFIG SET stream-idmp-maxsize 5;XADD k 1 f v;XINFO STREAM k;CONFIG SET stream-idmp-maxsize 100
""");
    BOTH.restart();
    same("XADD j IDMP p c * f v;XINFO STREAM j");
  }

  @Test
  void aRetryWithIdmpautoIsRecognisedAfterAMoveInEitherDirection() {
    Random random = new Random(17);
    RespClient nds = BOTH.ndsClient();
    RespClient redis = BOTH.redisClient();
    for (int round = 0; round < 60; round++) {
      RespClient first = round % 2 == 0 ? redis : nds;
      RespClient second = round % 2 == 0 ? nds : redis;
      List<Object> add = new ArrayList<>(List.of("XADD", "moved", "IDMPAUTO", "p", "*"));
      for (int words = 2 + 2 * random.nextInt(6); words > 0; words--) {
        byte[] word = new byte[random.nextInt(1 << random.nextInt(13))];
        random.nextBytes(word);
        add.add(word);
      }
      first.line("DEL moved");
      Reply id = first.call(add.toArray());
      second.call("RESTORE", "moved", 0, first.line("DUMP moved").bytes(), "REPLACE");
      assertThat(second.call(add.toArray())).isEqualTo(id);
      assertThat(second.line("XLEN moved").number()).isOne();
    }
  }

  @Test
  void plainAddsFreeExpiredIdempotenceRecords() {
    NdsServer server = fleet.nds();
    RespClient client = fleet.client(server.port());
    client.line("XADD i IDMP early a * f v");
    server.advanceClock(Duration.ofSeconds(60));
    client.line("XADD i IDMP later a * f v");
    server.advanceClock(Duration.ofSeconds(60));
    assertThat(client.line("DUMP i").text()).contains("early", "later");
    client.line("XADD i * f v");
    assertThat(client.line("DUMP i").text()).contains("later").doesNotContain("early");
  }

  @Test
  void idempotenceRecordsExpire() {
    NdsServer server = fleet.nds("stream-idmp-duration 10");
    RespClient client = fleet.client(server.port());
    Reply first = client.line("XADD i IDMP p a * f v");
    client.line("XADD i IDMP q a * f v");
    server.advanceClock(Duration.ofSeconds(5));
    assertThat(client.line("XADD i IDMP p a * f v")).isEqualTo(first);
    server.advanceClock(Duration.ofSeconds(6));
    assertThat(client.line("XADD i IDMP p a * f v")).isNotEqualTo(first);
    assertThat(
            client.line("XINFO STREAM i").items().subList(14, 26).stream()
                .filter(item -> item.type() == Reply.Type.INTEGER)
                .map(Reply::number))
        .containsExactly(10L, 100L, 1L, 1L, 3L, 1L);
  }

  @Test
  void payloadsGoBothWaysInTheOldestEncoding() {
    same(NEWER_STATE + ";XADD plain 1 f v");
    for (String key : List.of("s", "i", "plain")) {
      byte[] ours = BOTH.ndsClient().call("DUMP", key).bytes();
      byte[] theirs = BOTH.redisClient().call("DUMP", key).bytes();
      assertThat((int) ours[0]).isEqualTo(Map.of("s", 27, "i", 26, "plain", 19).get(key));
      assertThat(BOTH.ndsClient().call("RESTORE", key, 0, theirs, "REPLACE").text())
          .isEqualTo("OK");
      assertThat(BOTH.redisClient().call("RESTORE", key, 0, ours, "REPLACE").text())
          .isEqualTo("OK");
      same("XINFO STREAM " + key + " FULL");
    }
    assertThat(BOTH.ndsClient().line("DUMP plain").bytes()[0]).isEqualTo((byte) 19);
    same("XADD i IDMP q b * f v;XREADGROUP GROUP g d CLAIM 60000 STREAMS s >");
  }

  @Test
  void valkeysPayloadKeepsActiveTimes() {
    RespClient valkey = fleet.client(fleet.redis(Peer.VALKEY_9_1).port());
    send(valkey, FILL + "XGROUP CREATECONSUMER s g idle");
    BOTH.ndsClient().call("RESTORE", "s", 0, valkey.line("DUMP s").bytes());
    assertThat(consumersOf(BOTH.ndsClient())).isEqualTo(consumersOf(valkey));
  }

  @Test
  void replicatesFromRedisAndOnToRedis() {
    RespClient master = fleet.client(fleet.redis(Peer.REDIS_8_8, Replicating.NO_SYNC_DELAY).port());
    int masterPort = Integer.parseInt(master.line("CONFIG GET port").texts().get(1));
    int port = fleet.nds(Replicating.NO_SYNC_DELAY).port();
    RespClient nds = fleet.client(port);
    RespClient last = fleet.client(fleet.redis(Peer.REDIS_8_8).port());
    send(master, NEWER_STATE);
    Replicating.follow(nds, masterPort);
    change(master, 10);
    Replicating.assertEqualData(master, nds);

    nds.line("REPLICAOF NO ONE");
    Replicating.follow(last, port);
    RespClient second = fleet.replicaOf(port);
    change(nds, 20);
    Replicating.assertEqualData(nds, last);
    Replicating.assertEqualData(nds, second);
    last.line("REPLICAOF NO ONE");
    assertThat(last.line("XADD i IDMP r 20 * f v")).isEqualTo(nds.line("XADD i IDMP r 20 * f v"));
  }

  @Test
  void randomCommandsReplicate() {
    RespClient master = fleet.client(BOTH.nds().port());
    master.line("CONFIG SET " + Replicating.NO_SYNC_DELAY);
    RespClient nds = fleet.replicaOf(BOTH.nds().port());
    RespClient redis = fleet.client(fleet.redis(Peer.REDIS_8_8).port());
    Replicating.follow(redis, BOTH.nds().port());
    Replicating.awaitLevel(master, redis);
    Dice dice = new Dice(7);
    for (int step = 0; step < 600; step++) {
      new StreamGenerator().step(BOTH, dice);
    }
    Replicating.assertEqualData(master, nds);
    Replicating.assertEqualData(master, redis);
    assertThat(Replicating.field(nds, "dbversion"))
        .isEqualTo(Replicating.field(master, "dbversion"));
    assertThat(InfoFields.number(redis, "unexpected_error_replies")).isZero();
  }

  @Test
  void redis7FollowsWhatItCanHold() {
    int port = fleet.nds(Replicating.NO_SYNC_DELAY).port();
    RespClient master = fleet.client(port);
    RespClient redis = fleet.client(fleet.redis(Peer.REDIS_7_0).port());
    send(master, FILL + "XGROUP CREATECONSUMER s g idle");
    Replicating.follow(redis, port);
    Replicating.awaitLevel(master, redis);
    send(
        master,
        "XREADGROUP GROUP g d CLAIM 0 STREAMS s >;XREADGROUP GROUP g e STREAMS s >;XCLAIM s g f 0 2;XAUTOCLAIM s g h 0 0 COUNT 1;XREADGROUP GROUP g d STREAMS s 0;XACKDEL s g IDS 1 3;XDELEX s DELREF IDS 1 4;XADD s MAXLEN 3 6 f v;XTRIM s MINID 5");
    Replicating.assertEqualData(master, redis);
    assertThat(InfoFields.number(redis, "unexpected_error_replies")).isZero();
  }

  @Test
  void readsThePayloadOfRedis86() {
    // From Redis 8.6.2: two entries, an idempotence record for the second, and a pending first.
    String hex =
"""
1a0110000009184e729fff000000000000000028280000000f00020100010101816602000102010001000181
760204010201000101018176020401ff0281000009184e729fff0181000009184e729fff0000000201016781
000009184e729fff000101000009184e729fff000000000000000083adcaaca20100000101016383adcaaca2
01000083adcaaca201000001000009184e729fff00000000000000004064406401017001016181000009184e
729fff0101000d0075c4922eae373905
""";
    RespClient client = BOTH.ndsClient();
    client.call("RESTORE", "i", 0, HexFormat.of().parseHex(hex.replaceAll("\\s", "")));
    assertThat(client.line("XADD i IDMP p a * f v").text()).isEqualTo("9999999999999-1");
    assertThat(client.line("XLEN i").number()).isEqualTo(2);
    assertThat(client.line("XPENDING i g - + 9 c").items()).hasSize(1);
  }

  @Test
  void replaysTheAppendOnlyFileOfRedis() {
    RedisProcess redis =
        fleet.redis(Peer.REDIS_8_8, "aof-use-rdb-preamble no", "appendfsync always");
    RespClient source = fleet.client(redis.port());
    send(source, NEWER_STATE + ";XDEL i 9999999999999-1;CONFIG SET appendonly yes");
    Eventually.holds(
        "the rewrite ends",
        () -> source.line("INFO persistence").text().contains("aof_rewrite_in_progress:0"));
    change(source, 10);
    Path manifest = redis.directory().resolve("appendonlydir/appendonly.aof.manifest");
    RespClient nds = fleet.client(fleet.nds("preload-file " + manifest).port());
    assertThat(Replicating.contentOf(nds)).isEqualTo(Replicating.contentOf(source));
    assertThat(nds.line("XADD i IDMP r 10 * f v")).isEqualTo(source.line("XADD i IDMP r 10 * f v"));
  }

  private static void change(RespClient server, int base) {
    for (int id = base; id < base + 8; id++) {
      server.call("XADD", "s", id, "f", "v");
    }
    send(
        server,
        "XREADGROUP GROUP g d CLAIM 60000 STREAMS s >;XNACK s g SILENT IDS 1 "
            + base
            + ";XACKDEL s g ACKED IDS 1 "
            + (base + 1)
            + ";XDELEX s DELREF IDS 1 "
            + (base + 2)
            + ";XACK s g "
            + (base + 4)
            + ";XTRIM s ACKED MAXLEN 0;XADD s DELREF MAXLEN 6 "
            + (base + 8)
            + " f v;XCFGSET i IDMP-DURATION "
            + 100 * base
            + ";XADD i IDMPAUTO p * f "
            + base
            + ";XADD i IDMPAUTO p * f "
            + base
            + ";XADD i MAXLEN 0 IDMP r "
            + base
            + " * f v");
  }

  private static Reply consumersOf(RespClient server) {
    List<Reply> stream = server.line("XINFO STREAM s FULL").items();
    List<Reply> group = stream.get(stream.size() - 1).items().get(0).items();
    return group.get(group.size() - 1);
  }

  private static void block(RespClient reader, RespClient observer) {
    reader.send(SideBySide.words("XREADGROUP GROUP g d CLAIM 60000 BLOCK 0 STREAMS s >"));
    reader.flush();
    InfoFields.await(observer, "blocked_clients", count -> count == 1);
  }

  private static void send(RespClient server, String commands) {
    for (String line : commands.split(";", -1)) {
      assertThat(server.line(line).isError()).as(line).isFalse();
    }
  }

  /** Compares each command on cold keys. */
  private static void same(String commands) {
    commands
        .replace(';', '\n')
        .lines()
        .forEach(
            line -> {
              BOTH.evict();
              sameToTheHour(BOTH, SideBySide.words(line));
            });
  }
}
