package nds.server.replication;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.contentOf;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import nds.engine.UnreliableDisk;
import nds.server.base.Text;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A replica stops before whatever it cannot apply, or else says that its data has diverged. */
class DivergenceTest {
  private static final String SKIP = "nds-replica-skip-errors yes";

  @RegisterExtension final Fleet fleet = new Fleet();

  private final UnreliableDisk disk = new UnreliableDisk();
  private ScriptedMaster master;
  private NdsServer server;
  private RespClient replica;

  @BeforeEach
  void startMaster() throws IOException {
    master = fleet.own(new ScriptedMaster());
  }

  @ParameterizedTest
  @CsvSource({
    "NOSUCH h FIELDS 1 f v, nosuch, h, unknown command",
    "SET k v NOSUCH x, set, k, syntax error",
    "HSET h f, hset, h, wrong number of arguments",
    "LPUSH text x, lpush, text, WRONGTYPE",
    "SELECT 16, select, '', raise 'databases'",
    "MULTI;SET half 1;NOSUCH h;EXEC, nosuch, h, unknown command",
    "MULTI;SET half 1;DEL text;SET s x;INCR s;SET rest 1;EXEC, incr, s, not an integer",
    "MULTI;SET half 1;SELECT 16;SET text wrong;EXEC, select, '', raise 'databases'",
    "'EVAL redis.call(\"set\",\"half\",1);redis.pcall(\"lpop\",\"text\") 0', lpop, text, WRONGTYPE",
    "'EVAL redis.call(\"set\",\"half\",1);redis.pcall(\"nosuch\") 1 k', eval, k, nosuch",
    "'EVAL redis.call(\"set\",\"half\",1);error(\"boom\") 1 k', eval, k, boom",
  })
  void theLinkStopsBeforeWhatFails(String commands, String command, String key, String cause) {
    startReplica();
    master.send("SET text before");
    awaitApplied();
    long offset = master.offset();
    String version = field(replica, "dbversion");
    master.send(commands.split(";(?=[A-Z])"));
    master.send("SET text after");

    Map<String, String> info = awaitHalt(offset);
    assertThat(contentOf(replica)).isEqualTo(Map.of("0 text", "-1 before"));
    assertThat(info)
        .containsEntry("dbversion", version)
        .containsEntry("nds_replication_halted_command", command)
        .containsEntry("nds_replication_halted_key", key)
        .containsEntry("nds_replication_diverged", "0");
    assertThat(info.get("nds_replication_error")).contains(command, key, cause);
  }

  @Test
  void aStreamThatIsNotRespStopsTheLink() {
    startReplica();
    master.send("SET k v");
    long offset = master.offset();
    master.sendBytes(Text.bytes("*1\r\n:1\r\n"));
    server.advanceClockUntil("it is retried", () -> master.partialSyncs() > 0);
    assertThat(awaitHalt(offset).get("nds_replication_error")).contains("Protocol error");
  }

  @Test
  void aHaltOutlastsRetriesAndRestartsUntilAFullSync() throws IOException {
    startReplica();
    master.send("SET k v");
    long offset = master.offset();
    master.send("NOSUCH h");
    String error = awaitHalt(offset).get("nds_replication_error");

    master.refusePsync("LOADING not yet");
    restartReplica();
    assertThat(awaitHalt(offset).get("nds_replication_error")).startsWith(error);
    master.refusePsync(null);
    server.advanceClockUntil(
        "it has failed again",
        () -> {
          assertThat(field(replica, "master_link_status")).isEqualTo("down");
          return number(replica, "unexpected_error_replies") > 0;
        });
    assertThat(master.fullSyncs()).isEqualTo(1);

    master.forgetStream();
    master.send("SET fresh 1");
    replica.call("REPLICAOF", "127.0.0.1", master.port());
    awaitApplied();
    assertHealthy();
    master.close();
    restartReplica();
    assertThat(field(replica, "nds_replication_halted")).isEqualTo("0");
  }

