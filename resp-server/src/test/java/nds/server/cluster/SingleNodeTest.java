package nds.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import nds.server.config.Config;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.FreePort;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.TestCluster;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Cluster mode without etcd, beside a Redis that owns all slots. */
class SingleNodeTest {
  private static RedisProcess redis;
  private static NdsServer nds;

  @RegisterExtension final Fleet fleet = new Fleet();
  private RespClient ndsClient;
  private RespClient redisClient;

  @BeforeAll
  static void start() {
    redis =
        RedisProcess.start(
            Peer.REDIS_8_8,
            "cluster-enabled yes",
            "cluster-port " + FreePort.find(),
            "cluster-announce-ip 127.0.0.1");
    TestCluster.ok(redis.port(), "CLUSTER ADDSLOTSRANGE 0 16383");
    nds = NdsServer.start("cluster-enabled yes");
  }

  @AfterAll
  static void stop() throws IOException {
    if (redis != null) {
      redis.close();
      nds.close();
    }
  }

  @Test
  void keysHaveRedissSlots() {
    connect();
    Random random = new Random(1);
    for (int i = 0; i < 1500; i++) {
      byte[] key = new byte[random.nextInt(24)];
      random.nextBytes(key);
      for (int braces = random.nextInt(5); braces > 0 && key.length > 0; braces--) {
        key[random.nextInt(key.length)] = (byte) (random.nextBoolean() ? '{' : '}');
      }
      assertThat(ndsClient.call("CLUSTER", "KEYSLOT", key))
          .isEqualTo(redisClient.call("CLUSTER", "KEYSLOT", key));
    }
  }

  @Test
  void requestsMustStayInOneSlotAndInDatabaseZero() {
    connect();
    same(
        """
        MSET a 1 b 2
        MSET {a}1 1 {a}2 2
        RENAME {a}1 b
        XREAD STREAMS a b 0 0
        BLPOP a b 1
        SSUBSCRIBE a b
        WATCH a b
        MULTI
        GET a
        GET b
        EXEC
        EXEC
        MULTI
        MGET a b
        EXEC
        MULTI
        INCR {a}1
        SPUBLISH a x
        PING
        EXEC
        SELECT 0
        SELECT 1
        SELECT x
        SWAPDB 0 1
        MOVE a 1
        COPY {a}1 {a}3 DB 1
        COPY {a}1 {a}3 DB 0
        CONFIG GET databases
        REPLICAOF NO ONE
        FAILOVER
        ASKING
        READONLY
        READWRITE
        INFO cluster
        RPUSH {a}l 1 2
        SORT {a}l BY w*
        SORT {a}l BY {a}* GET # GET {a}*
        SORT {a}l BY {b}*
        SORT {a}l BY ?{a}*
        SORT {a}l BY {}{a}*
        SORT {a}l BY nosort
        SORT {a}l GET x
        SORT {a}l STORE b
        EVAL "return 1" 2 a b
        EVAL "redis.call('get','a') return redis.call('get','b')" 0
        EVAL "return redis.call('mget','a','b')" 0
        EVAL "return redis.call('select',1)" 0
        EVAL "#!lua\\nredis.call('get','a') return redis.call('get','b')" 0
        EVAL "#!lua\\nreturn redis.call('get','b')" 1 a
        EVAL "#!lua\\nreturn redis.call('get','{a}1')" 1 a
        EVAL "#!lua flags=allow-cross-slot-keys\\nreturn redis.call('get','b')" 1 a
        EVAL "#!lua flags=no-cluster\\nreturn 1" 0
        """);
    assertThat(ndsClient.line("HELLO").toString()).contains("\"cluster\"");
    assertThat(InfoFields.of(ndsClient, "server")).containsEntry("redis_mode", "cluster");
  }

