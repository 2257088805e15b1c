package nds.tools.cluster;

import static nds.server.testing.TestCluster.awaitHealthy;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.cli;
import static nds.server.testing.TestCluster.id;
import static nds.server.testing.TestCluster.masterOf;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.route;
import static nds.server.testing.TestCluster.slotOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.TestCluster;
import nds.tools.ToolRun;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The restore of a whole cluster, by the steps in docs/cluster.md. */
class ClusterRestoreTest {
  @TempDir Path directory;

  @Test
  void eachShardIsRestoredFromItsOwnArchive() throws IOException {
    Instant moment;
    try (TestCluster lost = new TestCluster(EtcdProcess.shared(), "nds-archive-lag 1")) {
      List<Integer> ports = new ArrayList<>();
      for (int shard : List.of(0, 1, 0)) {
        ports.add(lost.startNode("nds-archive " + archive(shard)).port());
      }
      TestCluster.form(ports, 2);
      int other = ports.get(1);
      int heir = ports.get(2);
      ok(ports.get(0), "SET b before-failover");
      ok(other, "MSET {d}1 moved {d}2 moved");
      ok(heir, "CLUSTER FAILOVER");
      Eventually.holds("the replica leads", () -> masterOf(other, "b") == heir);
      awaitHealthy(ports);
      ok(other, "SET e whole-slot");
      call(heir, "CLUSTER MIGRATION IMPORT " + slotOf("e") + " " + slotOf("e"));
      Eventually.holds(
          "the slot has moved",
          () ->
              masterOf(heir, "e") == heir
                  && TestCluster.field(other, "cluster_slot_migration_stats_active_trim_completed")
                      .equals("1"));
      ok(heir, "CLUSTER SETSLOT " + slotOf("d") + " IMPORTING " + id(other));
      ok(other, "CLUSTER SETSLOT " + slotOf("d") + " MIGRATING " + id(heir));
      ok(other, "MIGRATE 127.0.0.1 " + heir + " {d}1 0 20000");
      ok(other, "SET a kept");
      for (int master : List.of(heir, other)) {
        Eventually.holds(
            "it has a base", () -> call(master, "INFO nds").text().contains("archive_status:ok"));
      }
      moment = Instant.now();
      Eventually.holds("the moment is over", () -> Instant.now().isAfter(moment.plusMillis(2)));
      for (int master : List.of(heir, other)) {
        ok(master, "FLUSHALL");
        Eventually.holds(
            "its log is archived",
            () -> call(master, "INFO nds").text().contains("archive_pending_records:0"));
      }
    }

    try (TestCluster restored = new TestCluster(EtcdProcess.shared())) {
      List<Integer> ports = new ArrayList<>();
      for (int shard = 0; shard < 2; shard++) {
        Path data = directory.resolve("data" + shard);
        ToolRun.nds("restore", archive(shard), "--until", moment, "--dir", data).expect(0);
        int port = restored.startNode("dir " + data).port();
        ok(port, "CLUSTER DELSLOTSRANGE 0 16383");
        ports.add(port);
      }
      int moved = slotOf("e");
      ok(ports.get(0), "CLUSTER ADDSLOTSRANGE 0 8191 " + moved + " " + moved);
      ok(ports.get(1), "CLUSTER ADDSLOTSRANGE 8192 " + (moved - 1) + " " + (moved + 1) + " 16383");
      ok(ports.get(1), "CLUSTER MEET 127.0.0.1 " + ports.get(0));
      awaitHealthy(ports);
      ok(ports.get(0), "CLUSTER SETSLOT " + slotOf("d") + " IMPORTING " + id(ports.get(1)));
      cli("fix 127.0.0.1:" + ports.get(0) + " --cluster-replace");
      assertThat(call(ports.get(0), "GET e").text()).isEqualTo("whole-slot");
      assertThat(call(ports.get(1), "KEYS e").items()).isEmpty();
      assertThat(route(ports.get(0), "GET a").text()).isEqualTo("kept");
      assertThat(route(ports.get(0), "GET b").text()).isEqualTo("before-failover");
      assertThat(route(ports.get(0), "MGET {d}1 {d}2").texts()).containsExactly("moved", "moved");
    }
  }

  private Path archive(int shard) {
    return directory.resolve("shard" + shard);
  }
}