  @Test
  void aFailedTransactionLeavesNothingInMemoryOnDiskOrWithASubscriber() {
    startReplica("notify-keyspace-events KEA");
    for (int i = 0; i < 300; i++) {
      master.send("HSET paged f" + i + " " + "v".repeat(100), "RPUSH list " + "e".repeat(100) + i);
    }
    master.send("SET text x", "SELECT 1", "SET other 1 PXAT 9999999999999", "SELECT 0");
    awaitApplied();
    replica.line("NDS EVICT");
    master.send("SET dirty 1");
    awaitApplied();
    Map<String, String> before = contentOf(replica);
    String keyspace = InfoFields.of(replica, "keyspace").keySet().toString();
    RespClient subscriber = fleet.client(server.port());
    subscriber.line("PSUBSCRIBE *");
    long offset = master.offset();

    master.send("MULTI", "INCR dirty", "HSET paged f7 new", "HDEL paged f200", "DEL list");
    master.send("PUBLISH news half", "SWAPDB 0 1", "FLUSHDB", "SET fresh 1", "SELECT 2");
    master.sendWords(
        "FUNCTION", "LOAD", "#!lua name=l\nredis.register_function('f', function() end)");
    master.send("SET s x", "INCR s", "EXEC");

    awaitHalt(offset);
    assertThat(contentOf(replica)).isEqualTo(before);
    assertThat(InfoFields.of(replica, "keyspace").keySet().toString()).isEqualTo(keyspace);
    assertThat(replica.line("DBSIZE").number()).isEqualTo(4);
    assertThat(replica.line("FUNCTION LIST").items()).isEmpty();
    assertThat(subscriber.line("PING").texts()).containsExactly("pong", "");
    restartReplica();
    assertThat(contentOf(replica)).isEqualTo(before);
  }

  @Test
  void aTransactionThatSucceedsNotifiesInOrder() {
    startReplica("notify-keyspace-events E$");
    RespClient subscriber = fleet.client(server.port());
    subscriber.line("PSUBSCRIBE *");
    master.send("MULTI", "SET a 1", "PUBLISH news b", "SET c 1", "EXEC");
    for (String expected : List.of("a", "b", "c")) {
      assertThat(subscriber.read().texts()).endsWith(expected);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"call", "pcall"})
  void aScriptThatCannotReadTheDiskIsAppliedWholeOnceItCan(String function) {
    startReplica();
    master.send("SET cold 1");
    awaitApplied();
    replica.line("NDS EVICT");
    master.send("SET hot 1");
    awaitApplied();
    long offset = master.offset();
    String version = field(replica, "dbversion");
    disk.fail(UnreliableDisk.Operation.READ);
    master.sendWords("EVAL", "redis.call('incr','hot') redis." + function + "('incr','cold')", "0");

    assertThat(awaitHalt(offset))
        .containsEntry("dbversion", version)
        .containsEntry("nds_replication_halted_key", "cold");
    assertThat(replica.line("GET hot").text()).isEqualTo("1");
    disk.mend();
    awaitApplied();
    assertThat(replica.line("MGET hot cold").texts()).containsExactly("2", "2");
    assertHealthy();
    assertThat(master.fullSyncs()).isEqualTo(1);
  }

  @Test
  void anotherClientsErrorDuringASlowScriptRollsNothingBack() {
    startReplica("busy-reply-threshold 1");
    String awaitError = "repeat until redis.call('info','errorstats'):find('UNKILLABLE')";
    master.sendWords(
        "EVAL", "redis.call('incr','n') " + awaitError + " redis.call('incr','n')", "0");
    Eventually.holds("it is busy", () -> replica.line("SCRIPT KILL").text().contains("UNKILLABLE"));
    Eventually.holds("it has ended", () -> !replica.line("GET n").isError());
    assertThat(replica.line("GET n").text()).isEqualTo("2");
  }

  @Test
  void aSubReplicaGetsOnlyWhatWasApplied() {
    startReplica();
    RespClient below = fleet.replicaOf(server.port());
    master.send("SET text x");
    long offset = master.offset();
    master.send("MULTI", "SET half 1", "INCR text", "EXEC");
    awaitHalt(offset);
    awaitField(below, "master_repl_offset", "" + offset);
    assertThat(below.line("KEYS *").texts()).containsExactly("text");
    assertThat(number(below, "unexpected_error_replies")).isZero();
  }

