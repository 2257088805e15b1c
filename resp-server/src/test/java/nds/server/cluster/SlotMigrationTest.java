package nds.server.cluster;

import static java.util.stream.Collectors.joining;
import static nds.server.testing.Migrations.awaitState;
import static nds.server.testing.Migrations.awaitTrimmed;
import static nds.server.testing.Migrations.status;
import static nds.server.testing.Migrations.storedKeys;
import static nds.server.testing.Replicating.contentOf;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.slotOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.Migrations;
import nds.server.testing.NdsServer;
import nds.server.testing.Relay;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * CLUSTER MIGRATION. The slots of "b" and "f" start on the source, and that of "a" on the target.
 */
class SlotMigrationTest {
  /** The target's answers to the login and to the start of the stream. */
  private static final int BEFORE_STORED = 10;

  /** Those, and its answer that the copy is stored. */
  private static final int BEFORE_FINISH = 15;

  /** Fills a key of each type with ARGV[1] elements of 1 KB. */
  private static final String FILL =
      """
      local p, n = KEYS[1], tonumber(ARGV[1])
      redis.call('json.set', p .. 'json', '$', '[]')
      for i = 1, n do
        local text = i .. string.rep('yx', 500)
        redis.call('rpush', p .. 'list', '\\255' .. text)
        redis.call('sadd', p .. 'set', text)
        redis.call('zadd', p .. 'zset', i / 7, text)
        redis.call('hset', p .. 'hash', 'f' .. i, text)
        redis.call('xadd', p .. 'stream', i, 'f', text)
        redis.call('arset', p .. 'array', i * 1000, text)
        redis.call('append', p .. 'string', text)
        redis.call('json.arrappend', p .. 'json', '$', '"' .. text .. '"')
        redis.call('set', p .. i, i)
      end
      redis.call('bf.reserve', p .. 'bloom', 0.01, n * 1000)
      redis.call('bf.add', p .. 'bloom', 'x')
      redis.call('hexpire', p .. 'hash', 100000, 'fields', 1, 'f2')
      redis.call('expire', p .. 'list', 100000)
      redis.call('expire', p .. 1, 100000)
      redis.call('xgroup', 'create', p .. 'stream', 'g', 0)
      redis.call('xreadgroup', 'group', 'g', 'c', 'count', 4, 'streams', p .. 'stream', '>')
      """;

  @RegisterExtension final Fleet fleet = new Fleet();

  private final TestCluster cluster = new TestCluster(EtcdProcess.shared());
  private final Relay relay = new Relay(0);
  private NdsServer sourceServer;
  private NdsServer targetServer;
  private int source;
  private int target;

  @AfterEach
  void stop() throws IOException {
    relay.close();
    cluster.close();
  }

  @Test
  void everyTypeReachesTheTargetAndItsReplicaAndLeavesTheSourceAndItsReplica() {
    List<Integer> ports = cluster.start(2, 1);
    RespClient from = fleet.client(ports.get(0));
    assertThat(from.call("EVAL", FILL, 1, "{b}small:", 5).isError()).isFalse();
    assertThat(from.call("EVAL", FILL, 1, "{b}large:", 600).isError()).isFalse();
    from.line("SET f other-slot");
    Map<String, String> content = contentOf(from);
    ok(ports.get(1), "CONFIG SET client-query-buffer-limit 1mb");

    String id = call(ports.get(1), "CLUSTER MIGRATION IMPORT 0 4000").text();
    awaitState(ports.get(1), id, "completed");

    awaitState(ports.get(0), id, "completed");
    assertThat(status(ports.get(0), id, "operation")).isEqualTo("migrate");
    assertThat(status(ports.get(1), id, "slots")).isEqualTo("0-4000");
    assertThat(from.line("GET b").text()).startsWith("MOVED").endsWith(":" + ports.get(1));
    RespClient to = fleet.client(ports.get(1));
    RespClient replica = fleet.client(ports.get(3));
    replica.line("READONLY");
    TestCluster.awaitHealthy(ports);
    assertThat(contentOf(to).equals(content)).isTrue();
    assertThat(contentOf(replica).equals(content)).isTrue();
    awaitTrimmed(ports.get(0), 0);
    assertThat(storedKeys(ports.get(2))).isZero();
    assertThat(Replicating.field(replica, "master_link_status")).isEqualTo("up");
  }

