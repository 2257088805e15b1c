package nds.server.migrate;

import static nds.server.migrate.Payloads.hex;
import static nds.server.migrate.Payloads.seal;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import nds.snapshot.rdb.FunctionPayload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class DumpRestoreTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  /** NDS writes the oldest version that holds a value, so equal bytes come only from Redis 7.0. */
  @RegisterExtension static final SideBySide REDIS_7 = new SideBySide(Peer.REDIS_7_0);

  private static final Reply BAD_FORMAT = Reply.error("ERR Bad data format");
  private static final byte[] STRING = seal(hex("00 01 76"), 10);

  @ParameterizedTest
  @EnumSource(names = {"REDIS_7_0", "REDIS_8_8"})
  void everyTypeGoesFromRedisToNdsAndBackFromDisk(Peer peer) {
    SideBySide both = peer == Peer.REDIS_7_0 ? REDIS_7 : BOTH;
    RespClient redis = both.redisClient();
    Samples.addSmall(redis);
    Samples.addLarge(redis);
    Samples.removeAmbiguous(redis, peer);
    Map<String, Reply> original = Contents.of(redis);

    copyAll(redis, both.ndsClient());
    Contents.assertSame(Contents.of(both.ndsClient()), original);
    both.same("HGETALL hash");
    both.same("XTRIM long-stream MAXLEN ~ 2940");

    both.restart();
    both.redisClient().line("FLUSHALL");
    both.redisClient().line("CONFIG SET sanitize-dump-payload yes");
    copyAll(both.ndsClient(), both.redisClient());
    Contents.assertSame(Contents.of(both.redisClient()), original);
  }

  @Test
  void shortStringsHaveRedissPayloads() {
    REDIS_7.sameHotAndCold(
        """
        DUMP missing
        MSET a text b 12 c -40000 d 012 e 3000000000 f 300
        DUMP a
        DUMP b
        DUMP c
        DUMP d
        DUMP e
        DUMP f
        """);
  }

  @Test
  void optionsAndErrorsAreRedissInTheSameOrder() {
    List<String> endings =
        List.of(
            "",
            "REPLACE",
            "ABSTTL",
            "replace absttl",
            "IDLETIME 5",
            "IDLETIME -1",
            "IDLETIME x",
            "IDLETIME",
            "FREQ 255 REPLACE",
            "FREQ 256",
            "FREQ 1 IDLETIME 1",
            "IDLETIME 1 FREQ 1",
            "other");
    for (String ending : endings) {
      for (String ttl : List.of("0", "-1", "x", "900000", "9223372036854775807")) {
        for (byte[] payload : List.of(STRING, hex("00"), seal(hex("08 00"), 10))) {
          BOTH.same("DEL old new");
          BOTH.same("RPUSH old x");
          for (String key : List.of("old", "new")) {
            Object[] words = SideBySide.words("RESTORE " + key + " " + ttl + " payload " + ending);
            words[3] = payload;
            BOTH.sameCall(words);
            BOTH.same("TYPE " + key);
          }
        }
      }
    }
    BOTH.sameCall("RESTORE-ASKING", "timed", 900_000, STRING);
    assertThat(BOTH.ndsClient().line("PTTL timed").number()).isBetween(800_000L, 900_000L);
    BOTH.evict();
    BOTH.sameCall("RESTORE", "timed", 0, STRING, "REPLACE");
    BOTH.same("PTTL timed");
  }

  @Test
  void restoreFiresEventsAndWakesBlockedClients() {
    BOTH.same("RPUSH list a");
    byte[] list = BOTH.redisClient().line("DUMP list").bytes();
    BOTH.same("CONFIG SET notify-keyspace-events EAn");
    try (Twins events = new Twins(BOTH, 2);
        Twins blocked = new Twins(BOTH, 2)) {
      events.sameStream("PSUBSCRIBE __keyevent*");
      for (RespClient client : List.of(blocked.nds(), blocked.redis())) {
        client.send("BLPOP", "awaited", 0);
        client.flush();
      }
      BOTH.awaitBlocked(1);
      BOTH.sameCall("RESTORE", "awaited", 0, list);
      blocked.same(RespClient::read);
      BOTH.sameCall("RESTORE", "list", 900_000, list, "REPLACE");
      BOTH.sameCall("RESTORE", "list", 1, list, "REPLACE", "ABSTTL");
      assertThat(events.sameMessages()).isNotEmpty();
    } finally {
      BOTH.same("CONFIG SET notify-keyspace-events \"\"");
    }
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "set member twice,        02 02 0161 0161",
    "sorted member twice,     03 02 0161 0131 0161 0132",
    "NaN score,               05 01 0161 000000000000f87f",
    "empty list,              01 00",
    "huge count,              01 81 7fffffffffffffff 0161",
    "negative count,          01 81 ffffffffffffffff 0161",
    "huge string,             00 80 ffffffff 61",
    "huge element,            02 01 80 3fffffff 61",
    "huge compressed string,  00 c3 02 81 0000ffffffffffff 0061",
    "match before the start,  00 c3 04 04 0061 2005",
    "compressed too long,     00 c3 03 01 016161",
    "listpack trailer,        14 0a 0a000000 0100 816103 ff",
    "field without value,     10 0a 0a000000 0100 816102 ff",
    "ziplist previous size,   0a 0e 0e000000 0a000000 0100 050161 ff",
    "stream length,           0f 00 01 00 00 00",
    "stream group twice,      0f 00 000000 02 0167 0000 00 00 0167 0000 00 00",
    "owner without pending,   0f 00 000000 01 0167 0000 00 01 0163 0000000000000000 01"
        + " 00000000000000010000000000000001",
  })
  void anInconsistentPayloadIsRefusedAndChangesNothing(String fault, String body) {
    RespClient nds = BOTH.ndsClient();
    nds.line("SET k old");
    assertThat(nds.call("RESTORE", "k", 0, seal(hex(body), 10), "REPLACE")).isEqualTo(BAD_FORMAT);
    assertThat(nds.line("GET k").text()).isEqualTo("old");
  }

  @Test
  void payloadsOfNewerRedisAreTakenIfNothingIsLost() {
    RespClient nds = BOTH.ndsClient();
    assertThat(nds.call("RESTORE", "set", 0, seal(hex("14 0a 0a000000 0100 816102 ff"), 11)))
        .isEqualTo(Reply.OK);
    assertThat(nds.line("SMEMBERS set").texts()).containsExactly("a");
    String hash = "18 ffffffffffff0000 01 %s 0166 0176";
    assertThat(nds.call("RESTORE", "expiring", 0, seal(hex(hash.formatted("01")), 12)))
        .isEqualTo(Reply.OK);
    assertThat(nds.line("HPEXPIRETIME expiring FIELDS 1 f").items().get(0).number())
        .isEqualTo((1L << 48) - 1);
    assertThat(nds.call("RESTORE", "hash", 0, seal(hex(hash.formatted("00")), 12)))
        .isEqualTo(Reply.OK);
    assertThat(nds.line("HGETALL hash").texts()).containsExactly("f", "v");
  }

  /** What is accepted must be a sound value, which NDS can dump and take back unchanged. */
  @Test
  void aMutatedPayloadIsRefusedOrSound() {
    RespClient redis = BOTH.redisClient();
    RespClient nds = BOTH.ndsClient();
    Samples.addSmall(redis);
    Random random = new Random(2);
    for (String key : "repeats list set hash zset stream number-list number-set".split(" ")) {
      byte[] body = Payloads.bodyOf(redis.call("DUMP", key).bytes());
      for (int length = 0; length < body.length; length++) {
        assertThat(nds.call("RESTORE", "cut", 0, seal(Arrays.copyOf(body, length), 10)))
            .isEqualTo(BAD_FORMAT);
      }
      for (int round = 0; round < 2 * body.length; round++) {
        Reply reply =
            nds.call("RESTORE", "k", 0, seal(Payloads.mutate(body, random), 10), "REPLACE");
        if (reply.isError()) {
          assertThat(reply.text()).startsWith(BAD_FORMAT.text());
        } else {
          assertThat(nds.call("RESTORE", "again", 0, nds.line("DUMP k").bytes(), "REPLACE"))
              .isEqualTo(Reply.OK);
          Reply value = Contents.valueOf(nds, "k");
          assertThat(value.items().get(1).isError()).isFalse();
          assertThat(Contents.valueOf(nds, "again")).isEqualTo(value);
        }
      }
    }
  }

  @Test
  void functionPayloadsAreRediss() {
    RespClient redis = REDIS_7.redisClient();
    String code = "#!lua name=lib\nredis.register_function('one', function() return 1 end)";
    redis.call("FUNCTION", "LOAD", code + " ".repeat(100));
    List<byte[]> codes = FunctionPayload.decode(redis.line("FUNCTION DUMP").bytes());
    assertThat(codes).hasSize(1);
    assertThat(codes.get(0)).asString().isEqualTo(code + " ".repeat(100));
    redis.line("FUNCTION FLUSH");
    assertThat(redis.line("FUNCTION DUMP").bytes()).isEqualTo(FunctionPayload.encode(List.of()));
    redis.call("FUNCTION", "RESTORE", FunctionPayload.encode(codes));
    assertThat(redis.line("FCALL one 0").number()).isEqualTo(1);
  }

  private static void copyAll(RespClient from, RespClient to) {
    for (Reply key : from.line("KEYS *").items()) {
      long expiry = Math.max(0, from.call("PEXPIRETIME", key.bytes()).number());
      byte[] payload = from.call("DUMP", key.bytes()).bytes();
      assertThat(to.call("RESTORE", key.bytes(), expiry, payload, "ABSTTL"))
          .as(key.text())
          .isEqualTo(Reply.OK);
    }
  }
}