  @Test
  void skippingMarksTheDataUntilAFullSync() {
    startReplica();
    master.send("SET text x");
    long offset = master.offset();
    master.send("NOSUCH h", "MULTI", "SET half 1", "INCR text", "SELECT 3", "EXEC", "SET k v");
    master.send("MULTI", "NOSUCH h", "SET half 1", "EXEC", "SET last v");
    awaitHalt(offset);
    assertThat(replica.line("CONFIG SET " + SKIP)).isEqualTo(Reply.OK);
    awaitApplied();
    assertThat(contentOf(replica)).containsOnlyKeys("0 text", "3 k", "3 last");
    assertThat(field(replica, "nds_replication_halted")).isEqualTo("0");
    assertThat(field(replica, "nds_replication_diverged")).isEqualTo("1");

    restartReplica();
    awaitApplied();
    assertThat(field(replica, "nds_replication_diverged")).isEqualTo("1");
    assertThat(field(fleet.replicaOf(server.port()), "nds_replication_diverged")).isEqualTo("1");

    replica.line("REPLICAOF NO ONE");
    assertThat(field(replica, "nds_replication_diverged")).isEqualTo("1");
    assertThat(field(replica, "master_replid2")).isEqualTo(ReplicationStream.NO_ID);
    master.forgetStream();
    follow(replica, master.port());
    awaitApplied();
    assertHealthy();
  }

  @Test
  void aMissingDatabaseAndAFailedReadAreNeverSkipped() {
    startReplica(SKIP);
    master.send("SET cold 1");
    awaitApplied();
    replica.line("NDS EVICT");
    long offset = master.offset();
    disk.fail(UnreliableDisk.Operation.READ);
    master.send("INCR cold");
    awaitHalt(offset);
    disk.mend();
    awaitApplied();

    offset = master.offset();
    master.send("MULTI", "NOSUCH h", "SELECT 16", "EXEC", "SET cold wrong");
    assertThat(awaitHalt(offset)).containsEntry("nds_replication_diverged", "0");
    assertThat(replica.line("GET cold").text()).isEqualTo("2");
  }

  @Test
  void aDivergedReplicaRefusesAFailover() {
    startReplica(SKIP);
    master.send("NOSUCH h");
    awaitApplied();
    Reply answer =
        replica.call("PSYNC", field(replica, "master_replid"), master.offset() + 1, "FAILOVER");
    assertThat(answer.text()).contains("diverged");
    assertThat(field(replica, "role")).isEqualTo("slave");
  }

  @Test
  void aClientsWriteMarksAWritableReplicaUntilItIsPromoted() {
    NdsServer leader = fleet.nds();
    RespClient writable = fleet.replicaOf(leader.port(), "replica-read-only no");
    RespClient writer = fleet.client(leader.port());
    writer.line("SET k v");
    assertEqualData(writer, writable);
    assertThat(field(writable, "nds_replication_diverged")).isEqualTo("0");
    writable.call("EVAL", "return redis.call('set', 'k', 'local')", 0);
    assertThat(field(writable, "nds_replication_diverged")).isEqualTo("1");
    writable.line("REPLICAOF NO ONE");
    awaitField(writable, "nds_replication_diverged", "0");
  }

  private void startReplica(String... directives) {
    String[] all = Arrays.copyOf(directives, directives.length + 1);
    all[directives.length] = "replicaof 127.0.0.1 " + master.port();
    server = fleet.own(NdsServer.start(disk::open, all));
    replica = fleet.client(server.port());
    awaitApplied();
  }

  private void restartReplica() {
    server.restart();
    replica = fleet.client(server.port());
  }

  private void awaitApplied() {
    awaitField(replica, "master_repl_offset", "" + master.offset());
    awaitField(replica, "master_link_status", "up");
  }

  /** Waits until the replica has stopped or gone past the offset, and requires the former. */
  private Map<String, String> awaitHalt(long offset) {
    Eventually.holds(
        "it has met the command",
        () ->
            field(replica, "master_link_status").equals("down")
                || number(replica, "master_repl_offset") > offset);
    Map<String, String> info = InfoFields.of(replica, "replication");
    assertThat(info)
        .containsEntry("master_repl_offset", "" + offset)
        .containsEntry("master_link_status", "down")
        .containsEntry("nds_replication_halted", "1");
    return info;
  }

  private void assertHealthy() {
    assertThat(InfoFields.of(replica, "replication"))
        .containsEntry("nds_replication_halted", "0")
        .containsEntry("nds_replication_error", "")
        .containsEntry("nds_replication_halted_command", "")
        .containsEntry("nds_replication_halted_key", "")
        .containsEntry("nds_replication_diverged", "0");
  }
}