  /** A small value travels as one RESTORE, and a large one as the commands that build it. */
  @Test
  void smallAndPagedDocumentsAndFiltersArriveUnchanged() {
    List<Integer> ports = cluster.start(2, 0);
    RespClient from = fleet.client(ports.get(0));
    for (int size : new int[] {3, 3000}) {
      String prefix = "{b}" + size;
      String elements = ("{\"n\":-0.0,\"s\":\"" + "x".repeat(50) + "\"},").repeat(size);
      String document =
          "{\"z\":[%s1e30],\"a\\\"\\\\ \\n\":{\"\":\"%s\"}}"
              .formatted(elements, "\\u20ac\\t".repeat(10 * size));
      assertThat(from.call("JSON.SET", prefix + "json", "$", document)).isEqualTo(Reply.OK);
      String items = IntStream.range(0, size).mapToObj(i -> " item" + i).collect(joining());
      for (String command :
          List.of(
              "BF.INSERT %sbloom CAPACITY %s EXPANSION 1000 ITEMS more%s"
                  .formatted(prefix, size / 3, items),
              "CF.INSERT %scuckoo CAPACITY %s ITEMS more%s".formatted(prefix, 100 * size, items),
              "CF.DEL " + prefix + "cuckoo more",
              "EXPIRE " + prefix + "cuckoo 100000")) {
        assertThat(from.call((Object[]) command.split(" ")).isError()).isFalse();
      }
    }
    Map<String, String> content = contentOf(from);

    awaitState(ports.get(1), Migrations.start(ports.get(1), "b"), "completed");

    assertThat(storedKeys(ports.get(1))).isEqualTo(6);
    assertThat(contentOf(fleet.client(ports.get(1))).equals(content)).isTrue();
  }

  @Test
  void writesDuringTheCopyArriveAndCopiedKeysStayHiddenAndUnexpired() {
    startBehindRelay();
    ok(source, "MSET {b}counter 1 {b}gone 1");
    ok(source, "SET {b}renewed 1 EX 100");
    ok(source, "SET {b}expiring 1 EX 100");
    call(source, "HSETEX {b}hash EX 100 FIELDS 1 field 1");
    ok(target, "SET a own");
    ok(target, "SET {a}brief 1 EX 150");
    ok(target, "CONFIG SET notify-keyspace-events EA");
    RespClient listener = fleet.client(target);
    listener.line("PSUBSCRIBE __keyevent*");
    relay.stallAfter(BEFORE_STORED);
    String id = Migrations.start(target, "b");
    relay.awaitStall();

    assertThat(storedKeys(target)).isEqualTo(7);
    targetServer.advanceClock(Duration.ofSeconds(200));
    assertThat(listener.read().texts()).endsWith("{a}brief");
    assertThat(call(target, "DBSIZE").number()).isOne();
    assertThat(call(target, "KEYS *").texts()).containsExactly("a");
    assertThat(call(target, "SCAN 0").items().get(1).texts()).containsExactly("a");
    assertThat(call(target, "RANDOMKEY").text()).isEqualTo("a");
    assertThat(call(target, "CLUSTER COUNTKEYSINSLOT " + slotOf("b")).number()).isZero();
    assertThat(call(target, "CLUSTER GETKEYSINSLOT " + slotOf("b") + " 9").items()).isEmpty();
    assertThat(call(target, "GET {b}counter").text()).startsWith("MOVED");

    RespClient writer = fleet.client(source);
    writer.line("PERSIST {b}renewed");
    writer.line("HPERSIST {b}hash FIELDS 1 field");
    writer.line("DEL {b}gone");
    writer.line("SET f stays");
    writer.call("EVAL", "redis.call('incr', KEYS[1]) redis.call('incr', KEYS[1])", 1, "{b}counter");
    for (int i = 0; i < 30; i++) {
      writer.call("RPUSH", "{b}list", "x".repeat(100_000));
    }
    relay.flow();
    awaitState(target, id, "completed");

    assertThat(listener.read().texts()).endsWith("__keyevent@0__:expired", "{b}expiring");
    assertThat(call(target, "KEYS *").texts())
        .containsExactlyInAnyOrder("a", "{b}counter", "{b}renewed", "{b}hash", "{b}list");
    assertThat(call(target, "GET {b}counter").text()).isEqualTo("3");
    assertThat(call(target, "HGET {b}hash field").text()).isEqualTo("1");
    assertThat(call(target, "LLEN {b}list").number()).isEqualTo(30);
    awaitTrimmed(source, 1);
  }

