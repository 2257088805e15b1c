package nds.server;

import static nds.engine.UnreliableDisk.Operation.FLUSH;
import static nds.engine.UnreliableDisk.Operation.READ;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import nds.engine.UnreliableDisk.Hold;
import nds.engine.UnreliableDisk.Operation;
import nds.server.testing.InfoFields;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Who waits for the disk, and who does not. */
class SlowDiskTest extends DiskFixture {
  private static final String PUSH_SCRIPT = "return redis.call('rpush', 'list', ARGV[1])";

  @ParameterizedTest
  @CsvSource({
    "READ, GET cold",
    "READ, SET cold 3 XX",
    "READ, EXISTS cold",
    "SCAN, SCAN 0",
    "SCAN, KEYS *",
    "SCAN, RANDOMKEY",
    "FLUSH, NDS FLUSH",
    "FLUSH, NDS EVICT cold",
    "SNAPSHOT, NDS SNAPSHOT"
  })
  void hotKeysAreServedWhileAnotherClientWaits(Operation operation, String command) {
    client.line("SET hot 10");
    try (Hold hold = disk.holdNext(operation)) {
      RespClient waiting = begin(command, "GET hot");
      hold.awaitReached();
      assertThat(client.line("INCR hot").number()).isEqualTo(11);
      assertThat(connect().line("GET hot").number()).isEqualTo(11);
      assertThat(InfoFields.of(client, "keyspace").get("db0")).startsWith("keys=2,");
      assertUnanswered(waiting);
      hold.release();
      assertThat(waiting.read().isError()).isFalse();
      assertThat(waiting.read().number()).isEqualTo(11);
    }
  }

  @ParameterizedTest
  @CsvSource({"SET cold 3, 3", "DEL cold,", "FLUSHDB,", "SWAPDB 0 1,", "RENAME hot cold, 1"})
  void aReadThatWasOvertakenGivesTheNewerValue(String change, String value) {
    try (Hold hold = disk.holdNext(READ)) {
      RespClient waiting = begin("GET cold");
      hold.awaitReached();
      assertThat(client.line(change).isError()).isFalse();
      client.line("NDS EVICT");
      hold.release();
      assertThat(waiting.read().text()).isEqualTo(value);
    }
  }

  @Test
  void ndsFlushWaitsForASecondFlushWhenOneWasRunning() {
    client.line("SET hot first");
    try (Hold first = disk.holdNext(FLUSH);
        Hold second = disk.holdNext(FLUSH)) {
      RespClient early = begin("NDS FLUSH");
      first.awaitReached();
      RespClient withNothingNew = begin("NDS FLUSH");
      assertUnanswered(withNothingNew);
      client.line("SET hot second");
      RespClient late = begin("NDS FLUSH");
      first.release();
      assertThat(early.read()).isEqualTo(Reply.OK);
      assertThat(withNothingNew.read()).isEqualTo(Reply.OK);
      second.awaitReached();
      assertUnanswered(late);
      second.release();
      assertThat(late.read()).isEqualTo(Reply.OK);
    }
  }

  @ParameterizedTest
  @CsvSource({"nds-sync yes", "appendonly yes appendfsync always"})
  void syncedWritesAreAnsweredOnceDurableAndShareAFlush(String settings) {
    assertThat(client.line("CONFIG SET " + settings)).isEqualTo(Reply.OK);
    try (Hold first = disk.holdNext(FLUSH);
        Hold second = disk.holdNext(FLUSH)) {
      RespClient leader = begin("INCR hot");
      first.awaitReached();
      List<RespClient> group = IntStream.range(0, 20).mapToObj(i -> begin("INCR hot")).toList();
      RespClient reader = begin("GET hot");
      assertUnanswered(leader);
      first.release();
      assertThat(leader.read().number()).isEqualTo(2);
      second.awaitReached();
      group.forEach(this::assertUnanswered);
      assertUnanswered(reader);
      second.release();
      assertThat(reader.read().number()).isEqualTo(22);
      assertThat(group).allMatch(member -> member.read().number() > 2);
      assertThat(InfoFields.number(client, "nds_flush_success")).isEqualTo(2);
    }
  }

