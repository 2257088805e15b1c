package nds.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import nds.engine.UnreliableDisk;
import nds.server.testing.Eventually;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the commands on large cold values cost, in rounds of reads and in rows. */
class FetchPlanTest extends LargeValuesFixture {
  /** Runs a command without a plan, so that it reads just the rows that it needs. */
  private static final String UNPLANNED = "redis.call(unpack(ARGV)) return 1";

  /** A tree here has up to three levels, and a head comes before the first. */
  @ParameterizedTest
  @CsvSource({
    "4, HGET hash f77",
    "4, HMGET hash 1000*{f#}",
    "4, HGETALL hash",
    "4, HMGET timed 200*{f#}",
    "4, HTTL timed FIELDS 200 200*{f#}",
    "4, SMISMEMBER set 500*{m#~}",
    "4, SMEMBERS set",
    "4, LINDEX list -4000",
    "4, LRANGE list 3000 8000",
    "4, ZMSCORE zset 300*{m#~}",
    "7, ZRANK zset m77~",
    "4, ZREVRANGE zset 100 2000",
    "6, ZRANGE zset 9000 (2000 BYSCORE REV LIMIT 3000 1500 WITHSCORES",
    "6, ZRANGEBYLEX zset [m2 (m4",
    "4, ZCOUNT zset 100 9000",
    "4, ARMGET array 300*{#}",
    "4, BF.EXISTS bloom i77",
    "4, BF.MEXISTS bloom 100*{i#}",
    "6, ARGETRANGE array 9000 6000",
    "6, ARSCAN array 100 9000 LIMIT 700",
    "6, XRANGE stream 2000 + COUNT 1000",
    "6, XREVRANGE stream (9000 7000",
    "6, XREAD COUNT 1000 STREAMS stream 5000",
    "6, XPENDING stream group 1000 + 2000",
    "2, GET long",
    "2, GETRANGE long -500000 -300000",
    "2, GETBIT long 4000000",
    "2, BITCOUNT long 800000 2400000 BIT",
    "2, BITFIELD_RO long GET u8 #100000 GET i16 7000000",
    "3, MGET 100*{string#}"
  })
  void aReadTakesARoundForEachLevelAndNoRowThatItDoesNotNeed(int rounds, String line) {
    Object[] request = words(line);
    evict();
    List<Object> script = new ArrayList<>(List.of("EVAL", UNPLANNED, 0));
    script.addAll(List.of(request));
    client.call(script.toArray());
    long neededRows = stats().rowsRead();

    evict();
    Reply cold = client.call(request);
    assertThat(cold.isError()).isFalse();
    assertThat(disk.takeCommandThreadReads()).isZero();
    assertThat(stats().fetchRounds()).isBetween(1L, (long) rounds);
    assertThat(stats().rowsRead()).isLessThanOrEqualTo(neededRows + 3);
    if (!line.startsWith("HTTL") && !line.startsWith("XPENDING")) {
      assertThat(cold).isEqualTo(client.call(request));
    }
  }

  /** EXEC reads whatever its plans leave out on the command thread. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "HSET hash 200*{f# ~}",
        "HINCRBY hash counter 1",
        "HDEL timed 20*{f#}",
        "HSETEX hash FIELDS 50 50*{f# ~}",
        "SADD set 200*{new#}",
        "SMOVE set other m77~",
        "ZADD zset CH 100*{#.5 m#~}",
        "ZINCRBY zset 5000 m78~",
        "ZREM zset 20*{m#~}",
        "ZPOPMAX zset 5",
        "ZMPOP 1 zset MIN COUNT 5",
        "ZREMRANGEBYRANK zset 0 3",
        "LSET list 7000 ~",
        "LPUSH list ~",
        "RPOP list 300",
        "LMOVE list list LEFT RIGHT",
        "ARMSET array 100*{# ~}",
        "ARDEL array 5 5000",
        "BF.MADD bloom 50*{new#}",
        "CF.INSERT cuckoo NOCREATE ITEMS 50*{new#}",
        "CF.DEL cuckoo i77",
        "XADD stream MAXLEN 11990 * field ~",
        "XDEL stream 7000 9000",
        "XACK stream group 1000 3000 5000",
        "SETRANGE long 20000 ~",
        "SETBIT long 7000000 1",
        "APPEND long ~",
        "BITFIELD long OVERFLOW SAT INCRBY u8 #500000 1"
      })
  void aWriteInATransactionFindsItsPagesInMemory(String line) {
    evict();
    client.line("MULTI");
    client.call(words(line));
    assertThat(client.line("EXEC").items().get(0).isError()).isFalse();
    assertThat(disk.takeCommandThreadReads()).isZero();
    assertThat(stats().fetchRounds()).isBetween(2L, 7L);
  }

  /** A check may stop early, but its plan reads an inner page and a leaf for each of its places. */
  @ParameterizedTest
  @CsvSource({
    "8, BF.EXISTS bloom absent",
    "2, CF.EXISTS cuckoo absent",
    "40, CF.MEXISTS cuckoo 20*{i#}"
  })
  void aFiltersChunksAreFetchedTogether(int places, String line) {
    evict();
    Reply cold = client.call(words(line));
    assertThat(disk.takeCommandThreadReads()).isZero();
    assertThat(stats().fetchRounds()).isEqualTo(4);
    assertThat(stats().rowsRead()).isBetween(2L + places, 2 + 2L * places);
    assertThat(cold).isEqualTo(client.call(words(line)));
  }

