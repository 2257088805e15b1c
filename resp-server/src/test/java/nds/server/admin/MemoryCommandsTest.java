package nds.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.RedisPrograms;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MemoryCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void errors(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        MEMORY USAGE k
        MEMORY USAGE k SAMPLES 0 samples 7
        MEMORY USAGE k SAMPLES -1
        MEMORY USAGE k SAMPLES x
        MEMORY USAGE k SAMPLES
        MEMORY USAGE k nonsense 1
        MEMORY STATS more
        MEMORY
        """);
  }

  @Test
  void aStringTakesItsRowsAndNothingForItsGaps() {
    BOTH.same("SET key value");
    assertThat(nds("MEMORY USAGE key").number()).isEqualTo(3 + 2 + 5);
    BOTH.sameCall("SET", "key", "x".repeat(100 * 8192 + 1));
    BOTH.evict();
    assertThat(nds("MEMORY USAGE key").number()).isEqualTo(3 + 18 + 101 * 16 + 100 * 8192 + 1);
    BOTH.same("SETBIT gaps 80000000 1");
    BOTH.same("BITOP OR copy gaps");
    assertThat(nds("MEMORY USAGE copy SAMPLES 0").number()).isLessThan(8192 + 100);
  }

  @ParameterizedTest
  @CsvSource({"RPUSH k %s, 1", "SADD k %s, 1", "HSET k %s v, 1", "ZADD k 1 %s, 2"})
  void aLargeCollectionIsEstimatedFromSomePages(String addition, int copies) {
    var client = BOTH.ndsClient();
    for (int i = 0; i < 2000; i++) {
      client.send(SideBySide.words(addition.formatted(i * 7919 % 2000 + "x".repeat(96))));
    }
    client.flush();
    for (int i = 0; i < 2000; i++) {
      client.read();
    }
    BOTH.evict();
    long exact = nds("MEMORY USAGE k SAMPLES 0").number();
    assertThat(exact).isBetween(copies * 200_000L, copies * 245_000L);
    assertThat(nds("MEMORY USAGE k").number()).isCloseTo(exact, withinPercentage(5));
  }

  @ParameterizedTest
  @ValueSource(strings = {"--bigkeys", "--memkeys"})
  void redisCliFindsTheLargestKeyOnDisk(String option) throws IOException {
    BOTH.sameCall("MSET", "small", "x", "large", "x".repeat(50_000));
    BOTH.same("SADD members a b");
    BOTH.evict();
    String program = RedisPrograms.path("redis-cli").toString();
    Process cli = new ProcessBuilder(program, "-p", "" + BOTH.nds().port(), option).start();
    assertThat(new String(cli.getInputStream().readAllBytes(), UTF_8))
        .containsPattern("Biggest string found '\"large\"' has 50\\d{3} bytes")
        .containsPattern("Biggest +set found '\"members\"'");
  }

  @Test
  void reportsOnTheServer() {
    BOTH.useProtocol(3);
    BOTH.same("MSET a 1 b 2");
    Reply stats = nds("MEMORY STATS");
    assertThat(stats.type()).isEqualTo(Reply.Type.MAP);
    assertThat(stats.items())
        .containsSequence(Reply.bulk("keys.count"), Reply.integer(2))
        .containsSequence(Reply.bulk("nds.limit"), Reply.integer(32 << 20));
    assertThat(nds("MEMORY DOCTOR").type()).isEqualTo(Reply.Type.VERBATIM);
    assertThat(nds("MEMORY MALLOC-STATS").text()).containsPattern("heap_used_bytes:[1-9]");
    BOTH.same("MEMORY PURGE");
  }

  @Test
  void aValueThatIsReplacedAfterItsFlushCountsAsDead() {
    BOTH.sameCall("SET", "key", "x".repeat(10_000));
    nds("NDS FLUSH");
    long liveBefore = info("nds_memory_rows") - info("nds_dead_row_bytes");
    BOTH.sameCall("SET", "key", "x".repeat(2_000));
    assertThat(info("nds_memory_rows") - info("nds_dead_row_bytes")).isEqualTo(liveBefore - 8_000);
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void infoDividesTheRestOfTheProcess() {
    assertThat(info("nds_heap_used_bytes")).isBetween(1L, info("nds_heap_committed_bytes"));
    assertThat(info("nds_rss_file_bytes")).isStrictlyBetween(0L, info("used_memory_rss"));
  }

  private static long info(String field) {
    return InfoFields.number(BOTH.ndsClient(), field);
  }

  private static Reply nds(String line) {
    return BOTH.ndsClient().line(line);
  }
}
