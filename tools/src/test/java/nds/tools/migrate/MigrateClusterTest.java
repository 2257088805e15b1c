package nds.tools.migrate;

import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.TestCluster.awaitHealthy;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.field;
import static nds.server.testing.TestCluster.id;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.route;
import static nds.tools.migrate.Run.migrate;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.FreePort;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Moving in from a real Redis Cluster. The tag "b" lies in its first shard, and "a" in the other.
 */
class MigrateClusterTest {
  private static final List<String> WRITES =
      List.of(
          "SET {#}s text EX 1000",
          "HSET {#}h f v",
          "RPUSH {#}l 1 2",
          "ZADD {#}z 1 m",
          "SADD {#}set m",
          "PFADD {#}p m",
          "XADD {#}x 1-1 f v",
          "XGROUP CREATE {#}x g 0");

  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void aRedisClusterMovesInShardByShard() {
    int busPort = FreePort.find();
    int oldB = redisNode(busPort, "0 99 200 8191");
    int oldA = redisNode(FreePort.find(), "100 199 8192 16383");
    ok(oldA, "CLUSTER MEET 127.0.0.1 " + oldB + " " + busPort);
    TestCluster cluster = fleet.own(new TestCluster(EtcdProcess.shared()));
    int newB = cluster.startNode().port();
    int newA = cluster.startNode().port();
    int replica = cluster.startNode().port();
    Eventually.holds(
        "Redis's cluster is up",
        () ->
            field(oldA, "cluster_state").equals("ok") && field(oldB, "cluster_state").equals("ok"));
    for (String write : WRITES) {
      assertThat(call(oldA, write.replace('#', 'a')).isError()).isFalse();
      assertThat(call(oldB, write.replace('#', 'b')).isError()).isFalse();
    }

    migrate(oldB, newB, "--cutover").expect(3, "lacks some slots");
    migrate(oldB, newB).expect(0, "owns the slots 0-99, 200-8191", "Compared 7 keys");
    migrate(oldA, newB, "--replace").expect(3, "must own the source's slots");
    ok(newA, "CLUSTER MEET 127.0.0.1 " + newB);
    migrate(oldB, newA).expect(3, "must own the source's slots");
    migrate(oldA, newA).expect(0, "Compared 7 keys");
    ok(replica, "CLUSTER MEET 127.0.0.1 " + newB);
    ok(replica, "CLUSTER REPLICATE " + id(newB));
    awaitHealthy(List.of(newB, newA, replica));
    migrate(oldB, replica).expect(3, "The target is a replica");
    assertThat(call(replica, "NDS FOLLOW 127.0.0.1 " + oldB).text()).contains("Only the master");
    assertThat(call(replica, "REPLICAOF NO ONE").text()).contains("not allowed in cluster mode");
    assertThat(call(newB, "SET b early").text()).startsWith("READONLY");

    ok(oldB, "SET b late");
    ok(oldB, "CLUSTER SETSLOT 5 MIGRATING " + id(oldA));
    migrate(oldB, newB, "--cutover").expect(3, "A slot is being moved");
    ok(oldB, "CLUSTER SETSLOT 5 STABLE");
    migrate(oldB, newB, "--cutover").expect(0, "already follows", "cut over every shard");
    migrate(oldA, newA, "--cutover").expect(0, "Cut over");

    assertThat(call(oldB, "SET b lost").text()).startsWith("NOREPLICAS");
    ok(newA, "SET a new");
    ok(newB, "SET {b}after new");
    assertThat(call(newA, "CLUSTER COUNTKEYSINSLOT " + TestCluster.slotOf("a")).number())
        .isEqualTo(8);
    ok(replica, "CLUSTER FAILOVER");
    Eventually.holds("the replica leads", () -> TestCluster.masterOf(newA, "b") == replica);
    awaitHealthy(List.of(newB, newA, replica));
    assertThat(route(newA, "MGET b {b}s {b}after").texts()).containsExactly("late", "text", "new");
  }

  @Test
  void aSourceThatIsNoClusterCountsAsTheOwnerOfAllSlots() {
    int source = fleet.redis(Peer.REDIS_8_8, NO_SYNC_DELAY).port();
    NdsServer target = fleet.nds("cluster-enabled yes");
    ok(source, "MSET a 1 b 2 stray 3");
    call(source, "MOVE stray 1");
    migrate(source, target.port()).expect(3, "keys in database 1", "Cluster mode has no others");
    RespClient cleaner = fleet.client(source);
    cleaner.line("SELECT 1");
    cleaner.line("FLUSHDB");
    migrate(source, target.port()).expect(0, "Compared 2 keys");

    target.restart();
    migrate(source, target.port()).expect(3, "add --replace");
    migrate(source, target.port(), "--replace").expect(0, "Compared 2 keys");
    ok(source, "MSET a 3 b 4");
    migrate(source, target.port(), "--cutover").expect(0, "Cut over");
    assertThat(call(target.port(), "INCR a").number()).isEqualTo(4);
    assertThat(call(target.port(), "INCR b").number()).isEqualTo(5);
  }

  private int redisNode(int busPort, String ranges) {
    int port =
        fleet
            .redis(Peer.REDIS_8_8, "cluster-enabled yes", "cluster-port " + busPort, NO_SYNC_DELAY)
            .port();
    ok(port, "CLUSTER ADDSLOTSRANGE " + ranges);
    return port;
  }
}
