package nds.server.migrate;

import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.server.migrate.Payloads.hex;
import static nds.server.migrate.Payloads.seal;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.contentOf;
import static nds.server.testing.Replicating.dumpFilter;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Filters on their way in and out. The checksums and payloads are what RedisBloom 8.8.0 gave for
 * the same commands.
 */
class FilterTransferTest {
  /** After BF.RESERVE with 0.1 and 2, and the items a, b and c. */
  private static final String BLOOM =
      "07 813016e5a289bef804 0203 0202 0205 0202"
          + " 0202 049a9999999999a93f 0205 044af7d49edef01840 024040 0200 05080044208c10120020 0202"
          + " 0204 049a9999999999993f 0206 040bd81f7830b61e40 024040 0200 05083000000600800100 0201"
          + " 00";

  /** After CF.RESERVE with 4, five times the item a, and b. */
  private static final String CUCKOO =
      "07 813016e5a289821404 0203 0202 0206 0200 0202 0214 0201"
          + " 0202 05040000c4c4 0202 05040000c4c4 0202 05040000c410 00";

  @RegisterExtension final Fleet fleet = new Fleet();

  private NdsServer server;
  private RespClient client;

  @BeforeEach
  void start() {
    server = fleet.nds();
    client = fleet.client(server.port());
  }

  @Test
  void theSameCommandsLeaveTheSameBytesAsInRedis() {
    Map.of(
            "BF.RESERVE f 0.01 100", 3550129778L,
            "BF.RESERVE f 0.1901 5000 NONSCALING", 3695114619L,
            "BF.RESERVE f 0.000001 7 EXPANSION 3", 3145458501L,
            "CF.RESERVE f 100", 3703607734L,
            "CF.RESERVE f 64 BUCKETSIZE 3 EXPANSION 2", 3091142769L,
            "CF.RESERVE f 1000 BUCKETSIZE 4 MAXITERATIONS 500 EXPANSION 0", 2608716819L)
        .forEach(
            (reserve, checksum) -> {
              String family = reserve.substring(0, 2);
              client.line("DEL f");
              client.line(reserve);
              insert(family, "f", 0, 2000);
              for (int i = 0; i < 700 && family.equals("CF"); i++) {
                client.call("CF.DEL", "f", item(i));
              }
              assertThat(checksumOf(family, "f")).as(reserve).isEqualTo(checksum);
            });
  }

  @Test
  void filtersOfOldModulesKeepTheirNarrowHashesAndRoundedSizes() {
    Map.of(0, 311199688L, 4, 3453434544L, 1, 2847478066L)
        .forEach(
            (options, checksum) -> {
              ByteBuffer header = ByteBuffer.allocate(73).order(ByteOrder.LITTLE_ENDIAN);
              header.putLong(0).putInt(1).putInt(options).putInt(2);
              header.putLong(128).putLong(1024).putLong(0);
              header.putDouble(0.01).putDouble(9.585058377367439).putInt(7).putLong(106);
              header.put((byte) (options == 1 ? 0 : 10));
              client.line("DEL f");
              client.call("BF.LOADCHUNK", "f", 1, header.array());
              insert("BF", "f", 0, 2000);
              assertThat(checksumOf("BF", "f")).as("options " + options).isEqualTo(checksum);
            });
  }

  @Test
  void payloadsHaveTheSameBytesAsInRedis() {
    client.line("BF.INSERT b ERROR 0.1 CAPACITY 2 ITEMS a b c");
    client.line("CF.INSERT c CAPACITY 4 ITEMS a a a a a b");
    Map<String, String> original = contentOf(client);
    assertThat(client.line("DUMP b").bytes()).isEqualTo(seal(hex(BLOOM), 10));
    assertThat(client.line("DUMP c").bytes()).isEqualTo(seal(hex(CUCKOO), 10));
    client.line("FLUSHALL");
    client.call("RESTORE", "b", 0, seal(hex(BLOOM), 14));
    client.call("RESTORE", "c", 0, seal(hex(CUCKOO), 14));
    assertThat(contentOf(client)).isEqualTo(original);
  }

  @Test
  void anotherEncodingIsRefusedByName() {
    byte[] payload = seal(hex(BLOOM.replace("bef804", "bef803")), 10);
    assertThat(client.call("RESTORE", "b", 0, payload).text())
        .contains("the key \"b\" holds data of the module type MBbloom-- in its encoding 3");
  }

