package nds.server;

import static nds.engine.UnreliableDisk.Operation.READ;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import nds.engine.UnreliableDisk;
import nds.engine.UnreliableDisk.Hold;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which writes over cold keys wait for the disk, and who can tell that one did not. */
class BlindWriteTest extends DiskFixture {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "SET cold new",
        "SET cold new EX 100",
        "SETEX cold 100 new",
        "PSETEX cold 100000 new",
        "MSET hot 5 cold new",
        "EVAL return(redis.call('set','cold','new')) 0"
      })
  void aWriteThatNeedsNoOldValueIsAnsweredWhileReadsFail(String command) {
    disk.fail(READ);
    assertThat(client.line(command)).isEqualTo(Reply.OK);
    assertThat(client.line("GET cold").text()).isEqualTo("new");
    disk.mend();
    assertThat(client.line("DBSIZE").number()).isEqualTo(2);
    assertThat(InfoFields.number(client, "nds_blind_writes")).isOne();
  }

  @ParameterizedTest
  @ValueSource(strings = {"NX", "XX", "GET", "KEEPTTL", "IFEQ 2"})
  void anOptionThatDependsOnTheOldKeyReadsIt(String option) {
    disk.fail(READ);
    assertThat(client.line("SET cold new " + option).text()).contains(UnreliableDisk.FAILURE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"DBSIZE", "INFO", "INFO keyspace"})
  void aCountWaitsForTheDirectoryWhileOtherClientsGoOn(String command) {
    client.line("SET cold new");
    try (Hold hold = disk.holdNext(READ)) {
      RespClient counter = begin(command);
      hold.awaitReached();
      assertThat(client.line("INCR hot").number()).isEqualTo(2);
      assertUnanswered(counter);
      hold.release();
      Reply reply = counter.read();
      assertThat(command.equals("DBSIZE") ? "keys=" + reply.number() : reply.text())
          .contains("keys=2");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"INFO replication", "INFO server memory"})
  void infoWithoutTheKeyspaceDoesNotWaitForTheDirectory(String command) {
    client.line("SET cold new");
    try (Hold hold = disk.holdNext(READ)) {
      assertThat(client.line(command).text()).startsWith("# ");

      // The write is still unresolved, so a count makes the first read.
      RespClient counter = begin("DBSIZE");
      hold.awaitReached();
      assertThat(client.line(command).text()).startsWith("# ");
      assertUnanswered(counter);
    }
  }

  @Test
  void aCountInsideATransactionOrAScriptIsExact() {
    client.line("MULTI");
    client.line("SET cold new");
    client.line("DBSIZE");
    assertThat(client.line("EXEC")).isEqualTo(Reply.array(Reply.OK, Reply.integer(2)));

    client.line("NDS EVICT");
    String script =
        "redis.call('mset', 'cold', 1, 'hot', 1, 'third', 1) return redis.call('dbsize')";
    assertThat(client.call("EVAL", script, 0).number()).isEqualTo(3);
    assertThat(InfoFields.number(client, "nds_blind_writes")).isGreaterThanOrEqualTo(3);
  }

  @Test
  void infoStillAnswersWhenTheDirectoryCannotBeRead() {
    client.line("SET cold new");
    disk.fail(READ);
    assertThat(client.line("INFO").text()).contains("db0:keys=");
    assertThat(client.line("DBSIZE").text()).contains(UnreliableDisk.FAILURE);
  }

  @Test
  void aResolvedWriteCountsAsAHitOrAMiss() throws IOException {
    client.line("NDS FLUSH");
    server.restart();
    RespClient restarted = connect();
    restarted.line("NDS EVICT");
    restarted.line("MSET cold 1 new 1 newer 1");
    assertThat(InfoFields.of(restarted, "default"))
        .containsEntry("keyspace_write_hits", "1")
        .containsEntry("keyspace_write_misses", "2");
  }

  @Test
  void aListenerForOverwritesHearsOfAColdKey() {
    client.line("CONFIG SET notify-keyspace-events Eo");
    RespClient listener = connect();
    listener.line("SUBSCRIBE __keyevent@0__:overwritten");
    client.line("SET cold new");
    assertThat(listener.read().texts()).endsWith("cold");
    assertThat(InfoFields.number(client, "nds_blind_writes")).isZero();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"EXISTS cold", "TYPE cold", "TTL cold", "PEXPIRETIME cold", "SETNX cold 1"})
  void aCommandThatNeedsNoValueLeavesItOnDisk(String command) {
    assertThat(client.line(command).isError()).isFalse();
    assertThat(InfoFields.number(client, "nds_disk_reads")).isOne();
    assertThat(InfoFields.number(client, "nds_keys_in_memory")).isOne();
    assertThat(client.line("TOUCH cold").number()).isOne();
    assertThat(InfoFields.number(client, "nds_keys_in_memory")).isEqualTo(2);
  }
}