  @Test
  void requestsWaitDuringTheHandoverAndAreThenRedirected() {
    startBehindRelay();
    RespClient blocked = fleet.client(source);
    blocked.send("BLPOP", "{b}list", 0);
    blocked.flush();
    relay.stallAfter(BEFORE_FINISH);
    String id = Migrations.start(target, "b");
    relay.awaitStall();

    RespClient writer = fleet.client(source);
    writer.send("SET", "b", "late");
    writer.flush();
    ok(source, "SET f served");
    assertThat(writer.hasReply()).isFalse();
    assertThat(call(target, "CLUSTER MIGRATION CANCEL ALL").number()).as("too late").isZero();
    relay.flow();

    assertThat(writer.read().text()).startsWith("MOVED");
    assertThat(blocked.read().text()).startsWith("MOVED");
    awaitState(target, id, "completed");
  }

  @Test
  void aPauseThatTimesOutKeepsTheSlotAndIsTriedAgain() {
    startBehindRelay();
    ok(source, "MSET {b}kept 1 {b}gone 1");
    ok(source, "CONFIG SET cluster-slot-migration-write-pause-timeout 30000");
    relay.stallAfter(BEFORE_FINISH);
    String id = Migrations.start(target, "b");
    relay.awaitStall();
    // This holds up the next attempt, which would replace the source's task and its error.
    ok(target, "CLIENT PAUSE 60000 WRITE");
    sourceServer.advanceClock(Duration.ofSeconds(30));

    assertThat(call(source, "DEL {b}gone").number()).isOne();
    assertThat(status(source, id, "last_error")).contains("write-pause-timeout");
    ok(target, "CLIENT UNPAUSE");
    relay.flow();
    awaitState(target, id, "completed");
    assertThat(call(target, "KEYS *").texts()).containsExactly("{b}kept");
  }

  @Test
  void aCancelledImportIsDeletedAndAFlushOfTheSourceStartsOneAfresh() {
    startBehindRelay();
    ok(source, "SET b 1");
    relay.stallAfter(BEFORE_STORED);
    String id = Migrations.start(target, "b");
    relay.awaitStall();
    assertThat(call(target, "CLUSTER MIGRATION IMPORT 0 4000").text())
        .isEqualTo("ERR overlapping import exists for slot range: 3300-3300");
    assertThat(call(target, "CLUSTER MIGRATION IMPORT 0 0").text())
        .isEqualTo("ERR another ASM task is already in progress");
    assertThat(call(target, "CLUSTER SETSLOT 3300 NODE " + TestCluster.id(target)).isError())
        .isTrue();
    assertThat(call(target, "CLUSTER SETSLOT 3300 IMPORTING " + TestCluster.id(source)).text())
        .contains("CLUSTER MIGRATION CANCEL");
    assertThat(TestCluster.field(target, "cluster_slot_migration_active_tasks")).isEqualTo("1");

    assertThat(call(target, "CLUSTER MIGRATION CANCEL ID " + id)).isEqualTo(Reply.integer(1));
    assertThat(status(target, id, "state")).isEqualTo("canceled");
    awaitTrimmed(target, 0);
    awaitState(source, id, "failed");
    assertThat(call(source, "GET b").text()).isEqualTo("1");

    relay.cut();
    relay.flow();
    ok(target, "CLIENT PAUSE 60000 WRITE");
    String second = Migrations.start(target, "b");
    awaitState(source, second, "send-bulk-and-stream");
    ok(source, "FLUSHALL");
    ok(source, "SET {b}new 1");
    ok(target, "CLIENT UNPAUSE");
    awaitState(target, second, "completed");
    assertThat(call(target, "KEYS *").texts()).containsExactly("{b}new");
  }

