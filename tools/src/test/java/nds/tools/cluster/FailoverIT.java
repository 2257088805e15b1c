package nds.tools.cluster;

import static nds.server.testing.TestCluster.awaitHealthy;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.cli;
import static nds.server.testing.TestCluster.field;
import static nds.server.testing.TestCluster.id;
import static nds.server.testing.TestCluster.masterOf;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.route;
import static nds.server.testing.TestCluster.slotOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/**
 * Real processes and a real etcd under kill -9, SIGSTOP and cut links. One shard has a replica and
 * the other has none, and every test leaves them healthy. Nothing flushes unless it has to.
 */
class FailoverIT {
  @TempDir static Path directory;
  private static EtcdProcess etcd;
  private static final List<ProcessNode> NODES = new ArrayList<>();

  @RegisterExtension final Fleet fleet = new Fleet();
  private ProcessNode master;
  private ProcessNode replica;
  private ProcessNode other;

  @BeforeAll
  static void start() throws IOException {
    etcd = new EtcdProcess();
    TestCluster cluster = new TestCluster(etcd, "cluster-node-timeout 2000", "save 3600 1");
    for (int i = 0; i < 3; i++) {
      NODES.add(new ProcessNode(cluster, etcd, directory.resolve("node" + i)));
    }
    TestCluster.form(ports(), 2);
  }

  @AfterAll
  static void stop() throws IOException {
    for (ProcessNode node : NODES) {
      node.close();
    }
    if (etcd != null) {
      etcd.close();
    }
  }

  /** The key "b" lies in the shard that has a replica, and "a" in the other. */
  @BeforeEach
  void findRoles() {
    awaitHealthy(ports());
    other = NODES.get(1);
    boolean isFirst = masterOf(other.port, "b") == NODES.get(0).port;
    master = NODES.get(isFirst ? 0 : 2);
    replica = NODES.get(isFirst ? 2 : 0);
  }

