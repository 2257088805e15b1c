package nds.server.cluster;

import static nds.server.testing.TestCluster.awaitHealthy;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.cli;
import static nds.server.testing.TestCluster.field;
import static nds.server.testing.TestCluster.id;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.route;
import static nds.server.testing.TestCluster.slotOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.Reply;
import nds.server.testing.TestCluster;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Redis's own {@code redis-cli --cluster}, through the life of one cluster. */
class RedisCliTest {
  private static final int KEYS = 300;

  @RegisterExtension final Fleet fleet = new Fleet();
  private final List<Integer> ports = new ArrayList<>();

  @Test
  void createsGrowsRepairsAndShrinksACluster() {
    TestCluster cluster = fleet.own(new TestCluster(EtcdProcess.shared()));
    Stream.generate(() -> cluster.startNode().port()).limit(6).forEach(ports::add);
    String all = ports.stream().map(RedisCliTest::address).collect(Collectors.joining(" "));
    assertThat(cli("create " + all + " --cluster-replicas 1")).contains("All 16384 slots covered");
    awaitHealthy(ports);
    for (int i = 0; i < KEYS; i++) {
      assertThat(route(ports.get(0), "SET " + key(i) + " " + i)).isEqualTo(Reply.OK);
    }
    ports.forEach(port -> ok(port, "NDS EVICT"));
    String first = address(ports.get(0));
    assertThat(cli("info " + first)).contains(KEYS + " keys in 3 masters");

    int master = cluster.startNode().port();
    cli("add-node " + address(master) + " " + first);
    ports.add(master);
    awaitHealthy(ports);
    int replica = cluster.startNode().port();
    cli(
        "add-node "
            + address(replica)
            + " "
            + first
            + " --cluster-slave --cluster-master-id "
            + id(master));
    ports.add(replica);
    awaitHealthy(ports);

    cli(
        "reshard "
            + first
            + " --cluster-from "
            + id(ports.get(0))
            + " --cluster-to "
            + id(master)
            + " --cluster-slots 12");
    assertThat(call(master, "DBSIZE").number()).isEqualTo(KEYS / 3);
    assertIntact();

    interruptAMove(ports.get(2), ports.get(1), "a", KEYS / 3 - 10);
    interruptAMove(master, ports.get(1), key(0).substring(1, key(0).indexOf('}')), 10);
    cli("fix " + first);
    assertIntact();
    ok(ports.get(1), "CLUSTER DELSLOTS 6000 " + slotOf("c"));
    Eventually.holds(
        "all know",
        () ->
            ports.stream().allMatch(port -> field(port, "cluster_slots_assigned").equals("16382")));
    cli("fix " + first);
    assertIntact();

    cli("rebalance " + first + " --cluster-weight " + id(master) + "=0 --cluster-threshold 0.01");
    assertThat(call(master, "DBSIZE").number()).isZero();
    assertIntact();

    for (int leaving : List.of(master, ports.get(3))) {
      cli("del-node " + first + " " + id(leaving));
      ports.remove((Integer) leaving);
      assertThat(field(leaving, "cluster_known_nodes")).isEqualTo("1");
      assertThat(call(leaving, "DBSIZE").number()).isZero();
      assertIntact();
    }
  }

  /** Leaves a slot open, with so many keys moved. Fix gives it to the side that has more. */
  private static void interruptAMove(int source, int target, String tag, int keys) {
    int slot = slotOf(tag);
    ok(target, "CLUSTER SETSLOT " + slot + " IMPORTING " + id(source));
    ok(source, "CLUSTER SETSLOT " + slot + " MIGRATING " + id(target));
    String names =
        String.join(" ", call(source, "CLUSTER GETKEYSINSLOT " + slot + " " + keys).texts());
    ok(source, "MIGRATE 127.0.0.1 " + target + " \"\" 0 20000 KEYS " + names);
  }

  private void assertIntact() {
    awaitHealthy(ports);
    assertThat(cli("check " + address(ports.get(0))))
        .contains("All nodes agree", "All 16384 slots covered", KEYS + " keys in");
    for (int i = 0; i < KEYS; i++) {
      assertThat(route(ports.get(0), "GET " + key(i)).text()).isEqualTo("" + i);
    }
  }

  /** A third of the keys lie in each master at first, and those of the first in a low slot. */
  private static String key(int number) {
    return "{" + List.of("06S", "c", "a").get(number % 3) + "}" + number;
  }

  private static String address(int port) {
    return "127.0.0.1:" + port;
  }
}
