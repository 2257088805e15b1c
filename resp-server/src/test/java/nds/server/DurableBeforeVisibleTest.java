package nds.server;

import static nds.engine.UnreliableDisk.Operation.FLUSH;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import nds.engine.UnreliableDisk.Hold;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.Eventually;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Under {@code nds-sync yes}, no client sees a write that a crash could still lose. */
@AlsoWithIoThreads
class DurableBeforeVisibleTest extends DiskFixture {
  @BeforeEach
  void syncWrites() {
    client.line("CONFIG SET nds-sync yes");
    client.line("SELECT 2");
    client.line("SET elsewhere 3");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          SET hot 5         | GET hot                                  | 5
          SET cold 5        | GET cold                                 | 5
          SET new 5         | EXISTS new                               | 1
          DEL hot           | EXISTS hot                               | 0
          EXPIRE hot 100000 | PERSIST hot                              | 1
          RENAME cold new   | GET new                                  | 2
          HSET new f 5      | HGET new f                               | 5
          SET new 5         | DBSIZE                                   | 3
          FLUSHDB           | EXISTS cold                              | 0
          FLUSHDB           | DBSIZE                                   | 0
          SWAPDB 0 1        | EXISTS hot                               | 0
          SET hot 5         | EVAL "return redis.call('get','hot')" 0  | 5
          """)
  void aReaderWaitsUntilTheWriteIsDurable(String write, String read, long expected) {
    RespClient reader = readerBehind(write, read);
    assertThat(reader.read().number()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "SET new 5, KEYS n*",
    "SET new 5, SCAN 0",
    "SET new 5, RANDOMKEY",
    "SET new 5, NDS MEMKEYS",
    "SET new 5, DUMP new",
    "LPUSH new 5, SORT new",
    "LPUSH new 5, GET new"
  })
  void listingsAndErrorsWaitToo(String write, String read) {
    assertThat(readerBehind(write, read).read()).isNotNull();
  }

  @ParameterizedTest
  @CsvSource({"FUNCTION LIST", "FUNCTION DUMP", "FCALL one 0"})
  void aFunctionIsNotShownBeforeItIsDurable(String read) {
    RespClient reader;
    try (Hold hold = disk.holdNext(FLUSH)) {
      RespClient loader = connect();
      loader.send(
          "FUNCTION",
          "LOAD",
          "#!lua name=numbers\nredis.register_function('one', function() return 1 end)");
      loader.flush();
      hold.awaitReached();
      reader = begin(read);
      assertUnanswered(reader);
    }
    assertThat(reader.read().isError()).isFalse();
  }

  @Test
  void otherKeysAndMonitoringDoNotWait() {
    RespClient subscriber = connect();
    subscriber.line("SUBSCRIBE news");
    try (Hold hold = disk.holdNext(FLUSH)) {
      begin("SET new 5");
      hold.awaitReached();

      RespClient reader = connect();
      assertThat(reader.line("MGET hot cold").texts()).containsExactly("1", "2");
      assertThat(reader.line("EXISTS missing").number()).isZero();
      assertThat(client.line("DBSIZE").number()).isOne();
      assertThat(InfoFields.of(reader, "nds")).containsEntry("nds_flush_in_progress", "1");
      assertThat(InfoFields.of(reader, "keyspace")).containsKey("db0");
      assertThat(reader.line("PUBLISH news unrelated").number()).isOne();
      assertThat(subscriber.read().texts()).endsWith("unrelated");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          SUBSCRIBE __keyevent@0__:set | SET hot 5
          SUBSCRIBE news               | SET hot 5;PUBLISH news done
          SUBSCRIBE news               | MULTI;PUBLISH news done;SET hot 5;EXEC
          MONITOR                      | SET hot 5
          """)
  void aMessageWaitsForTheWriteThatItFollows(String subscription, String writes) {
    client.line("CONFIG SET notify-keyspace-events E$");
    RespClient writer = connect();
    RespClient subscriber = connect();
    subscriber.line(subscription);
    try (Hold hold = disk.holdNext(FLUSH)) {
      for (String line : writes.split(";")) {
        writer.send((Object[]) line.split(" "));
      }
      writer.flush();
      hold.awaitReached();
      assertUnanswered(subscriber);
    }
    assertThat(subscriber.read().isError()).isFalse();
  }

  @Test
  void eachMessageLeavesWithItsOwnFlushWhileWritesGoOn() {
    client.line("CONFIG SET notify-keyspace-events E$");
    RespClient subscriber = connect();
    subscriber.line("SUBSCRIBE __keyevent@0__:set");
    try (Hold first = disk.holdNext(FLUSH);
        Hold second = disk.holdNext(FLUSH)) {
      begin("SET early 1");
      first.awaitReached();
      begin("SET late 1");
      first.release();
      second.awaitReached();

      assertThat(subscriber.read().texts()).endsWith("early");
      assertUnanswered(subscriber);
    }
    assertThat(subscriber.read().texts()).endsWith("late");
  }

  @ParameterizedTest
  @CsvSource({
    "XREAD BLOCK 0 STREAMS new $, XADD new * f v",
    "BLPOP new 0, RPUSH new v",
    "BZPOPMIN new 0, ZADD new 1 v"
  })
  void aBlockedClientIsServedOnceTheWriteIsDurable(String wait, String write) {
    RespClient blocked = begin(wait);
    // With I/O threads, the write could overtake it.
    InfoFields.await(client, "blocked_clients", count -> count == 1);
    try (Hold hold = disk.holdNext(FLUSH)) {
      begin(write);
      hold.awaitReached();
      assertUnanswered(blocked);
    }
    assertThat(blocked.read().toString()).contains("new");
  }

  @Test
  void aReplicaGetsOnlyDurableWrites() throws IOException {
    try (NdsServer replica = NdsServer.start("replicaof 127.0.0.1 " + server.port());
        RespClient reader = replica.connect()) {
      Eventually.holds("the first sync", () -> "1".equals(reader.line("GET hot").text()));
      try (Hold hold = disk.holdNext(FLUSH)) {
        RespClient writer = begin("SET hot 5");
        hold.awaitReached();
        assertUnanswered(writer);
        assertThat(reader.line("GET hot").text()).isEqualTo("1");
      }
      Eventually.holds("the write", () -> "5".equals(reader.line("GET hot").text()));
    }
  }

  @Test
  void whileFlushesFailAReaderIsRefusedInsteadOfHeld() {
    disk.fail(FLUSH);
    begin("SET hot 5");
    InfoFields.await(client, "nds_flush_failure", failures -> failures > 0);

    RespClient reader = connect();
    assertThat(reader.line("GET hot").text()).startsWith("MISCONF").contains("nds-sync no");
    assertThat(reader.line("GET cold").text()).isEqualTo("2");
    assertThat(reader.line("CONFIG SET nds-sync no")).isEqualTo(Reply.OK);
    assertThat(reader.line("GET hot").text()).isEqualTo("5");
  }

  /** Returns a client whose read was held for as long as the flush of the write was. */
  private RespClient readerBehind(String write, String read) {
    try (Hold hold = disk.holdNext(FLUSH)) {
      begin(write);
      hold.awaitReached();
      RespClient reader = begin(read);
      assertUnanswered(reader);
      return reader;
    }
  }
}
