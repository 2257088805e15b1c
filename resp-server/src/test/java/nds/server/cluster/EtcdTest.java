package nds.server.cluster;

import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.field;
import static nds.server.testing.TestCluster.id;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.route;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.engine.Engine;
import nds.server.Server;
import nds.server.config.Config;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.FreePort;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Relay;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** How nodes use etcd, and what they do when it is not as they left it. */
class EtcdTest {
  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path directory;
  private final EtcdProcess etcd = EtcdProcess.shared();
  private final TestCluster cluster = fleet.own(new TestCluster(etcd));

  @Test
  void concurrentChangesAllTakeEffectAndOnlyOneClaimsASlot() {
    List<Integer> ports = Stream.generate(() -> cluster.startNode().port()).limit(3).toList();
    ports.forEach(port -> ok(port, "CLUSTER MEET 127.0.0.1 " + ports.get(0)));
    List<RespClient> clients = ports.stream().map(fleet::client).toList();
    for (int slot = 0; slot < 30; slot++) {
      for (int i = 0; i < clients.size(); i++) {
        clients.get(i).send("CLUSTER", "ADDSLOTS", slot);
        clients.get(i).send("CLUSTER", "ADDSLOTS", 100 * (i + 1) + slot);
        clients.get(i).flush();
      }
      assertThat(clients.stream().map(RespClient::read))
          .containsOnlyOnce(Reply.OK)
          .contains(Reply.error("ERR Slot " + slot + " is already busy"));
      assertThat(clients.stream().map(RespClient::read)).containsOnly(Reply.OK);
    }
    Eventually.holds(
        "all agree",
        () -> ports.stream().allMatch(port -> field(port, "cluster_slots_assigned").equals("120")));
  }

  @Test
  void aSingleNodeBringsItsKeysAndSlotsAlongAndCannotSlipBack() throws IOException {
    String dir = "dir " + directory;
    String id;
    try (NdsServer single = NdsServer.start(dir, "cluster-enabled yes")) {
      ok(single.port(), "SET k v");
      id = id(single.port());
    }
    try (NdsServer node = NdsServer.start(cluster.directives(dir))) {
      assertThat(call(node.port(), "GET k").text()).isEqualTo("v");
      assertThat(id(node.port())).isEqualTo(id);
      int added = cluster.startNode().port();
      ok(added, "CLUSTER MEET 127.0.0.1 " + node.port());
      assertThat(route(added, "GET k").text()).isEqualTo("v");
      ok(added, "CLUSTER RESET HARD");
      assertThat(call(added, "CLUSTER NODES").text().lines())
          .singleElement()
          .asString()
          .startsWith(id(added));
    }
    assertThatThrownBy(() -> fleet.nds(dir, "cluster-enabled yes"))
        .hasMessageContaining("belongs to a cluster in etcd");
  }

  @Test
  void aNodeWhoseClusterIsGoneServesNothingUntilAnOperatorSaysSo() throws IOException {
    NdsServer node = cluster.startNode();
    TestCluster.form(List.of(node.port()), 1);
    ok(node.port(), "SET k v");
    etcd.control("del", "--prefix", cluster.prefix());
    assertThat(call(node.port(), "CLUSTER BUMPEPOCH").text())
        .contains("etcd lacks this node's cluster");

    node.restart();
    assertThat(call(node.port(), "GET k").text()).isEqualTo("CLUSTERDOWN The cluster is down");
    assertThat(conditionOf(node, "cluster_down")).contains("delete the line 'etcd'");
    assertThat(etcd.control("get", "--prefix", cluster.prefix())).isEmpty();

    Path file = node.directory().resolve("nodes.conf");
    Files.writeString(file, Files.readString(file).replaceFirst("etcd .*\n", ""));
    node.restart();
    assertThat(call(node.port(), "GET k").text()).isEqualTo("v");
  }

  @Test
  void configRewriteLeavesAReplicasRoleOut() throws IOException {
    int port = FreePort.find();
    Path file = directory.resolve("nds.conf");
    Files.write(
        file,
        List.of(
            cluster.directives(
                "port " + port, "dir " + directory.resolve("data"), "maxmemory 32mb")));
    Server server = Server.start(Config.fromArguments(List.of(file.toString())), Engine::open);
    try {
      TestCluster.form(List.of(cluster.startNode().port(), port), 1);
      ok(port, "CONFIG REWRITE");
    } finally {
      server.requestStop();
      server.awaitStop();
    }
    assertThat(Files.readString(file)).doesNotContain("replicaof", "databases");
  }

  @Test
  void aCopyOfARunningNodeIsKeptOut() throws IOException {
    NdsServer node = cluster.startNode();
    TestCluster.form(List.of(node.port()), 1);
    ok(node.port(), "CLUSTER SAVECONFIG");
    Files.copy(node.directory().resolve("nodes.conf"), directory.resolve("nodes.conf"));
    NdsServer copy = fleet.nds(cluster.directives("dir " + directory));
    assertThat(conditionOf(copy, "etcd_failing")).contains("has this node's id");
    assertThat(call(copy.port(), "SET k v").text()).startsWith("CLUSTERDOWN");
    assertThat(call(copy.port(), "FLUSHALL").text()).startsWith("CLUSTERDOWN");
    ok(node.port(), "SET k v");
  }