  @Test
  void aSlotCanComeBackBeforeItsOldKeysAreDeleted() {
    List<Integer> ports = cluster.start(2, 0);
    source = ports.get(0);
    target = ports.get(1);
    ok(source, "MSET {b}kept 1 {b}gone 1");
    ok(source, "CLIENT PAUSE 60000 WRITE");
    awaitState(target, Migrations.start(target, "b"), "completed");
    Eventually.holds("the source has lost the slot", () -> call(source, "DBSIZE").number() == 0);
    assertThat(storedKeys(source)).isEqualTo(2);
    call(target, "DEL {b}gone");

    String back = Migrations.start(source, "b");
    ok(source, "CLIENT UNPAUSE");
    awaitState(source, back, "completed");
    awaitTrimmed(source, 1);
    assertThat(call(source, "KEYS *").texts()).containsExactly("{b}kept");
  }

  @Test
  void functionsAreNeverHidden() {
    source = cluster.start(1, 0).get(0);
    target = cluster.startNode().port();
    ok(target, "CLUSTER MEET 127.0.0.1 " + source);
    RespClient client = fleet.client(source);
    client.call(
        "FUNCTION", "LOAD", "#!lua name=kept\nredis.register_function('f', function() end)");
    ok(source, "SET b 1");
    ok(source, "CLIENT PAUSE 60000 WRITE");
    awaitState(target, call(target, "CLUSTER MIGRATION IMPORT 0 16383").text(), "completed");
    Eventually.holds("the slots are hidden", () -> call(source, "DBSIZE").number() == 0);
    assertThat(client.line("FUNCTION LIST").items()).hasSize(1);
  }

  /** The replies are those of Redis 8.8. */
  @Test
  void badRequestsAreRefused() {
    List<Integer> ports = cluster.start(2, 0);
    ok(ports.get(0), "CLUSTER DELSLOTS 7");
    String arity = "wrong number of arguments for 'cluster|migration' command";
    Map.ofEntries(
            Map.entry("import 1 2 3", arity),
            Map.entry("import a b", "Invalid or out of range slot"),
            Map.entry("import 5 1", "start slot number 5 is greater than end slot number 1"),
            Map.entry("import 1 5", "this node is already the owner of the slot range"),
            Map.entry("import 8000 9000", "slots belong to different source nodes"),
            Map.entry("import 7 7", "slot has no owner: 7"),
            Map.entry("import 9000 9005 9003 9010", "Slot 9003 specified multiple times"),
            Map.entry("foo bar", "unknown argument"),
            Map.entry("status id", arity),
            Map.entry("status all x", arity),
            Map.entry("cancel foo", "unknown argument"))
        .forEach(
            (words, error) ->
                assertThat(call(ports.get(0), "CLUSTER MIGRATION " + words).text())
                    .isEqualTo("ERR " + error));
  }

  /** The source reaches the target through the relay, which can hold the target's answers. */
  private void startBehindRelay() {
    sourceServer = cluster.startNode("cluster-node-timeout 600000");
    source = sourceServer.port();
    targetServer =
        cluster.startNode(
            "cluster-node-timeout 600000",
            "repl-timeout 600",
            "cluster-announce-port " + relay.port());
    target = targetServer.port();
    relay.pointAt(target);
    TestCluster.form(List.of(source, target), 2);
  }
}