  @Test
  void aSyncedTransactionIsAnsweredOnceDurable() {
    client.line("CONFIG SET nds-sync yes");
    RespClient writer = connect();
    writer.line("MULTI");
    writer.line("INCR hot");
    writer.line("INCR cold");
    try (Hold hold = disk.holdNext(FLUSH)) {
      writer.send("EXEC");
      writer.flush();
      hold.awaitReached();
      assertUnanswered(writer);
    }
    assertThat(writer.read()).isEqualTo(Reply.array(Reply.integer(2), Reply.integer(3)));
  }

  @Test
  void hotKeysAreServedWhileEveryReaderAndTheFlushAreHeld() {
    NumberedKeys keys = new NumberedKeys("key:", 20, 10).store(client);
    client.line("NDS EVICT");
    client.line("SET hot 10 XX");
    List<Hold> holds = keys.names().stream().map(name -> disk.holdNext(READ)).toList();
    List<RespClient> readers;
    try (Hold flush = disk.holdNext(FLUSH)) {
      readers = keys.names().stream().map(name -> begin("GET " + name)).toList();
      begin("NDS FLUSH");
      flush.awaitReached();
      assertThat(client.line("INCR hot").number()).isEqualTo(11);
      assertThat(client.call("EVAL", "return redis.call('get', KEYS[1])", 1, "hot").text())
          .isEqualTo("11");
      readers.forEach(this::assertUnanswered);
      assertThat(InfoFields.of(client, "nds")).containsEntry("nds_flush_in_progress", "1");
      server.advanceClock(Duration.ofMillis(1));
      assertThat(InfoFields.number(client, "nds_oldest_unflushed_ms")).isPositive();
    } finally {
      holds.forEach(Hold::release);
    }
    assertThat(readers.get(7).read().text()).isEqualTo(keys.value(7));
  }

  @ParameterizedTest
  @ValueSource(strings = {"script", "transaction", "collection"})
  void everyKindOfWriterWaitsWithinTheMemoryLimit(String kind) {
    int writes = 200;
    String value = "x".repeat(100_000);
    RespClient writer = connect();
    CompletableFuture<Void> written;
    try (Hold hold = disk.holdNext(FLUSH)) {
      written =
          CompletableFuture.runAsync(
              () -> {
                for (int i = 0; i < writes; i++) {
                  switch (kind) {
                    case "script" -> writer.call("EVAL", PUSH_SCRIPT, 0, value);
                    case "collection" -> writer.call("RPUSH", "list", value);
                    default -> {
                      writer.call("MULTI");
                      writer.call("RPUSH", "list", value);
                      writer.call("EXEC");
                    }
                  }
                }
              });
      hold.awaitReached();
      InfoFields.await(client, "nds_write_stalls", stalls -> stalls > 0);
      assertThat(client.line("GET hot").text()).isEqualTo("1");
      assertThat(InfoFields.number(client, "nds_dirty_bytes")).isLessThan(16 << 20);
      assertThat(written).isNotDone();
    }
    written.join();
    assertThat(client.line("LLEN list").number()).isEqualTo(writes);
  }

  @Test
  void writersWaitAndReadersGoOnWhenFlushesFallBehind() {
    NumberedKeys keys = new NumberedKeys("key:", 4000, 10_000);
    RespClient writer = connect();
    CompletableFuture<NumberedKeys> written;
    try (Hold hold = disk.holdNext(FLUSH)) {
      written = CompletableFuture.supplyAsync(() -> keys.store(writer));
      hold.awaitReached();
      InfoFields.await(client, "nds_write_stalls", stalls -> stalls > 0);
      assertUnanswered(begin("SET another 1"));
      assertThat(client.line("MGET hot cold").texts()).containsExactly("1", "2");
      assertThat(client.call("DBSIZE").number()).isLessThan(keys.count());
      assertThat(InfoFields.number(client, "used_memory")).isLessThanOrEqualTo(32 << 20);
    }
    written.join().assertStored(client);
  }
}
