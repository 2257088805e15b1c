package nds.server.cluster;

import static nds.server.testing.TestCluster.awaitHealthy;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.id;
import static nds.server.testing.TestCluster.masterOf;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.slotOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A key-by-key move whose target has a replica that keeps its lease but confirms nothing. */
class StalledMoveTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private List<Integer> ports;
  private int source;
  private int target;
  private int targetReplica;
  private String migrate;

  @BeforeEach
  void openSlot() {
    TestCluster cluster = fleet.own(new TestCluster(EtcdProcess.shared()));
    target = cluster.startNode().port();
    source = cluster.startNode().port();
    targetReplica = cluster.startNode().port();
    ports = List.of(target, source, targetReplica);
    TestCluster.form(ports, 2);
    assertThat(masterOf(source, "a")).isEqualTo(source);
    ok(source, "SET a 1");
    ok(target, "CLUSTER SETSLOT " + slotOf("a") + " IMPORTING " + id(source));
    ok(source, "CLUSTER SETSLOT " + slotOf("a") + " MIGRATING " + id(target));
    migrate = "MIGRATE 127.0.0.1 " + target + " a 0 3600000";
  }

  @Test
  void theSourceGivesUpWithinItsLeaseWhateverTheCommandsTimeout() {
    ok(source, "CONFIG SET cluster-node-timeout 3000");
    ok(targetReplica, "CLIENT PAUSE 3600000 WRITE");
    assertThat(call(source, migrate).text()).startsWith("IOERR The keys stay here");
    ok(targetReplica, "CLIENT UNPAUSE");
    ok(source, "CONFIG SET cluster-node-timeout 15000");
    awaitHealthy(ports);
    ok(source, migrate + " REPLACE");
  }

  @Test
  void aKeyStaysIfTheConnectionThatCarriedItEndsBeforeTheFlushIsConfirmed() {
    ok(targetReplica, "CLIENT PAUSE 3600000 WRITE");
    RespClient mover = fleet.client(source);
    mover.send((Object[]) migrate.split(" "));
    mover.flush();
    Eventually.holds("the key has arrived", () -> call(target, "DBSIZE").number() == 1);

    String carrier =
        call(target, "CLIENT LIST")
            .text()
            .lines()
            .filter(line -> line.contains("cmd=restore"))
            .findFirst()
            .orElseThrow();
    assertThat(call(target, "CLIENT KILL ID " + carrier.split("[= ]")[1]).number()).isOne();
    ok(targetReplica, "CLIENT UNPAUSE");

    assertThat(mover.read().text()).startsWith("IOERR error or timeout");
    assertThat(call(source, "DBSIZE").number()).isOne();
    ok(source, migrate + " REPLACE");
  }

  @Test
  void aReplicaThatStaysOfflineLosesItsEligibilityUntilItHasSynced() {
    ok(targetReplica, "CONFIG SET masteruser nobody masterauth wrong");
    assertThat(call(target, "CLIENT KILL TYPE replica").number()).isEqualTo(1);
    ok(source, migrate);
    assertThat(InfoFields.of(fleet.client(target), "nds"))
        .containsEntry("nds_cluster_eligible_replicas", "0");
    ok(targetReplica, "CONFIG SET masteruser \"\" masterauth \"\"");
    awaitHealthy(ports);
    assertThat(call(targetReplica, "DBSIZE").number()).isEqualTo(1);
  }
}