  @Test
  void slotsAreCountedAndListedHotAndCold() {
    connect();
    same("MSET {a}1 1 {a}2 2\nSET b 1");
    for (int round = 0; round < 2; round++) {
      same(
          """
          CLUSTER COUNTKEYSINSLOT 15495
          CLUSTER GETKEYSINSLOT 3300 10
          CLUSTER GETKEYSINSLOT 15495 0
          CLUSTER SLOT-STATS SLOTSRANGE 15494 15496
          CLUSTER SLOT-STATS ORDERBY key-count LIMIT 3
          CLUSTER SLOT-STATS ORDERBY key-count ASC
          EVAL "return redis.call('cluster','countkeysinslot',15495)" 0
          """);
      ndsClient.line("NDS EVICT");
    }
    long before = Long.parseLong(InfoFields.of(ndsClient, "nds").get("nds_disk_reads"));
    assertThat(ndsClient.line("CLUSTER GETKEYSINSLOT 15495 10").texts())
        .containsExactly("{a}1", "{a}2");
    assertThat(InfoFields.of(ndsClient, "nds")).containsEntry("nds_disk_reads", "" + (before + 2));
  }

  @Test
  void badSubcommandsGetRedissErrors() {
    connect();
    same(
        "SET a 1\n"
            + """
            COUNTKEYSINSLOT -1
            COUNTKEYSINSLOT x
            GETKEYSINSLOT 16384 1
            GETKEYSINSLOT 1 -1
            ADDSLOTS x
            ADDSLOTSRANGE 1 2 3
            DELSLOTSRANGE 5 2
            DELSLOTS 1 1
            DELSLOTSRANGE 1 5 3 7
            FLUSHSLOTS
            RESET
            RESET x
            RESET soft x
            FORGET x
            FORGET ID
            REPLICATE x
            REPLICATE ID
            REPLICAS x
            REPLICAS ID
            COUNT-FAILURE-REPORTS x
            COUNT-FAILURE-REPORTS ID
            FAILOVER
            FAILOVER x
            FAILOVER force x
            LINKS
            SAVECONFIG
            MEET 127.0.0.1 x
            MEET 127.0.0.1 70000
            SET-CONFIG-EPOCH -1
            SETSLOT x stable
            SETSLOT 1 x
            SETSLOT 1 stable
            SETSLOT 1 stable x
            SETSLOT 1 migrating x
            SETSLOT 1 importing x
            SETSLOT 1 node x
            SETSLOT 1 node ID
            SLOT-STATS slotsrange 5 1
            SLOT-STATS slotsrange 5 6 7
            SLOT-STATS orderby cpu-usec
            SLOT-STATS orderby key-count limit 0
            SLOT-STATS orderby key-count limit
            SLOT-STATS orderby key-count asc desc
            nonsense
            """
                .replaceAll("(?m)^(?=.)", "CLUSTER "));
  }

  @Test
  void reportsHaveRedissForms() {
    connect();
    String reports = "CLUSTER SLOTS\nCLUSTER SHARDS\nCLUSTER NODES\n";
    same(
        reports
            + "CONFIG SET cluster-announce-hostname a_b\nCONFIG SET cluster-announce-hostname nds.test\n"
            + reports);
    ndsClient.line("HELLO 3");
    redisClient.line("HELLO 3");
    for (String type : List.of("hostname", "unknown-endpoint", "ip")) {
      same("CONFIG SET cluster-preferred-endpoint-type " + type + "\n" + reports);
    }
    same("CONFIG SET cluster-announce-hostname \"\"");
    assertThat(redisClient.line("CLUSTER INFO").text())
        .startsWith(ndsClient.line("CLUSTER INFO").text());
  }

  @Test
  void aSlotWithoutAnOwnerStopsTheCluster() {
    connect();
    same(
        """
        CLUSTER DELSLOTS 15495
        CLUSTER DELSLOTS 15495
        GET a
        GET b
        SPUBLISH b x
        DBSIZE
        EVAL "return redis.call('get','b')" 0
        CONFIG SET cluster-allow-reads-when-down yes cluster-allow-pubsubshard-when-down no
        GET b
        SET b 1
        SPUBLISH b x
        EVAL "return redis.call('set','b',1)" 1 b
        EVAL "return redis.call('get','a')" 0
        CONFIG SET cluster-allow-reads-when-down no cluster-allow-pubsubshard-when-down yes
        MULTI
        CLUSTER ADDSLOTS 15495
        CLUSTER DELSLOTS 15495
        CLUSTER ADDSLOTS 15495
        EXEC
        GET a
        """);
  }

