package nds.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static nds.server.testing.Reply.OK;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import nds.engine.Engine;
import nds.engine.UnreliableDisk;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RedisProcess;
import nds.server.testing.Relay;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How a replica is brought up to date, and what happens when that is disturbed. */
class SyncTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private NdsServer server;
  private RespClient master;

  @BeforeEach
  void start() {
    server = fleet.nds();
    master = fleet.client(server.port());
  }

  @Test
  void aReplicaGetsFilesWithScriptsAndThenTheStream() {
    new NumberedKeys("k", 2000, 100).store(master);
    master.line("SET lasts v EX 1000");
    String sha = master.call("SCRIPT", "LOAD", "return 7").text();
    master.call(
        "FUNCTION",
        "LOAD",
        "#!lua name=lib\nredis.register_function{function_name='f', callback=function() return 8 end, flags={'no-writes'}}");
    NdsServer follower = fleet.nds();
    RespClient replica = fleet.client(follower.port());
    replica.line("SET old data");
    follow(replica, server.port());
    awaitLevel(master, replica);
    master.line("SELECT 5");
    master.line("RPUSH later a b");

    assertEqualData(master, replica);
    assertThat(replica.call("EVALSHA", sha, 0).number()).isEqualTo(7);
    assertThat(replica.line("FCALL f 0").number()).isEqualTo(8);
    assertThat(field(replica, "dbversion")).isEqualTo(field(master, "dbversion"));
    assertThat(number(master, "rdb_saves")).isZero();
    assertThat(follower.directory().resolve("freezer.sync")).doesNotExist();
  }

  @Test
  void redisGetsTheScriptsAfterItsFirstSync() {
    String sha = master.call("SCRIPT", "LOAD", "return 7").text();
    master.line("NDS EVICT");
    RespClient redis = fleet.client(fleet.redis().port());
    follow(redis, server.port());
    Eventually.holds("it has the script", () -> !redis.call("EVALSHA", sha, 0).isError());
    assertEqualData(master, redis);
  }

  @Test
  void aCutLinkAndARestartOfEitherEndNeedNoFullSync() {
    master.line("SET k 0");
    Relay relay = fleet.relay(server.port());
    NdsServer follower = fleet.nds("replicaof 127.0.0.1 " + relay.port());
    awaitLevel(master, fleet.client(follower.port()));
    master.line("SELECT 2");
    master.line("INCR k");
    relay.cut();
    master.line("INCR k");
    awaitLevel(master, fleet.client(follower.port()));
    follower.restart();
    master.line("INCR k");
    RespClient replica = fleet.client(follower.port());
    assertEqualData(master, replica);
    assertThat(number(master, "sync_full")).isEqualTo(1);

    server.restart();
    relay.pointAt(server.port());
    master = fleet.client(server.port());
    master.line("INCR k");
    assertEqualData(master, replica);
    assertThat(number(master, "sync_full")).isZero();
    assertThat(number(master, "sync_partial_ok")).isEqualTo(1);
  }

  @Test
  void aMasterThatLostWritesIsNotTakenForTheSameHistory() {
    master.line("SET k flushed");
    Relay relay = fleet.relay(server.port());
    RespClient replica = fleet.replicaOf(relay.port());
    master.call("CONFIG", "SET", "save", "");
    master.line("NDS FLUSH");
    master.line("SET k lost");
    awaitLevel(master, replica);
    master.send("SHUTDOWN", "NOSAVE", "NOW");
    master.flush();
    assertThat(master.isClosedByServer()).isTrue();
    server.restart();
    master = fleet.client(server.port());
    master.line("SET j anew");
    relay.pointAt(server.port());

    assertEqualData(master, replica);
    assertThat(replica.line("GET k").text()).isEqualTo("flushed");
  }

  @Test
  void equalOffsetsOfDifferentHistoriesAreToldApart() {
    RespClient replica = fleet.replicaOf(server.port());
    replica.line("REPLICAOF NO ONE");
    master.line("SET a 1");
    replica.line("SET b 1");
    assertThat(field(replica, "master_repl_offset")).isEqualTo(field(master, "master_repl_offset"));
    follow(replica, server.port());
    assertEqualData(master, replica);
  }

  @Test
  void aReplicaFromASnapshotOfAnIdleMasterTransfersNothing() throws IOException {
    new NumberedKeys("k", 2000, 100).store(master);
    master.line("NDS SNAPSHOT seed");
    String sha = master.call("SCRIPT", "LOAD", "return 7").text();
    NdsServer follower =
        fleet.own(
            NdsServer.start(
                options -> {
                  Engine engine = Engine.open(options);
                  engine.replaceData(server.directory().resolve("snapshot_seed"), null);
                  return engine;
                }));
    RespClient replica = fleet.client(follower.port());
    follow(replica, server.port());
    awaitLevel(master, replica);
    master.line("SET after 1");

    assertEqualData(master, replica);
    assertThat(number(master, "sync_full")).isZero();
    assertThat(number(master, "sync_insync")).isEqualTo(1);
    assertThat(number(master, "total_net_repl_output_bytes")).isLessThan(1000);
    assertThat(replica.call("EVALSHA", sha, 0).number()).isEqualTo(7);
    assertThat(field(replica, "master_repl_offset")).isEqualTo(field(master, "master_repl_offset"));
  }

  @Test
  void aBrokenTransferKeepsTheOldDataAndResumes() {
    for (int database = 0; database < 6; database++) {
      master.call("SELECT", database);
      storeNoise("k", 4 << 20);
    }
    Relay relay = fleet.relay(server.port());
    RespClient replica = fleet.client(fleet.nds().port());
    replica.line("SET old data");
    relay.stallAfter(16 << 20);
    follow(replica, relay.port());
    relay.awaitStall();
    assertThat(replica.line("GET old").text()).isEqualTo("data");
    assertThat(field(replica, "master_sync_in_progress")).isEqualTo("1");
    relay.cut();
    relay.flow();

    assertEqualData(master, replica);
    assertThat(number(replica, "sync_files_kept")).isPositive();
    assertThat(number(replica, "total_net_repl_input_bytes")).isLessThan(38 << 20);
  }

  @Test
  void writesOfManyBacklogsDuringASlowSyncWaitOnDiskAndShareOneCheckpoint() {
    master.line("CONFIG SET repl-backlog-size 1mb");
    storeNoise("before", 1 << 20);
    Relay relay = fleet.relay(server.port());
    fleet.own(holdASync());
    RespClient replica = fleet.client(fleet.nds().port());
    relay.stallAfter(200_000);
    follow(replica, relay.port());
    relay.awaitStall();
    storeNoise("during", 20 << 20);
    assertThat(number(master, "repl_backlog_disk_bytes")).isGreaterThan(10 << 20);
    relay.flow();

    assertEqualData(master, replica);
    assertThat(number(master, "sync_full")).isEqualTo(2);
    assertThat(number(master, "sync_checkpoints")).isEqualTo(1);
    master.line("CLIENT KILL TYPE replica");
    InfoFields.await(master, "repl_backlog_disk_bytes", bytes -> bytes == 0);
  }

  @Test
  void aBacklogThatCannotBeWrittenCostsOnlyAFullSync(@TempDir Path data) throws IOException {
    try (NdsServer apart =
        NdsServer.start(options -> UnreliableDisk.openElsewhere(data, options))) {
      master = fleet.client(apart.port());
      Relay relay = fleet.relay(apart.port());
      RespClient replica = fleet.replicaOf(relay.port());
      long fullSyncs = number(master, "sync_full");
      relay.stallAfter(0);
      Files.move(apart.directory(), data.resolve("aside"));
      for (int round = 1; round <= 24; round++) {
        storeNoise("k", 1 << 20);
        assertThat(master.line("INCR rounds").number()).isEqualTo(round);
      }
      InfoFields.await(master, "mem_replication_backlog", bytes -> bytes <= 4 << 20);
      assertThat(number(master, "repl_backlog_histlen")).isLessThanOrEqualTo(4 << 20);
      InfoFields.await(master, "repl_backlog_disk_bytes", bytes -> bytes == 0);

      Files.move(data.resolve("aside"), apart.directory());
      relay.flow();
      assertEqualData(master, replica);
      assertThat(number(master, "sync_full")).isEqualTo(fullSyncs + 1);
      assertThat(number(master, "sync_partial_ok")).isZero();
    }
  }

  @Test
  void aReplicaThatIsStuckOrTooFarBehindIsDropped() {
    master.line("CONFIG SET nds-repl-buffer-limit 1mb");
    fleet.own(holdASync());
    storeNoise("k", 2 << 20);
    awaitField(master, "connected_slaves", "0");

    fleet.own(holdASync());
    master.line("CONFIG SET repl-timeout 1");
    awaitField(master, "connected_slaves", "0");
  }

  @Test
  void throttlingSlowsWritesButNotReads() {
    assertThat(master.call("CONFIG", "SET", "slave-output-buffer-throttling", "1kb 100kb 1kb 30"))
        .isEqualTo(OK);
    fleet.own(holdASync());
    assertThat(field(master, "repl_throttling")).isEqualTo("0");
    for (int i = 0; i < 10; i++) {
      master.call("SET", "k", "v".repeat(2000));
    }
    assertThat(field(master, "repl_throttling")).isEqualTo("1");
    long throttled = number(master, "repl_throttled_writes");
    assertThat(throttled).isBetween(5L, 10L);
    master.line("GET k");
    assertThat(number(master, "repl_throttled_writes")).isEqualTo(throttled);
    assertThat(master.call("CONFIG", "SET", "slave-output-buffer-throttling", "2 1 1 1").text())
        .contains("above the threshold");
  }

  @ParameterizedTest
  @ValueSource(strings = {"yes", "no"})
  void aChainWithRedisAtBothEnds(String diskless) {
    RedisProcess head =
        fleet.redis(NO_SYNC_DELAY, "repl-diskless-sync " + diskless, "requirepass secret");
    RespClient first = fleet.client(head.port());
    first.line("AUTH secret");
    new NumberedKeys("k", 500, 100).store(first);
    first.line("SELECT 3");
    master.line("CONFIG SET masterauth secret");
    follow(master, head.port());
    awaitLevel(first, master);
    first.line("SET inThree 1 EX 1000");
    awaitLevel(first, master);
    NdsServer middle =
        fleet.nds("replicaof 127.0.0.1 " + server.port(), "repl-diskless-sync " + diskless);
    RespClient third = fleet.client(middle.port());
    awaitLevel(first, third);
    RespClient last = fleet.client(fleet.redis().port());
    follow(last, middle.port());
    awaitLevel(first, last);
    first.line("SADD stillInThree a b");

    for (RespClient replica : List.of(master, third, last)) {
      assertEqualData(first, replica);
    }
    assertThat(field(third, "dbversion")).isEqualTo(field(master, "dbversion"));

    master.line("REPLICAOF NO ONE");
    master.line("SET promoted 1");
    assertEqualData(master, last);
    assertThat(number(third, "sync_full")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "+../escape 1 0",
        "+/tmp/escape 1 0",
        "+CURRENT -1 0",
        "+CURRENT 3 0\r\nabc",
        "+a 1 0 0"
      })
  void badFilesFromAMasterChangeNothing(String offer) throws IOException {
    master.line("SET old data");
    try (ServerSocket fake = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      follow(master, fake.getLocalPort());
      try (Socket link = fake.accept()) {
        link.getOutputStream()
            .write(
                ("+PONG\r\n+OK\r\n+OK\r\n+TRYSYNC\r\n+NDSFILES 1\r\n" + offer + "\r\n")
                    .getBytes(ISO_8859_1));
        assertThat(new String(link.getInputStream().readAllBytes(), ISO_8859_1))
            .contains("PSYNC")
            .doesNotContain("ACK");
      }
    }
    assertThat(master.line("GET old").text()).isEqualTo("data");
    assertThat(server.directory().resolve("escape")).doesNotExist();
  }

  /** A replica that is offered the files and never answers. */
  private RawReplica holdASync() {
    try {
      RawReplica replica =
          new RawReplica(server.port(), "REPLCONF capa " + SyncCommands.NDS_CAPABILITY);
      replica.line();
      replica.send("SYNC");
      assertThat(replica.line()).startsWith("+NDSFILES");
      return replica;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void storeNoise(String prefix, int bytes) {
    Random random = new Random(1);
    byte[] value = new byte[16_000];
    for (int i = 0; i < bytes / value.length; i++) {
      random.nextBytes(value);
      master.call("SET", prefix + i, value);
    }
  }
}