  @Test
  void aDamagedPayloadOrHeaderIsRefusedOrGivesAFilterThatWorks() {
    Random random = new Random(1);
    int accepted = 0;
    for (String family : List.of("BF", "CF")) {
      byte[] body = hex(family.equals("BF") ? BLOOM : CUCKOO);
      client.call("RESTORE", "f", 0, seal(body, 10), "REPLACE");
      byte[] header = dumpFilter(client, family, "f").get(0).items().get(1).bytes();
      for (int round = 0; round < 600; round++) {
        byte[] damaged = (round % 2 == 0 ? body : header).clone();
        damaged[random.nextInt(damaged.length)] ^= (byte) (1 << random.nextInt(8));
        client.line("DEL f");
        Reply reply =
            round % 2 == 0
                ? client.call("RESTORE", "f", 0, seal(damaged, 10))
                : client.call(family + ".LOADCHUNK", "f", 1, damaged);
        if (reply.isError()) {
          assertThat(reply.text()).containsPattern("Bad data format|bad data|create filter");
          assertThat(client.line("EXISTS f").number()).isZero();
        } else if (!client.line(family + ".ADD f new").isError()) {
          assertThat(client.line(family + ".EXISTS f new").number()).isOne();
          accepted++;
        }
      }
    }
    assertThat(accepted).isBetween(100, 1100);
  }

  @Test
  void aLayerOfMoreThanOnePieceIsCopiedByScanDump() {
    client.line("BF.RESERVE f 0.01 13000000");
    insert("BF", "f", 0, 300);
    client.line("NDS EVICT");
    List<Reply> pieces = dumpFilter(client, "BF", "f");
    assertThat(pieces.stream().map(piece -> piece.items().get(0).number()))
        .containsExactly(1L, 1L + (16 << 20), 17_920_105L);
    for (Reply piece : pieces) {
      client.call("BF.LOADCHUNK", "g", piece.items().get(0).number(), piece.items().get(1).bytes());
    }
    assertThat(client.line("DUMP g")).isEqualTo(client.line("DUMP f"));
    assertThat(client.line("MEMORY USAGE g").number()).isLessThan(1 << 20);
  }

  @Test
  void anRdbAndARewrittenAofHoldFilters() {
    addSamples("");
    client.line("NDS EVICT");
    assertThat(client.line("SAVE")).isEqualTo(Reply.OK);
    assertThat(client.line("BGREWRITEAOF").isError()).isFalse();
    Eventually.holds(
        "the rewrite ends",
        () -> client.line("INFO persistence").text().contains("aof_rewrite_in_progress:0"));
    for (String file : List.of("dump.rdb", "appendonlydir/appendonly.aof.manifest")) {
      NdsServer loaded = fleet.nds("preload-file " + server.directory().resolve(file));
      assertThat(contentOf(fleet.client(loaded.port()))).as(file).isEqualTo(contentOf(client));
    }
  }

  @Test
  void aReplicaWithOtherSettingsHoldsTheSameFilters() {
    addSamples("synced:");
    RespClient replica =
        fleet.replicaOf(
            server.port(), "bf-error-rate 0.2", "cf-bucket-size 200", "cf-max-expansions 1");
    assertEqualData(client, replica);
    addSamples("streamed:");
    client.line("EVAL \"redis.call('bf.add', 'b', 1) redis.call('cf.add', 'c', 1)\" 0");
    assertEqualData(client, replica);
    assertThat(replica.line("CF.COMPACT c").text()).startsWith("READONLY");
  }

  private void addSamples(String prefix) {
    client.line("BF.RESERVE " + prefix + "empty 0.01 1000000");
    client.line("CF.RESERVE " + prefix + "unused 1000");
    client.line("BF.INSERT " + prefix + "full CAPACITY 1 NONSCALING ITEMS a b");
    client.line("CF.INSERT " + prefix + "tiny CAPACITY 4 ITEMS a a a a a b");
    client.line("CF.DEL " + prefix + "tiny a");
    insert("BF", prefix + "bloom", 0, 5000);
    insert("CF", prefix + "cuckoo", 0, 5000);
    client.line("CF.COMPACT " + prefix + "cuckoo");
    client.line("EXPIRE " + prefix + "bloom 100000");
  }

  private void insert(String family, String key, int from, int to) {
    List<Object> words = new ArrayList<>(List.of(family + ".INSERT", key, "ITEMS"));
    IntStream.range(from, to).forEach(i -> words.add(item(i)));
    assertThat(client.call(words.toArray()).isError()).isFalse();
  }

  private long checksumOf(String family, String key) {
    CRC32 checksum = new CRC32();
    dumpFilter(client, family, key).forEach(piece -> checksum.update(piece.items().get(1).bytes()));
    return checksum.getValue();
  }

  private static byte[] item(int number) {
    return ("item" + number + "é".repeat(number % 9)).getBytes(UTF_8);
  }
}