  @Test
  void dataCarriesOverIntoClusterModeAndBack(@TempDir Path directory) throws IOException {
    String id = "";
    for (int run = 0; run < 4; run++) {
      boolean enabled = run % 2 == 1;
      try (NdsServer server =
              NdsServer.start("dir " + directory, "cluster-enabled " + (enabled ? "yes" : "no"));
          RespClient client = server.connect()) {
        client.line("SET {a}" + run + " v");
        client.line("DEL {a}" + (run - 2));
        if (enabled) {
          Eventually.holds(
              "the index is built",
              () -> InfoFields.of(client, "nds").get("nds_slot_index").equals("complete"));
          assertThat(client.line("CLUSTER GETKEYSINSLOT 15495 9").texts())
              .containsExactly("{a}" + (run - 1), "{a}" + run);
          assertThat(client.line("CLUSTER MYID").text()).startsWith(id);
          id = client.line("CLUSTER MYID").text();
        } else {
          assertThat(client.line("MGET {a}" + run + " b").texts()).containsExactly("v", null);
        }
      }
    }
  }

  @Test
  void aStartThatWouldHideKeysOrMistakeAFileIsRefused(@TempDir Path directory) throws IOException {
    try (NdsServer server = NdsServer.start("dir " + directory);
        RespClient client = server.connect()) {
      client.line("SELECT 3");
      client.line("SET k v");
    }
    assertThatThrownBy(() -> fleet.nds("dir " + directory, "cluster-enabled yes"))
        .hasMessageContainingAll("database 3 holds keys", "Cluster mode has only database 0");
    Path ofRedis = redis.directory().resolve("nodes.conf");
    assertThatThrownBy(
            () ->
                fleet.nds(
                    "dir " + directory.resolve("new"),
                    "cluster-enabled yes",
                    "cluster-config-file " + ofRedis))
        .hasMessageContaining("was not written by NDS");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--nds-cluster-etcd http://127.0.0.1:1 | it needs 'cluster-enabled yes'",
        "--cluster-enabled yes --nds-cluster-etcd 127.0.0.1:1 | expected URLs",
        "--cluster-enabled yes --nds-cluster-etcd http://u:p@127.0.0.1:1 | no path or login",
        "--cluster-enabled yes --nds-cluster-name a/b | a name may have only",
        "--cluster-enabled yes --replicaof 127.0.0.1 1 | use CLUSTER REPLICATE"
      })
  void contradictoryDirectivesAreRefused(String arguments, String complaint) {
    assertThatThrownBy(() -> Config.fromArguments(List.of(arguments.split(" "))))
        .hasMessageContaining(complaint);
  }

  private void connect() {
    Eventually.holds(
        "Redis serves", () -> TestCluster.field(redis.port(), "cluster_state").equals("ok"));
    ndsClient = fleet.client(nds.port());
    redisClient = fleet.client(redis.port());
    same("FLUSHALL");
  }

  /** "ID" stands for each server's own id. Ids and ports are hidden in the replies. */
  private void same(String lines) {
    for (String line : lines.lines().toList()) {
      if (line.startsWith("CLUSTER S") || line.startsWith("CLUSTER N")) {
        // NDS registers a new address at its next step.
        String hostname =
            TestCluster.call(nds.port(), "CONFIG GET cluster-announce-hostname").texts().get(1);
        Eventually.holds(
            "it is announced",
            () ->
                TestCluster.call(nds.port(), "CLUSTER NODES").text().contains("nds.test")
                    != hostname.isEmpty());
      }
      assertThat(ask(ndsClient, nds.port(), line))
          .as(line)
          .isEqualTo(ask(redisClient, redis.port(), line));
    }
  }

  private static String ask(RespClient client, int port, String line) {
    String id = TestCluster.id(port);
    Reply reply = client.call(SideBySide.words(line.replaceFirst(" ID$", " " + id)));
    return (reply.isError() ? reply.text() : reply.toString())
        .replace(id, "ID")
        .replaceAll("@\\d{5}", "@BUS")
        .replace("" + port, "PORT");
  }
}
