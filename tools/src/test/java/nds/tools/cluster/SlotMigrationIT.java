package nds.tools.cluster;

import static nds.server.testing.Migrations.awaitState;
import static nds.server.testing.Migrations.awaitTrimmed;
import static nds.server.testing.Migrations.status;
import static nds.server.testing.Migrations.storedKeys;
import static nds.server.testing.TestCluster.awaitHealthy;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.masterOf;
import static nds.server.testing.TestCluster.ok;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.Migrations;
import nds.server.testing.NdsServer;
import nds.server.testing.Relay;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;
import nds.tools.NdsProcess;
import nds.tools.ToolRun;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/**
 * Kills each side of an atomic slot migration at each step. The slot of "b" moves, and nothing
 * flushes unless it has to.
 */
@Timeout(300)
class SlotMigrationIT {
  private static final int KEYS = 300;

  /**
   * The bytes of the target's answers before the one that the copy is stored, and before the last.
   */
  private static final int BEFORE_STORED = 10;

  private static final int BEFORE_FINISH = 15;

  @TempDir Path directory;
  @RegisterExtension final Fleet fleet = new Fleet();

  private final TestCluster cluster =
      new TestCluster(EtcdProcess.shared(), "cluster-node-timeout 3000", "save 3600 1");
  private Relay relay = new Relay(0);
  private final List<ProcessNode> nodes = new ArrayList<>();
  private ProcessNode source;
  private ProcessNode target;

  @AfterEach
  void stop() throws IOException {
    for (ProcessNode node : nodes) {
      node.close();
    }
    relay.close();
    cluster.close();
  }

