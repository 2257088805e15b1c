package nds.server.cluster;

import static nds.server.testing.TestCluster.awaitHealthy;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.id;
import static nds.server.testing.TestCluster.masterOf;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.route;
import static nds.server.testing.TestCluster.slotOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.TestCluster;
import org.junit.jupiter.api.Test;

class DoubledKeysTest {
  /** MIGRATE with COPY leaves what a crash before its deletion does. */
  @Test
  void aKeyOnBothSidesTakesNoWritesUntilItHasMovedAlsoAfterAFailover() throws IOException {
    try (TestCluster cluster = new TestCluster(EtcdProcess.shared())) {
      List<Integer> ports = cluster.start(2, 1);
      int source = ports.get(0);
      int target = ports.get(1);
      int heir = ports.get(2);
      String migrate = "MIGRATE 127.0.0.1 " + target + " {b}both 0 20000 ";
      ok(source, "MSET {b}both old {b}here old");
      ok(target, "CLUSTER SETSLOT " + slotOf("b") + " IMPORTING " + id(source));
      ok(source, "CLUSTER SETSLOT " + slotOf("b") + " MIGRATING " + id(target));
      ok(source, migrate + "COPY");
      assertOnlyTheDoubledKeyIsRefused(source);

      ok(target, "NDS EVICT");
      ok(heir, "CLUSTER FAILOVER");
      Eventually.holds("the replica leads", () -> masterOf(target, "b") == heir);
      awaitHealthy(ports);
      assertOnlyTheDoubledKeyIsRefused(heir);

      ok(heir, migrate + "REPLACE");
      assertThat(route(heir, "GETDEL {b}both").text()).isEqualTo("old");
      assertThat(route(heir, "EXISTS {b}both").number()).isZero();
    }
  }

  private static void assertOnlyTheDoubledKeyIsRefused(int port) {
    String script = "EVAL \"return redis.call('del',KEYS[1])\" 1 ";
    assertThat(call(port, "DEL {b}both").text()).startsWith("TRYAGAIN").contains("finish the move");
    assertThat(call(port, script + "{b}both").text()).startsWith("TRYAGAIN");
    assertThat(call(port, "GET {b}both").text()).isEqualTo("old");
    ok(port, "SET {b}here new");
    ok(port, "EVAL \"return redis.call('set',KEYS[1],1)\" 1 {b}here");
  }
}
