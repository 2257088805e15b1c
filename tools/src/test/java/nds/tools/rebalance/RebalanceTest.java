package nds.tools.rebalance;

import static nds.server.testing.Migrations.storedKeys;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.route;
import static nds.tools.ToolRun.nds;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import nds.engine.text.HashSlot;
import nds.server.testing.EtcdProcess;
import nds.server.testing.TestCluster;
import nds.tools.ToolRun;
import org.junit.jupiter.api.Test;

/** {@code nds cluster rebalance}. */
class RebalanceTest {
  private static final int KEYS = 60;

  @Test
  void itFillsANewMasterAndEmptiesAnOldOne() throws IOException {
    try (TestCluster cluster = new TestCluster(EtcdProcess.shared())) {
      int old = cluster.start(1, 0).get(0);
      int added = cluster.startNode().port();
      ok(added, "CLUSTER MEET 127.0.0.1 " + old);
      TestCluster.awaitHealthy(List.of(old, added));
      for (int i = 0; i < KEYS; i++) {
        ok(old, "SET key" + i + " " + i);
      }

      rebalance(old, "--dry-run").expect(0, "Would move 8,192 slots from 127.0.0.1:" + old);
      rebalance(old, "--weight", "127.0.0.1:1=2").expect(2, "must name one of the masters");
      ok(old, "CLUSTER SETSLOT 5 MIGRATING " + TestCluster.id(added));
      rebalance(added).expect(1, "nds cluster finish");
      ok(old, "CLUSTER SETSLOT 5 STABLE");
      assertThat(storedKeys(added)).isZero();

      rebalance(old, "--batch", 5000).expect(0, "The slots are balanced.");
      assertThat(call(added, "INFO nds").text()).contains("nds_cluster_slots:8192");
      assertThat(storedKeys(old) + storedKeys(added)).isEqualTo(KEYS);
      rebalance(added).expect(0, "balanced already");

      rebalance(old, "--batch", 9000, "--weight", TestCluster.id(old).substring(0, 8) + "=0")
          .expect(0);
      assertThat(storedKeys(old)).isZero();
      for (int i = 0; i < KEYS; i++) {
        assertThat(route(old, "GET key" + i).number()).isEqualTo(i);
      }
      TestCluster.cli("del-node 127.0.0.1:" + added + " " + TestCluster.id(old));
    }
  }

  @Test
  void aPlanGivesEachMasterItsShareAndLeavesNothingForASecond() {
    Random random = new Random(1);
    for (int round = 0; round < 50; round++) {
      List<Master> masters = new ArrayList<>();
      List<Integer> weights = new ArrayList<>();
      for (int i = random.nextInt(9); i >= 0; i--) {
        masters.add(new Master("" + i, "host", i, new BitSet()));
        weights.add(i == 0 ? 1 : random.nextInt(4));
      }
      int owners = 1 + random.nextInt(masters.size());
      for (int slot = 0; slot < HashSlot.COUNT; slot++) {
        masters.get(random.nextInt(owners)).slots().set(slot);
      }

      for (Move move : Move.plan(masters, weights)) {
        assertThat(move.slots().stream().allMatch(move.source().slots()::get)).isTrue();
        move.source().slots().andNot(move.slots());
        move.target().slots().or(move.slots());
      }

      double total = weights.stream().mapToInt(weight -> weight).sum();
      for (int i = 0; i < masters.size(); i++) {
        double share = HashSlot.COUNT * weights.get(i) / total;
        assertThat(Math.abs(masters.get(i).slots().cardinality() - share)).isLessThan(1);
      }
      assertThat(Move.plan(masters, weights)).isEmpty();
    }
  }

  private static ToolRun rebalance(int port, Object... options) {
    return nds(
        Stream.concat(Stream.of("cluster", "rebalance", "127.0.0.1:" + port), Stream.of(options))
            .toArray());
  }
}
