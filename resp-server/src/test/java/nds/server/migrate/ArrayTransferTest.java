package nds.server.migrate;

import static nds.server.migrate.Payloads.hex;
import static nds.server.migrate.Payloads.seal;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.contentOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import nds.server.differential.ArrayGenerator;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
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

/** Arrays on their way between NDS and Redis 8.8: in payloads, files and replication. */
class ArrayTransferTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);
  @RegisterExtension final Fleet fleet = new Fleet();

  private static final int VERSION = 14;

  @Test
  void payloadsGoBothWays() {
    RespClient redis = BOTH.redisClient();
    RespClient nds = BOTH.ndsClient();
    addSamples(redis);
    for (String key : redis.line("KEYS *").texts()) {
      Reply original = redis.call("DUMP", key);
      assertThat(nds.call("RESTORE", key, 0, original.bytes())).isEqualTo(Reply.OK);
      BOTH.evict();
      ArrayGenerator.sameContent(BOTH, key);
      redis.call("DEL", key);
      redis.call("RESTORE", key, 0, nds.call("DUMP", key).bytes());
      assertThat(redis.call("DUMP", key)).isEqualTo(original);
    }
  }

  @Test
  void doublesArePrintedAsRedisPrintsThem() {
    int count = 10_000;
    Random random = new Random(1);
    ByteBuffer body = ByteBuffer.allocate(5 + 11 * count);
    body.put((byte) 28).putShort((short) (0x4000 | count)).put((byte) 0);
    for (int index = 0; index < count; index++) {
      double number =
          switch (index % 4) {
            case 0 -> Double.longBitsToDouble(random.nextLong() & ~(1L << 52));
            case 1 -> random.nextGaussian() * Math.pow(10, random.nextInt(32) - 8);
            case 2 -> Math.scalb(1.0, index / 4 % 2098 - 1074);
            default -> random.nextInt(2_000_000) / Math.pow(10, random.nextInt(9));
          };
      body.putShort((short) (0x4000 | index)).put((byte) 2);
      body.order(ByteOrder.LITTLE_ENDIAN).putDouble(number).order(ByteOrder.BIG_ENDIAN);
    }
    byte[] payload = seal(Arrays.copyOf(body.array(), body.position()), VERSION);
    assertThat(BOTH.sameCall("RESTORE", "a", 0, payload)).isEqualTo(Reply.OK);
    for (int index = 0; index < count; index += 20) {
      List<String> texts = BOTH.sameCall("ARGETRANGE", "a", index, index + 19).texts();
      BOTH.sameCall("ARSET", "b", 0, texts.get(1), texts.get(3));
      BOTH.sameCall("AROP", "b", 0, 1, "SUM");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1c 00 00",
        "1c 02 00 00 00 01 78",
        "1c 01 02 05 00 00 01 78",
        "1c 01 01 81 ff ff ff ff ff ff ff ff 00 00 01 78",
        "1c 01 00 81 ff ff ff ff ff ff ff ff 00 01 78",
        "1c 01 00 00 04 01 78",
        "1c 01 00 00 03 08 31 32 33 34 35 36 37 78",
        "1c 01 00 00 01 ff ff ff ff ff ff ff 7f",
        "1c 02 00 01 00 01 78 01 00 01 79",
        "1c 02 01 09 02 00 01 78 01 00 01 79"
      })
  void irregularPayloadsAreTakenOrRefusedAsInRedis(String body) {
    BOTH.sameCall("RESTORE", "a", 0, seal(hex(body), VERSION));
    ArrayGenerator.sameContent(BOTH, "a");
  }

  @Test
  void filesGoBothWays() throws IOException {
    addSamples(BOTH.redisClient());
    BOTH.redisClient().line("SAVE");
    Map<String, String> original = contentOf(BOTH.redisClient());
    NdsServer nds = fleet.nds("preload-file " + BOTH.redis().directory().resolve("dump.rdb"));
    RespClient client = fleet.client(nds.port());
    assertThat(contentOf(client)).isEqualTo(original);

    assertThat(client.line("SAVE")).isEqualTo(Reply.OK);
    byte[] saved = Files.readAllBytes(nds.directory().resolve("dump.rdb"));
    assertThat(saved).startsWith(Reply.bulk("REDIS0014").bytes());
    RedisProcess redis =
        fleet.own(RedisProcess.startWith(Peer.REDIS_8_8, Map.of("dump.rdb", saved)));
    assertThat(contentOf(fleet.client(redis.port()))).isEqualTo(original);
  }

  /** A rewritten AOF without an RDB base has arrays as commands. */
  @Test
  void redissAofIsReplayed() {
    RedisProcess redis =
        fleet.redis(Peer.REDIS_8_8, "aof-use-rdb-preamble no", "appendfsync always");
    RespClient client = fleet.client(redis.port());
    addSamples(client);
    client.line("CONFIG SET appendonly yes");
    Eventually.holds(
        "the rewrite ends",
        () -> client.line("INFO persistence").text().contains("aof_rewrite_in_progress:0"));
    addChanges(client);
    Path manifest = redis.directory().resolve("appendonlydir/appendonly.aof.manifest");
    NdsServer nds = fleet.nds("preload-file " + manifest);
    assertThat(contentOf(fleet.client(nds.port()))).isEqualTo(contentOf(client));
  }

  @Test
  void aChainOfRedisNdsAndRedisHoldsTheSame() {
    int masterPort = fleet.redis(Peer.REDIS_8_8, Replicating.NO_SYNC_DELAY).port();
    RespClient master = fleet.client(masterPort);
    addSamples(master);
    int middlePort = fleet.nds().port();
    RespClient middle = fleet.client(middlePort);
    Replicating.follow(middle, masterPort);
    assertEqualData(master, middle);
    RespClient last = fleet.client(fleet.redis(Peer.REDIS_8_8).port());
    Replicating.follow(last, middlePort);
    assertEqualData(master, last);
    middle.line("NDS EVICT");
    addChanges(master);
    assertEqualData(master, middle);
    assertEqualData(master, last);

    middle.line("REPLICAOF NO ONE");
    addChanges(middle);
    assertEqualData(middle, last);
  }

  private static void addSamples(RespClient client) {
    client.line(
        "ARINSERT small a \"\" 12 -5 1.5 0.07 1.0 -0.0 1e3 4611686018427387904 \"\\x00\\xff\"");
    client.line("ARMSET sparse 18446744073709551614 last 4294967296 middle 63 first");
    client.line("ARSET exhausted 5 " + "long".repeat(3000));
    client.line("ARSEEK exhausted 18446744073709551615");
    client.line(
        "EVAL \"for i = 1, 5000 do redis.call('arring', 'ring', 3000, i / 7, 'e' .. i) end\" 0");
  }

  private static void addChanges(RespClient client) {
    for (String line :
        List.of(
            "ARRING ring 2000 x y",
            "ARINSERT small z",
            "ARSET sparse 70 a b",
            "ARMSET new 9 c 1 d",
            "ARDEL small 0 1",
            "ARDELRANGE ring 1500 1000",
            "ARSEEK sparse 3",
            "ARDEL exhausted 5")) {
      assertThat(client.line(line).isError()).as(line).isFalse();
    }
  }
}
