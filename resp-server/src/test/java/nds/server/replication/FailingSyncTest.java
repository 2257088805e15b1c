package nds.server.replication;

import static nds.server.replication.ScriptedMaster.EMPTY_RDB;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import nds.engine.UnreliableDisk;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A full sync that fails is retried less and less often, and INFO gives the cause. */
class FailingSyncTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private ScriptedMaster master;
  private NdsServer server;
  private RespClient replica;

  @BeforeEach
  void start() throws IOException {
    master = fleet.own(new ScriptedMaster());
    server = fleet.nds();
    replica = fleet.client(server.port());
  }

  @Test
  void aRefusedRdbIsNamedAndAskedForLessOften() {
    master.serveRdb(EMPTY_RDB.replace("0009\u00ff", "0999\u00f2"), EMPTY_RDB.length());
    follow(replica, master.port());
    server.advanceClockUntil("it has tried twice", () -> master.fullSyncs() >= 2);
    assertThat(field(replica, "nds_replication_halted")).isEqualTo("1");
    assertThat(field(replica, "nds_replication_error")).contains("version 999", "type 242");
    awaitField(replica, "nds_replication_retry_seconds", "2");

    master.serveRdb(EMPTY_RDB, EMPTY_RDB.length());
    retryNow();
    awaitField(replica, "master_link_status", "up");
    assertThat(field(replica, "nds_replication_halted")).isEqualTo("0");
    assertThat(field(replica, "nds_replication_error")).isEmpty();
  }

  @Test
  void theDelayDoublesUpToFiveMinutes() {
    master.serveRdb(EMPTY_RDB, 5);
    follow(replica, master.port());
    server.advanceClockUntil("it has tried twice", () -> master.fullSyncs() >= 2);
    assertThat(field(replica, "nds_replication_error")).contains("during the full sync");
    for (int seconds : new int[] {2, 4, 8, 16, 32, 64, 128, 256}) {
      awaitField(replica, "nds_replication_retry_seconds", "" + seconds);
      assertThat(field(replica, "nds_replication_halted")).isEqualTo(seconds < 4 ? "0" : "1");
      retryNow();
    }
    awaitField(replica, "nds_replication_retry_seconds", "300");
    assertThat(master.fullSyncs()).isEqualTo(10);
  }

  @Test
  void aSyncAfterWhichTheMasterAlwaysHangsUpCountsAsFailed() {
    master.hangUpAndForgetAfterEachSync();
    follow(replica, master.port());
    server.advanceClockUntil("it has tried twice", () -> master.fullSyncs() >= 2);
    assertThat(field(replica, "nds_replication_retry_seconds")).isNotNull();
    advanceUntilHalted();
    assertThat(field(replica, "nds_replication_error")).contains("client-output-buffer-limit");
  }

  @Test
  void aMasterThatIsLoadingNeedsNoOperatorButOneThatDeniesAccessDoes() {
    master.refusePsync("LOADING the dataset");
    follow(replica, master.port());
    assertThat(field(replica, "nds_replication_halted")).isEqualTo("0");
    Eventually.holds("it says why", () -> error().contains("LOADING"));
    assertThat(field(replica, "nds_replication_halted")).isEqualTo("0");
    master.refusePsync("NOPERM no psync for you");
    advanceUntilHalted();
    assertThat(error()).contains("NOPERM");
    assertThat(field(replica, "nds_replication_retry_seconds")).isEqualTo("1");
  }

  @Test
  void anNdsMasterTellsWhyItCannotSync() {
    UnreliableDisk disk = new UnreliableDisk();
    NdsServer broken = fleet.own(NdsServer.start(disk::open));
    fleet.client(broken.port()).line("SET k v");
    disk.fail(UnreliableDisk.Operation.SNAPSHOT);
    follow(replica, broken.port());
    assertThat(error()).isNotNull();
    advanceUntilHalted();
    assertThat(error()).contains(UnreliableDisk.FAILURE);
  }

  private void advanceUntilHalted() {
    server.advanceClockUntil(
        "it has halted", () -> field(replica, "nds_replication_halted").equals("1"));
  }

  private String error() {
    return field(replica, "nds_replication_error");
  }

  private void retryNow() {
    replica.call("REPLICAOF", "127.0.0.1", master.port());
  }
}
