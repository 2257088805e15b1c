package nds.server;

import static java.util.stream.Collectors.joining;
import static nds.engine.UnreliableDisk.Operation.FLUSH;
import static nds.engine.UnreliableDisk.Operation.READ;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.engine.UnreliableDisk.Hold;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What other clients see and may do while a command runs in slices. */
class LongCommandsTest extends DiskFixture {
  private static final int SIZE = 2000;

  @RegisterExtension final Fleet fleet = new Fleet();

  @BeforeEach
  void storeAList() {
    fill("list", SIZE, 100);
    client.line("CONFIG SET nds-long-command-pages 0");
  }

  @Test
  void writersOfItsKeysWaitAndEverybodyElseGoesOn() {
    RespClient watcher = connect();
    watcher.line("WATCH list");
    try (Hold hold = holdNextPage()) {
      RespClient trimming = begin("PING", "LTRIM list 500 -1", "LLEN list");
      hold.awaitReached();
      assertThat(trimming.read().text()).isEqualTo("PONG");
      RespClient first = begin("RPUSH list first");
      RespClient second = begin("MULTI", "SELECT 1", "SELECT 0", "RPUSH list second", "EXEC");
      RespClient script = begin("EVAL \"return redis.call('rpush', KEYS[1], 3)\" 1 list");
      client.line("CONFIG SET nds-long-command-pages 512");

      assertThat(client.line("INCR hot").number()).isEqualTo(2);
      assertThat(client.line("GET cold").text()).isEqualTo("2");
      assertThat(client.line("LLEN list").number()).isEqualTo(SIZE);
      assertThat(InfoFields.number(client, "nds_long_command_waiters")).isEqualTo(3);
      assertUnanswered(trimming);
      assertUnanswered(first);
      hold.release();

      assertThat(trimming.read()).isEqualTo(Reply.OK);
      IntStream.range(0, 4).forEach(queued -> second.read());
      assertThat(second.read().isError()).isFalse();
      assertThat(List.of(first.read().number(), script.read().number()))
          .allMatch(length -> length > SIZE - 500 && length <= SIZE - 500 + 3);
      assertThat(client.line("LLEN list").number()).isEqualTo(SIZE - 500 + 3);
    }
    watcher.line("MULTI");
    assertThat(watcher.line("EXEC").isNull()).isTrue();
    assertThat(InfoFields.number(client, "nds_long_command_restarts")).isZero();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "EVAL redis.call('del','list')redis.call('rpush','list','a','b') 0 | 2",
        "FLUSHDB | 0",
        "SWAPDB 0 1 | 0"
      })
  void aChangeThatItCannotHoldOffRestartsIt(String change, int size) {
    try (Hold hold = holdNextPage()) {
      RespClient reading = begin("LRANGE list 0 -1");
      hold.awaitReached();
      assertThat(client.line(change).isError()).isFalse();
      hold.release();
      assertThat(reading.read().texts()).hasSize(size);
    }
    assertThat(InfoFields.number(client, "nds_long_command_restarts")).isOne();
  }

  /** None of these values has pages, whose loading would count as work. */
  @ParameterizedTest
  @MethodSource
  void muchWorkOnASmallValueRunsInSlices(String preparation, String command) {
    client.line("CONFIG SET nds-long-command-pages 100000000");
    client.call((Object[]) preparation.split(" "));
    client.line("COPY k original");
    Reply inOnePiece = client.call((Object[]) command.split(" "));
    Reply content = client.line("DUMP k");
    client.line("COPY original k REPLACE");
    client.line("CONFIG SET nds-long-command-pages 64");
    long slices = InfoFields.number(client, "nds_long_command_slices");

    RespClient other = connect();
    other.send((Object[]) command.split(" "));
    other.flush();
    while (!other.hasReply()) {
      client.line("SADD small member");
    }
    assertThat(other.read()).isEqualTo(inOnePiece).matches(reply -> !reply.isError());
    assertThat(InfoFields.number(client, "nds_long_command_slices")).isGreaterThan(slices + 4);
    assertThat(client.line("DUMP k")).isEqualTo(content);
  }

  static Stream<Arguments> muchWorkOnASmallValueRunsInSlices() {
    String deep = "JSON.SET k $ " + "[".repeat(100) + "1" + "]".repeat(100);
    String wide = "JSON.SET k $ [" + "1,".repeat(3000) + "1]";
    String text = "JSON.SET k $ [\"" + "ab".repeat(4000) + "\"]";
    String patterns =
        IntStream.range(200, 208).mapToObj(i -> "@=~'a[ab]{" + i + "}c'").collect(joining("||"));
    String items = IntStream.range(0, 40).mapToObj(i -> " item" + i).collect(joining());
    return Stream.of(
        arguments(deep, "JSON.GET k $..*..*..missing"),
        arguments(deep, "JSON.GET k INDENT " + "-".repeat(1000)),
        arguments(wide, "JSON.NUMINCRBY k $[:100] 1"),
        arguments(text, "JSON.GET k $[?(" + patterns + ")]"),
        arguments("CF.RESERVE k 4 MAXITERATIONS 1000 EXPANSION 0", "CF.INSERT k ITEMS" + items));
  }

  @Test
  void itEndsAlthoughAScriptKeepsChangingItsKey() {
    RespClient reading = begin("LRANGE list 0 " + (SIZE - 1));
    while (!reading.hasReply()) {
      client.call("EVAL", "redis.call('rpush', 'list', 'x')", 0);
    }
    assertThat(reading.read().texts()).hasSize(SIZE).endsWith(element(SIZE - 1, 100));
    assertThat(InfoFields.number(client, "nds_long_command_restarts")).isLessThanOrEqualTo(2);
  }

  @Test
  void itEndsAlthoughKeysThatItHasReadKeepExpiring() {
    for (int i = 0; i < 10; i++) {
      client.call("SET", "weight:" + element(i, 100), i, "EX", 1000 * (i + 1));
    }
    RespClient sorting = begin("SORT_RO list BY weight:* LIMIT 0 1");
    for (int i = 0; i < 10 && !sorting.hasReply(); i++) {
      long slices = InfoFields.number(client, "nds_long_command_slices");
      Eventually.holds(
          "further slices",
          () ->
              sorting.hasReply()
                  || InfoFields.number(client, "nds_long_command_slices") > slices + 50);
      server.advanceClock(Duration.ofSeconds(1001));
      client.call("TTL", "weight:" + element(i, 100));
    }
    assertThat(sorting.read().texts()).hasSize(1);
    assertThat(InfoFields.number(client, "nds_long_command_restarts")).isLessThanOrEqualTo(4);
  }

  @Test
  void killingItsClientRollsItBackAndFreesItsKeys() {
    try (Hold hold = holdNextPage()) {
      RespClient trimming = begin("CLIENT ID", "LTRIM list 500 -1");
      hold.awaitReached();
      RespClient writer = begin("EXPIRE list 1000");
      assertThat(client.line("CLIENT KILL ID " + trimming.read().number()).number()).isOne();
      assertThat(writer.read().number()).isOne();
      assertThat(trimming.isClosedByServer()).isTrue();
    }
    assertThat(client.line("LLEN list").number()).isEqualTo(SIZE);
    assertThat(InfoFields.number(client, "nds_long_commands_running")).isZero();
  }

  @Test
  void itRunsToItsEndForAClientThatHasStoppedSending() {
    RespClient trimming = begin("LREM list 0 " + element(SIZE - 1, 100));
    trimming.closeOutput();
    assertThat(trimming.read().number()).isOne();
  }

  @Test
  void aWriteDoesNotCommitDuringAPauseNorOnAServerThatHasBecomeAReplica() throws IOException {
    try (Hold hold = holdNextPage();
        ServerSocket silent = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      RespClient trimming = begin("LTRIM list 500 -1");
      hold.awaitReached();
      client.line("CLIENT PAUSE 1000000 WRITE");
      hold.release();
      client.line("CONFIG SET nds-long-command-pages 512");
      assertThat(client.line("LINDEX list 0").text()).isEqualTo(element(0, 100));
      assertUnanswered(trimming);
      // A master that accepts the connection and never answers.
      client.line("REPLICAOF 127.0.0.1 " + silent.getLocalPort());
      client.line("CLIENT UNPAUSE");
      server.advanceClockUntil("the refusal", trimming::hasReply);
      assertThat(trimming.read().text()).startsWith("READONLY");
    }
    assertThat(client.line("LLEN list").number()).isEqualTo(SIZE);
  }

  @Test
  void messagesForItsClientFollowItsReply() {
    RespClient reading = connect();
    reading.line("HELLO 3");
    reading.line("SUBSCRIBE news");
    try (Hold hold = holdNextPage()) {
      reading.send("LRANGE", "list", 0, -1);
      reading.flush();
      hold.awaitReached();
      assertThat(client.line("PUBLISH news flash").number()).isOne();
      assertUnanswered(reading);
    }
    assertThat(reading.read().texts()).hasSize(SIZE);
    assertThat(reading.read().texts()).containsExactly("message", "news", "flash");
  }

  @Test
  void moreLongCommandsThanThreadsTakeTurns() {
    List<RespClient> readers = IntStream.range(0, 20).mapToObj(i -> connect()).toList();
    readers.forEach(reader -> reader.send("LRANGE", "list", 0, -1));
    readers.forEach(RespClient::flush);
    assertThat(InfoFields.number(client, "nds_long_commands_running")).isLessThanOrEqualTo(8);
    assertThat(readers).allMatch(reader -> reader.read().texts().size() == SIZE);
  }

  @Test
  void blockedClientsAreServedInOrderAndBeforeAnybodySeesTheirElements() {
    client.line("CONFIG SET nds-long-command-pages 512");
    RespClient first = begin("BLMOVE queue list LEFT LEFT 0");
    RespClient second = begin("BLPOP queue 0");
    try (Hold hold = holdNextPage()) {
      assertThat(client.line("RPUSH queue a b c").number()).isEqualTo(3);
      hold.awaitReached();
      RespClient reader = begin("LRANGE queue 0 -1");
      assertThat(client.line("INCR hot").number()).isEqualTo(2);
      assertUnanswered(second);
      assertUnanswered(reader);
      hold.release();
      assertThat(first.read().text()).isEqualTo("a");
      assertThat(second.read().texts()).containsExactly("queue", "b");
      assertThat(reader.read().texts()).containsExactly("c");
    }
  }

  @Test
  void aBlockedClientThatIsUnblockedWhileItIsServedLeavesItsElementToTheNext() {
    client.line("CONFIG SET nds-long-command-pages 512");
    RespClient first = begin("CLIENT ID", "BLMOVE queue list LEFT LEFT 0");
    RespClient second = begin("BLPOP queue 0");
    try (Hold hold = holdNextPage()) {
      client.line("RPUSH queue a");
      hold.awaitReached();
      assertThat(client.line("CLIENT UNBLOCK " + first.read().number()).number()).isOne();
      assertThat(first.read().isNull()).isTrue();
      assertThat(second.read().texts()).containsExactly("queue", "a");
    }
    assertThat(client.line("LLEN list").number()).isEqualTo(SIZE);
  }

  @Test
  void aChangeLargerThanMemoryWaitsForFlushesAlone() {
    client.line("CONFIG SET nds-long-command-pages 512");
    fill("large", 20_000, 1000);
    client.line("NDS FLUSH");
    try (Hold hold = disk.holdNext(FLUSH)) {
      RespClient copying = begin("COPY large copy");
      hold.awaitReached();
      for (int i = 0; i < 300; i++) {
        assertThat(client.line("INCR hot").number()).isEqualTo(i + 2);
      }
      assertThat(client.line("EXISTS copy").number()).isZero();
      assertThat(InfoFields.number(client, "nds_dirty_bytes")).isLessThan(12 << 20);
      assertUnanswered(copying);
      hold.release();
      assertThat(copying.read().number()).isOne();
    }
    assertThat(client.line("LINDEX copy -1").text()).isEqualTo(element(19_999, 1000));
  }

  @Test
  void aShutdownRollsItBack() {
    try (Hold hold = holdNextPage()) {
      begin("LTRIM list 500 -1");
      hold.awaitReached();
      client.line("CLIENT PAUSE 1000000 WRITE");
    }
    server.restart();
    assertThat(connect().line("LLEN list").number()).isEqualTo(SIZE);
  }

  @Test
  void aReplicaGetsAKeysExpiryBeforeALaterWriteToThatKey() {
    RespClient replica = fleet.replicaOf(server.port());
    client.call("SET", "weight:" + element(0, 100), 1, "PX", 50);
    client.line("CLIENT PAUSE 100000 WRITE");
    server.advanceClock(Duration.ofMillis(60));
    client.line("CLIENT UNPAUSE");
    RespClient sorting = begin("SORT_RO list BY weight:* LIMIT 0 1");
    InfoFields.await(client, "expired_keys", expired -> expired == 1);
    client.call("EVAL", "redis.call('set', ARGV[1], 5)", 0, "weight:" + element(0, 100));
    assertThat(sorting.read().texts()).hasSize(1);
    Replicating.assertEqualData(client, replica);
  }

  @Test
  void aReplicaThatComesInItsMiddleGetsAllOfItsEffects() {
    client.line("CONFIG SET nds-long-command-pages 512");
    for (int batch = 0; batch < 40; batch++) {
      client.call(withElements("SADD", "set", batch * 500, 500, 1000));
    }
    client.line("NDS FLUSH");
    RespClient popping;
    RespClient replica = fleet.client(fleet.nds().port());
    try (Hold hold = disk.holdNext(FLUSH)) {
      popping = begin("SPOP set 10000");
      hold.awaitReached();
      replica.line("REPLICAOF 127.0.0.1 " + server.port());
      InfoFields.await(client, "repl_backlog_active", active -> active == 1);
    }
    assertThat(popping.read().texts()).hasSize(10_000);
    assertThat(InfoFields.number(client, "nds_long_command_restarts")).isOne();
    Replicating.awaitLevel(client, replica);
    assertThat(replica.line("SCARD set").number()).isEqualTo(10_000);
    assertThat(Replicating.field(replica, "dbversion"))
        .isEqualTo(Replicating.field(client, "dbversion"));
  }

  @Test
  void aSortThatMeetsExpiredFieldsStaysInSlicesAndItsReplicaAgrees() {
    RespClient replica = fleet.replicaOf(server.port());
    client.line("CONFIG SET nds-long-command-pages 512");
    for (int i = 0; i < 100; i++) {
      client.call("HSET", "weight:" + element(i, 100), "field", i - 100, "other", 1);
    }
    client.call("HPEXPIRE", "weight:" + element(0, 100), 50, "FIELDS", 1, "field");
    client.call("HPEXPIRE", "weight:" + element(1, 100), 50, "FIELDS", 2, "field", "other");
    client.line("CONFIG SET nds-long-command-pages 0");
    client.line("NDS EVICT list");
    client.line("CLIENT PAUSE 100000 WRITE");
    server.advanceClock(Duration.ofMillis(60));
    disk.takeCommandThreadReads();
    RespClient sorting = begin("CLIENT UNPAUSE", "SORT list BY weight:*->field STORE sorted");
    assertThat(sorting.read()).isEqualTo(Reply.OK);
    assertThat(sorting.read().number()).isEqualTo(SIZE);
    assertThat(disk.takeCommandThreadReads()).isZero();
    assertThat(client.line("LINDEX sorted 0").text()).isEqualTo(element(2, 100));
    // SORT has not read the other expired field, which must not go in the middle of the comparison.
    assertThat(client.call("HGET", "weight:" + element(1, 100), "other").isNull()).isTrue();
    assertThat(client.call("EXISTS", "weight:" + element(1, 100)).number()).isZero();
    Replicating.assertEqualData(client, replica);
  }

  @Test
  void aSortFetchesItsColdWeightsTogether() {
    client.line("CONFIG SET nds-long-command-pages 512");
    for (int i = 0; i < SIZE; i++) {
      client.call("SET", "weight:" + element(i, 100), -i);
    }
    client.line("NDS EVICT");
    client.line("CONFIG SET nds-long-command-pages 16");
    assertThat(client.line("SORT_RO list BY weight:* LIMIT 0 1").texts())
        .containsExactly(element(SIZE - 1, 100));
    assertThat(InfoFields.number(client, "nds_long_command_slices")).isBetween(1L, SIZE / 10L);
  }

  @Test
  void aDeletionOfMoreKeysThanItsFetchesHoldReadsOnlyWhatItEvictsOnTheCommandThread() {
    int keys = 1500;
    client.line("CONFIG SET nds-long-command-pages 512");
    for (int i = 0; i < keys; i++) {
      client.call("SET", element(i, 1), element(i, 16_000));
    }
    client.line("NDS EVICT");
    disk.takeCommandThreadReads();
    assertThat(client.call(withElements("DEL", "absent", 0, keys, 1)).number()).isEqualTo(keys);
    // Its deletions may push a segment or two out of a full cache, each with 16 of these keys.
    assertThat(disk.takeCommandThreadReads()).isLessThanOrEqualTo(2 * 16);
    assertThat(client.line("DBSIZE").number()).isEqualTo(3);
  }

  /** Leaves only the head of the list in memory, and holds the read of its first cold page. */
  private Hold holdNextPage() {
    client.line("NDS EVICT list");
    client.line("LLEN list");
    return disk.holdNext(READ);
  }

  private void fill(String key, int size, int elementBytes) {
    for (int from = 0; from < size; from += 500) {
      client.call(withElements("RPUSH", key, from, 500, elementBytes));
    }
  }

  private static Object[] withElements(String name, String key, int from, int count, int bytes) {
    return Stream.concat(
            Stream.of(name, key),
            IntStream.range(from, from + count).mapToObj(number -> element(number, bytes)))
        .toArray();
  }

  private static String element(int number, int bytes) {
    return number + "e".repeat(bytes);
  }
}