  @Test
  void aTargetThatDiesAsItConfirmsDeletesItsCopiesAndBothSidesMayDieAfterTheHandover()
      throws IOException {
    start(2);
    stall(BEFORE_FINISH);
    restart(target);
    awaitTrimmed(target.port, 0);
    assertOwner(source);

    ok(source.port, "CLIENT PAUSE 60000 WRITE");
    awaitState(target.port, Migrations.start(target.port, "b"), "completed");
    assertThat(storedKeys(source.port)).isEqualTo(KEYS);
    restart(source, target);
    awaitTrimmed(source.port, 0);
    assertOwner(target);
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void eitherSideMayDieDuringTheCopyAndTheSourceDuringThePause() throws IOException {
    start(2);
    stall(BEFORE_STORED);
    restart(target);
    awaitTrimmed(target.port, 0);
    assertOwner(source);

    String id = stall(BEFORE_STORED);
    source.kill9();
    awaitTrimmed(target.port, 0);
    announceNewRelay(BEFORE_FINISH);
    source.start();
    awaitState(source.port, id, "handoff");
    awaitState(target.port, id, "takeover");
    restart(source);
    awaitState(target.port, id, "completed");
    awaitTrimmed(source.port, 0);
    assertOwner(target);
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void aSourceThatLosesEtcdBeforeTheHandoverKeepsTheSlot() throws IOException {
    start(2);
    String id = stall(BEFORE_FINISH);
    source.setReachesEtcd(false);
    relay.flow();
    assertThat(fleet.client(source.port).call("GET", "{b}0").text()).matches("0|CLUSTERDOWN.*");
    Eventually.holds("the target gives up", () -> !status(target.port, id, "last_error").isEmpty());

    source.setReachesEtcd(true);
    awaitState(target.port, id, "completed");
    awaitTrimmed(source.port, 0);
    assertOwner(target);
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void aSourceThatLosesEtcdAtTheHandoverServesNothingUntilItKnowsTheOwner() throws IOException {
    start(2);
    String id = stall(BEFORE_FINISH);
    source.stopHearingEtcdAtNextChange();
    relay.flow();
    RespClient waiting = fleet.client(source.port);
    waiting.send("GET", "{b}0");
    waiting.flush();
    awaitState(target.port, id, "completed");
    RespClient observer = fleet.client(source.port);
    Eventually.holds(
        "the source's calls to etcd time out",
        () -> InfoFields.of(observer, "nds").get("nds_conditions").contains("etcd_failing"));
    assertThat(waiting.hasReply()).isFalse();

    source.setHearsEtcd(true);
    assertThat(waiting.read().text()).matches("MOVED.*|CLUSTERDOWN.*");
    awaitTrimmed(source.port, 0);
    assertOwner(target);
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void eitherSideMayFailOverBeforeAndAfterTheHandover() throws IOException {
    start(4);
    ProcessNode sourceReplica = nodes.get(2);
    ProcessNode targetReplica = nodes.get(3);

    // The copy cannot become durable while the target's replica applies no writes.
    ok(targetReplica.port, "CLIENT PAUSE 60000 WRITE");
    awaitState(target.port, Migrations.start(target.port, "b"), "wait-stream-eof");
    target.kill9();
    ok(targetReplica.port, "CLIENT UNPAUSE");
    awaitMaster(targetReplica, "a");
    target.start();
    awaitHealthy(ports());
    awaitTrimmed(targetReplica.port, 0);
    awaitTrimmed(target.port, 0);
    assertOwner(source);

    ok(target.port, "CLIENT PAUSE 60000 WRITE");
    String id = Migrations.start(targetReplica.port, "b");
    awaitState(targetReplica.port, id, "wait-stream-eof");
    source.kill9();
    ok(target.port, "CLIENT UNPAUSE");
    awaitState(targetReplica.port, id, "completed");
    targetReplica.kill9();
    awaitMaster(target, "b");
    awaitTrimmed(sourceReplica.port, 0);
    source.start();
    targetReplica.start();
    awaitTrimmed(source.port, 0);
    assertOwner(target);
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void aValueAndALogLargerThanMemoryMoveWithinTheBound() throws IOException {
    String[] small =
        cluster.directives(
            "maxmemory 32mb", "cluster-node-timeout 60000", "repl-timeout 600", "save 1 1");
    try (NdsProcess from = NdsProcess.start(directory.resolve("from"), small);
        NdsProcess to = NdsProcess.start(directory.resolve("to"), small)) {
      TestCluster.form(List.of(from.port(), to.port()), 2);
      RespClient writer = fleet.client(from.port());
      int elements = 30_000;
      push(writer, 0, elements);
      ok(to.port(), "CLIENT PAUSE 600000 WRITE");
      String id = Migrations.start(to.port(), "b");
      awaitState(from.port(), id, "send-bulk-and-stream");
      push(writer, elements, 2 * elements);
      ok(to.port(), "CLIENT UNPAUSE");
      awaitState(to.port(), id, "completed");

      RespClient reader = fleet.client(to.port());
      assertThat(reader.line("LLEN b").number()).isEqualTo(2L * elements);
      for (int i = 0; i < 2 * elements; i += 997) {
        assertThat(reader.line("LINDEX b " + i).text()).isEqualTo(element(i));
      }
      assertThat(List.of(from.peakRssBytes(), to.peakRssBytes()))
          .allSatisfy(bytes -> assertThat(bytes).isLessThan((32L + 192) << 20));
    }
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void bothArchivesFollowTheMove() {
    List<NdsServer> servers = new ArrayList<>();
    for (int i = 0; i < 2; i++) {
      servers.add(
          cluster.startNode(
              "nds-archive " + directory.resolve("archive" + i), "nds-archive-lag 1"));
    }
    int from = servers.get(0).port();
    int to = servers.get(1).port();
    TestCluster.form(List.of(from, to), 2);
    ok(from, "SET b copied");
    ok(to, "CLIENT PAUSE 60000 WRITE");
    String id = Migrations.start(to, "b");
    awaitState(from, id, "send-bulk-and-stream");
    ok(from, "SET {b}later logged");
    ok(from, "SET f stays");
    ok(to, "CLIENT UNPAUSE");
    awaitState(to, id, "completed");
    awaitTrimmed(from, 1);

    for (int i = 0; i < 2; i++) {
      int port = servers.get(i).port();
      Eventually.holds(
          "the archive has everything",
          () ->
              call(port, "INFO nds")
                      .text()
                      .lines()
                      .filter(line -> line.matches("nds_archive_pending_(bases|records):0"))
                      .count()
                  == 2);
      int restored = fleet.nds().port();
      ToolRun.nds(
              "restore",
              directory.resolve("archive" + i),
              "--match",
              "*",
              "--into",
              "redis://127.0.0.1:" + restored)
          .expect(0);
      assertThat(call(restored, "MGET f b {b}later").texts())
          .isEqualTo(
              i == 0
                  ? Arrays.asList("stays", null, null)
                  : Arrays.asList(null, "copied", "logged"));
    }
  }

  private void start(int count) throws IOException {
    for (int i = 0; i < count; i++) {
      nodes.add(new ProcessNode(cluster, EtcdProcess.shared(), directory.resolve("node" + i)));
    }
    source = nodes.get(0);
    target = nodes.get(1);
    TestCluster.form(ports(), 2);
    RespClient writer = fleet.client(source.port);
    for (int i = 0; i < KEYS; i++) {
      writer.call("SET", "{b}" + i, i);
    }
    writer.line("WAITAOF 1 " + (count / 2 - 1) + " 0");
  }

  /** Starts the migration through the relay, and holds the target's answers after so many bytes. */
  private String stall(int bytes) {
    announceNewRelay(bytes);
    Eventually.holds(
        "the source knows the relay", () -> masterOf(source.port, "a") == relay.port());
    String id = Migrations.start(target.port, "b");
    relay.awaitStall();
    assertThat(storedKeys(target.port)).isEqualTo(KEYS);
    return id;
  }

  private void announceNewRelay(int stallAfterBytes) {
    relay.close();
    relay = new Relay(target.port);
    relay.stallAfter(stallAfterBytes);
    ok(target.port, "CONFIG SET cluster-announce-port " + relay.port());
    Eventually.holds("etcd has the new port", () -> masterOf(target.port, "a") == relay.port());
  }

  private void restart(ProcessNode... killed) throws IOException {
    for (ProcessNode node : killed) {
      node.kill9();
    }
    relay.cut();
    relay.flow();
    for (ProcessNode node : killed) {
      node.start();
    }
    awaitHealthy(ports());
  }

  private void assertOwner(ProcessNode owner) {
    awaitHealthy(ports());
    RespClient reader = fleet.client(owner.port);
    for (int i = 0; i < KEYS; i++) {
      assertThat(reader.line("GET {b}" + i).text()).isEqualTo("" + i);
    }
    assertThat(reader.line("DBSIZE").number()).isEqualTo(KEYS);
    assertThat(ports())
        .filteredOn(port -> !call(port, "GET b").isError())
        .containsExactly(owner.port);
  }

  private static void awaitMaster(ProcessNode node, String key) {
    Eventually.holds("the replica takes over", () -> masterOf(node.port, key) == node.port);
  }

  private List<Integer> ports() {
    return nodes.stream().map(node -> node.port).toList();
  }

  private static void push(RespClient writer, int from, int to) {
    for (int i = from; i < to; i++) {
      assertThat(writer.call("RPUSH", "b", element(i)).number()).isEqualTo(i + 1L);
    }
  }

  private static String element(int index) {
    return (index + " ".repeat(10)).substring(0, 10).repeat(1000);
  }
}