  @Test
  void aPipelineSharesItsRounds() {
    evict();
    List<String> lines = new ArrayList<>();
    for (int i = 0; i < 20; i++) {
      lines.addAll(List.of("HGET hash f" + position(i), "LINDEX list " + i * 500, "LINDEX list x"));
    }
    lines.forEach(line -> client.send(words(line)));
    client.flush();
    List<Reply> replies = lines.stream().map(line -> client.read()).toList();
    assertThat(stats().fetchRounds()).isEqualTo(4);
    assertThat(replies).isEqualTo(lines.stream().map(client::line).toList());
  }

  @Test
  void aPlanFollowsPagesThatAreNotFlushedYet() {
    client.line("COPY list changed");
    evict();
    client.call(words("LPUSH changed 3000*{new#~}"));
    client.line("NDS CLEARSTATS");
    disk.takeCommandThreadReads();
    client.line("MULTI");
    client.line("LRANGE changed 2000 7999");
    List<String> range = client.line("EXEC").items().get(0).texts();
    assertThat(disk.takeCommandThreadReads()).isZero();
    assertThat(range.subList(1000, 6000)).isEqualTo(client.line("LRANGE list 0 4999").texts());
  }

  @Test
  void aValueThatIsReplacedBetweenRoundsGivesTheNewAnswer() {
    client.line("COPY hash replaced");
    evict();
    client.line("HLEN replaced");
    try (RespClient waiting = server.connect();
        UnreliableDisk.Hold hold = disk.holdNext(UnreliableDisk.Operation.READ)) {
      waiting.send("HMGET", "replaced", "f1", "f9000");
      waiting.flush();
      hold.awaitReached();
      client.line("DEL replaced");
      client.line("HSET replaced f1 new");
      hold.release();
      assertThat(waiting.read().texts()).containsExactly("new", null);
    }
  }

  @Test
  void aSlowDeviceGetsManyReadsAtOnce() {
    evict();
    disk.slowDown(Duration.ofMillis(1));
    assertThat(client.call(words("HMGET hash 1000*{f#}")).texts()).containsOnly(PADDING);
    assertThat(disk.takeMostConcurrentReads()).isGreaterThan(4);
    assertThat(disk.takeCommandThreadReads()).isZero();
    assertThat(stats().fetchRounds()).isEqualTo(4);
  }

  @Test
  void anUnreadablePageIsAnError() {
    evict();
    client.line("HLEN hash");
    disk.fail(UnreliableDisk.Operation.READ);
    assertThat(client.call(words("HMGET hash 100*{f#}")).text()).startsWith("IOERR");
  }

  @Test
  void theCommandThreadReadsNothingWhileTheFreezerIsReopened() {
    NumberedKeys keys = new NumberedKeys("reopened:", 1000, 10).store(client);
    evict();
    disk.pretendToReopen();
    client.line("CONFIG SET nds-inline-reads yes");
    try {
      keys.names().forEach(key -> assertThat(client.call("STRLEN", key).number()).isPositive());
      assertThat(disk.takeCommandThreadReads()).isZero();
    } finally {
      client.line("CONFIG SET nds-inline-reads no");
    }
  }

  @Test
  void theCommandThreadReadsALoneMissOnlyUntilAReadIsSlow() {
    NumberedKeys keys = new NumberedKeys("key:", 2000, 10).store(client);
    client.line("CONFIG SET nds-inline-reads yes");
    try {
      Eventually.holds(
          "a miss is read inline",
          () -> {
            evict();
            client.call(Stream.concat(Stream.of("MGET"), keys.names().stream().skip(20)).toArray());
            disk.slowDown(Duration.ofMillis(1));
            for (int i = 0; i < 20; i++) {
              assertThat(client.call("GET", keys.names().get(i)).text()).isEqualTo(keys.value(i));
            }
            disk.mend();
            return stats().inlineReads() > 0;
          });
      assertThat(disk.takeCommandThreadReads()).isEqualTo(1);
    } finally {
      client.line("CONFIG SET nds-inline-reads no");
    }
  }
}