  @Test
  void aKilledMasterIsReplacedAndRejoinsAsAReplica() throws IOException {
    writeToBoth("SET b killed");
    master.kill9();
    awaitWritable(replica);
    assertThat(route(other.port, "GET b").text()).isEqualTo("killed");

    ok(replica.port, "SET b later");
    master.start();
    awaitHealthy(ports());
    RespClient rejoined = fleet.client(master.port);
    rejoined.line("READONLY");
    assertThat(rejoined.line("GET b").text()).isEqualTo("later");
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void aMasterThatRestartsWithinItsLeaseDoesNotUndoReplicatedWrites() throws IOException {
    ok(master.port, "CONFIG SET cluster-node-timeout 60000");
    Eventually.holds("it has a long lease", () -> leaseOf(master).contains("TTL(60s)"));
    writeToBoth("SET b unflushed");
    master.kill9();
    master.start();
    awaitHealthy(ports());
    assertThat(call(replica.port, "GET b").text()).isEqualTo("unflushed");
  }

  @Test
  void aSuspendedMasterTakesNoWriteWhenItWakesUp() throws IOException {
    RespClient waiting = fleet.client(master.port);
    waiting.line("PING");
    master.signal("STOP");
    master.setReachesEtcd(false);
    waiting.send("SET", "b", "stale");
    waiting.flush();
    awaitWritable(replica);
    assertThat(waiting.hasReply()).isFalse();

    master.signal("CONT");
    assertThat(waiting.read().text()).isEqualTo("CLUSTERDOWN The cluster is down");
    assertThat(waiting.line("GET b").text()).startsWith("CLUSTERDOWN");
    master.setReachesEtcd(true);
    awaitHealthy(ports());
    assertThat(waiting.line("GET b").text()).startsWith("MOVED");
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void aMasterThatIsCutOffFromEtcdStopsBeforeItsReplicaStarts() {
    RespClient old = fleet.client(master.port);
    RespClient next = fleet.client(replica.port);
    master.setReachesEtcd(false);
    Eventually.holds(
        "the replica takes a write",
        () -> old.line("INCR {b}n") != null && !next.line("SET b new").isError());
    assertThat(old.line("INCR {b}n").text()).startsWith("CLUSTERDOWN");
    master.setReachesEtcd(true);
  }

  @Test
  void anOutageOfEtcdStopsOnlyAMasterWhoseReplicaIsSilent() throws IOException {
    RespClient writer = fleet.client(master.port);
    etcd.kill();
    // Ten requests for a promise take longer than the lease lasts.
    long asked = Long.parseLong(field(master.port, "cluster_stats_messages_sent"));
    Eventually.holds(
        "the lease is over",
        () -> {
          assertThat(writer.line("SET b outage")).isEqualTo(Reply.OK);
          return Long.parseLong(field(master.port, "cluster_stats_messages_sent")) > asked + 10;
        });
    ok(other.port, "SET a outage");
    assertThat(InfoFields.of(writer, "nds")).containsEntry("nds_conditions", "etcd_failing");
    assertThat(call(replica.port, "CLUSTER FAILOVER").text())
        .startsWith("ERR A failover needs etcd");

    RespClient blocked = fleet.client(master.port);
    blocked.send("BLPOP", "{b}list", 0);
    blocked.flush();
    replica.signal("STOP");
    assertThat(blocked.read().text()).startsWith("CLUSTERDOWN");
    assertThat(writer.line("SET b outage").text()).startsWith("CLUSTERDOWN");
    replica.signal("CONT");
    awaitWritable(master);

    etcd.start();
    Eventually.holds(
        "it has its lease", () -> InfoFields.of(writer, "nds").get("nds_conditions").isEmpty());
    assertThat(masterOf(other.port, "b")).isEqualTo(master.port);
  }

  @Test
  void aMoveSurvivesTheKillOfEitherSideBeforeAnyOrdinaryFlush() throws IOException {
    String setSlot = "CLUSTER SETSLOT " + slotOf("d") + " ";
    ok(other.port, "MSET {d}moved old {d}left old");
    ok(other.port, "NDS FLUSH");
    ok(master.port, setSlot + "IMPORTING " + id(other.port));
    ok(other.port, setSlot + "MIGRATING " + id(master.port));
    ok(other.port, "MIGRATE 127.0.0.1 " + master.port + " {d}moved 0 20000");
    assertThat(route(other.port, "GET {d}moved").text()).isEqualTo("old");

    for (ProcessNode node : NODES) {
      node.kill9();
    }
    for (ProcessNode node : NODES) {
      node.start();
    }
    awaitHealthy(ports());

    assertThat(call(other.port, "GET {d}moved").text()).startsWith("ASK");
    assertThat(route(other.port, "GET {d}moved").text()).isEqualTo("old");
    assertThat(call(other.port, "CLUSTER GETKEYSINSLOT " + slotOf("d") + " 9").texts())
        .containsExactly("{d}left");
    cli("fix 127.0.0.1:" + other.port);
    awaitHealthy(ports());
    assertThat(route(other.port, "MGET {d}moved {d}left").texts()).containsExactly("old", "old");
  }

  private void writeToBoth(String line) {
    RespClient client = fleet.client(master.port);
    assertThat(client.line(line)).isEqualTo(Reply.OK);
    assertThat(client.line("WAIT 1 0").number()).isEqualTo(1);
  }

  private void awaitWritable(ProcessNode node) {
    Eventually.holds("it takes writes", () -> call(node.port, "SET {b}probe 1").equals(Reply.OK));
    Eventually.holds(
        "the other shard knows",
        () ->
            masterOf(other.port, "b") == node.port
                && field(other.port, "cluster_state").equals("ok"));
  }

  private static String leaseOf(ProcessNode node) {
    String keys = etcd.control("get", "--prefix", "/nds/", "--keys-only");
    String key =
        keys.lines()
            .filter(line -> line.endsWith("alive/" + id(node.port)))
            .findAny()
            .orElseThrow();
    String lease =
        etcd.control("get", key, "--write-out=fields")
            .replaceFirst("(?s).*\"Lease\" : (\\d+).*", "$1");
    return etcd.control("lease", "timetolive", Long.toHexString(Long.parseLong(lease)));
  }

  private static List<Integer> ports() {
    return NODES.stream().map(node -> node.port).toList();
  }
}
