package nds.server.cluster;

import static nds.server.testing.TestCluster.awaitHealthy;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.field;
import static nds.server.testing.TestCluster.masterOf;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.route;
import static nds.server.testing.TestCluster.slotOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Relay;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The changes of master that need no lease to expire. */
class ManualFailoverTest {
  @RegisterExtension final Fleet fleet = new Fleet();
  private TestCluster cluster;
  private final List<NdsServer> nodes = new ArrayList<>();

  @BeforeEach
  void start() {
    cluster = fleet.own(new TestCluster(EtcdProcess.shared()));
    Stream.generate(cluster::startNode).limit(3).forEach(nodes::add);
    TestCluster.form(ports(), 1);
  }

  @Test
  void noWriteIsLostAndTheOthersContinueWithoutAFullSync() {
    List<Integer> ports = ports();
    RespClient blocked = fleet.client(ports.get(0));
    blocked.send("BLPOP", "list", 0);
    blocked.flush();
    AtomicBoolean done = new AtomicBoolean();
    AtomicLong acknowledged = new AtomicLong();
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(
            () -> {
              while (!done.get()) {
                Reply reply = route(ports.get(0), "INCR counter");
                if (!reply.isError()) {
                  assertThat(reply.number()).isEqualTo(acknowledged.incrementAndGet());
                } else {
                  assertThat(reply.text()).startsWith("MOVED");
                }
              }
            });
    for (int next : List.of(1, 2)) {
      long before = acknowledged.get();
      Eventually.holds("writes go on", () -> acknowledged.get() > before + 20 || writer.isDone());
      awaitMaster(ports.get(next), "CLUSTER FAILOVER");
      Eventually.holds(
          "both follow",
          () ->
              InfoFields.of(fleet.client(ports.get(next)), "replication")
                  .get("connected_slaves")
                  .equals("2"));
      assertThat(InfoFields.of(fleet.client(ports.get(next)), "stats"))
          .containsEntry("sync_full", "0");
    }
    done.set(true);
    writer.join();
    assertThat(call(ports.get(2), "GET counter").number()).isEqualTo(acknowledged.get());
    assertThat(blocked.read().text())
        .isEqualTo("MOVED " + slotOf("list") + " 127.0.0.1:" + ports.get(1));
  }

  @Test
  void aReplicaThatIsBehindTakesOverOnlyByForce() {
    List<Integer> ports = ports();
    ok(ports.get(0), "CONFIG SET cluster-manual-failover-timeout 200");
    ok(ports.get(1), "CLIENT PAUSE 60000 WRITE");
    ok(ports.get(0), "SET k 1");
    ok(ports.get(1), "CLUSTER FAILOVER");
    RespClient master = fleet.client(ports.get(0));
    Eventually.holds(
        "it has been asked",
        () -> !field(ports.get(0), "cluster_stats_messages_received").equals("0"));
    assertThat(master.line("SET k 2")).isEqualTo(Reply.OK);

    ok(ports.get(1), "CLUSTER FAILOVER FORCE");
    Eventually.holds("it takes over", () -> masterOf(ports.get(1), "k") == ports.get(1));
    ok(ports.get(1), "CLIENT UNPAUSE");
    awaitHealthy(ports);
    awaitMaster(ports.get(2), "CLUSTER FAILOVER TAKEOVER");
  }

  @Test
  void aMasterThatShutsDownIsReplacedAndRejoinsWithoutAFullSync() {
    ok(ports().get(0), "SET k 1");
    RespClient master = fleet.client(ports().get(0));
    master.send("SHUTDOWN");
    master.flush();
    int old = ports().get(0);
    Eventually.holds(
        "a replica takes over",
        () ->
            masterOf(ports().get(1), "k") != old
                && route(ports().get(1), "INCR k").equals(Reply.integer(2)));
    nodes.get(0).restart();
    awaitHealthy(ports());
    assertThat(InfoFields.of(fleet.client(masterOf(ports().get(0), "k")), "stats"))
        .containsEntry("sync_full", "0");
    RespClient rejoined = fleet.client(ports().get(0));
    rejoined.line("READONLY");
    assertThat(rejoined.line("GET k").text()).isEqualTo("2");
  }

  @Test
  void aChangeThatNeverReachedEtcdHoldsNothingUp() {
    Relay relay = fleet.relay(EtcdProcess.shared().port());
    // The long lease keeps the nodes from noticing the outage before they try the change.
    List<Integer> ports =
        fleet
            .own(
                new TestCluster(
                    EtcdProcess.shared(),
                    "nds-cluster-etcd http://127.0.0.1:" + relay.port(),
                    "cluster-node-timeout 600000"))
            .start(1, 1);
    int master = ports.get(0);
    relay.pointAt(0);
    relay.cut();

    ok(ports.get(1), "CLUSTER FAILOVER");
    Eventually.holds(
        "it has been asked", () -> !field(master, "cluster_stats_messages_received").equals("0"));
    ok(master, "SET k 1");
    assertThat(call(master, "CLUSTER DELSLOTS " + slotOf("k")).text()).startsWith("ERR etcd at");
    ok(master, "SET k 2");
  }

  @Test
  void aReplicaWhoseDataDiffersNeedsForce() {
    int replica = ports().get(1);
    ok(ports().get(0), "SET k 1");
    ok(replica, "CONFIG SET replica-read-only no");
    Eventually.holds("it has the key", () -> call(replica, "DBSIZE").number() == 1);
    ok(replica, "FLUSHALL");
    assertThat(call(replica, "CLUSTER FAILOVER").text()).contains("may differ from its master's");
    awaitMaster(replica, "CLUSTER FAILOVER FORCE");
  }

  private void awaitMaster(int port, String command) {
    ok(port, command);
    Eventually.holds("it takes over", () -> masterOf(port, "k") == port);
    awaitHealthy(ports());
  }

  private List<Integer> ports() {
    return nodes.stream().map(NdsServer::port).toList();
  }
}