  @Test
  void aKeyThatWasDamagedByHandIsNamedAndChangesNothing() {
    int port = cluster.start(1, 0).get(0);
    etcd.control("put", cluster.prefix() + "shards/x", "slots=nonsense");
    NdsServer newcomer = cluster.startNode();
    assertThat(conditionOf(newcomer, "etcd_failing"))
        .contains("the key shards/x in etcd cannot be read");
    ok(port, "SET k v");
    etcd.control("del", cluster.prefix() + "shards/x");
    Eventually.holds(
        "it joins", () -> call(newcomer.port(), "CLUSTER MEET 127.0.0.1 " + port).equals(Reply.OK));
  }

  @Test
  void aNodeMovesOnToTheNextUrlAndCatchesUpOverACompaction() {
    List<Relay> relays = List.of(fleet.relay(etcd.port()), fleet.relay(etcd.port()));
    String urls =
        relays.stream()
            .map(relay -> "http://127.0.0.1:" + relay.port())
            .collect(Collectors.joining(","));
    int node = cluster.startNode("nds-cluster-etcd " + urls).port();
    int other = cluster.startNode().port();
    ok(other, "CLUSTER MEET 127.0.0.1 " + node);
    for (Relay relay : relays) {
      relay.pointAt(0);
      relay.cut();
    }
    assertThat(call(node, "CLUSTER ADDSLOTS 9").text()).startsWith("ERR etcd at http://127.0.0.1:");
    ok(other, "CLUSTER ADDSLOTS 1");
    ok(other, "CLUSTER ADDSLOTS 2");
    String status = etcd.control("endpoint", "status", "--write-out=fields");
    etcd.control("compact", status.replaceFirst("(?s).*?\"Revision\" : (\\d+).*", "$1"));

    relays.get(1).pointAt(etcd.port());
    Eventually.holds("it catches up", () -> field(node, "cluster_slots_assigned").equals("2"));
    ok(node, "CLUSTER ADDSLOTS 9");
  }

  /** The nodes also have passwords and TLS themselves, which their links must get through. */
  @Test
  void tlsAndLoginsProtectEveryConnection() {
    for (String name : List.of("own", "other")) {
      TestCluster.run(
          List.of(
              ("openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /O="
                      + name
                      + " -addext subjectAltName=IP:127.0.0.1 -keyout "
                      + file(name + ".key")
                      + " -out "
                      + file(name + ".crt"))
                  .split(" ")),
          "");
    }
    String cert = file("own.crt");
    String key = file("own.key");
    EtcdProcess guarded =
        fleet.own(
            new EtcdProcess(
                "--cert-file=" + cert,
                "--key-file=" + key,
                "--trusted-ca-file=" + cert,
                "--client-cert-auth",
                "--bcrypt-cost=4"));
    for (String command :
        List.of(
            "user add root:r",
            "user add nds:secret",
            "role add nds",
            "role grant-permission nds --prefix readwrite /nds/",
            "user grant-role nds nds",
            "auth enable")) {
      guarded.control(
          ("--cacert " + cert + " --cert " + cert + " --key " + key + " " + command).split(" "));
    }
    TestCluster secure =
        fleet.own(
            new TestCluster(
                guarded,
                "nds-cluster-etcd-ca-cert-file " + cert,
                "nds-cluster-etcd-cert-file " + cert,
                "nds-cluster-etcd-key-file " + key,
                "nds-cluster-etcd-user nds",
                "nds-cluster-etcd-password secret",
                "tls-cert-file " + cert,
                "tls-key-file " + key,
                "tls-ca-cert-file " + cert,
                "tls-cluster yes",
                "tls-replication yes"));
    List<Integer> ports =
        Stream.generate(() -> secure.startNode("tls-port " + FreePort.find()).port())
            .limit(2)
            .toList();
    TestCluster.form(ports, 1);
    RespClient subscriber = fleet.client(ports.get(1));
    subscriber.line("CONFIG SET requirepass p");
    subscriber.line("SUBSCRIBE c");
    call(ports.get(0), "PUBLISH c hello");
    assertThat(subscriber.read().texts()).containsExactly("message", "c", "hello");

    NdsServer wrong = secure.startNode("nds-cluster-etcd-password guess");
    assertThat(conditionOf(wrong, "etcd_failing")).contains("authentication failed");
    ok(wrong.port(), "CONFIG SET nds-cluster-etcd-password secret");
    Eventually.holds("it registers", () -> !call(wrong.port(), "CLUSTER NODES").isError());
    assertThat(
            conditionOf(
                secure.startNode("nds-cluster-etcd-ca-cert-file " + file("other.crt")),
                "etcd_failing"))
        .contains("PKIX");
    assertThat(
            conditionOf(
                secure.startNode("nds-cluster-etcd https://localhost:" + guarded.port()),
                "etcd_failing"))
        .contains("localhost");
  }

  private String file(String name) {
    return directory.resolve(name).toString();
  }

  private String conditionOf(NdsServer node, String condition) {
    return InfoFields.of(fleet.client(node.port()), "nds").get("nds_condition_" + condition);
  }
}
