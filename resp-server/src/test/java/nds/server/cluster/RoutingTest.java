package nds.server.cluster;

import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.field;
import static nds.server.testing.TestCluster.id;
import static nds.server.testing.TestCluster.masterOf;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.slotOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.FreePort;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;
import nds.server.testing.Twins;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What clients see of two shards with one replica each. Every test has slots of its own. */
class RoutingTest {
  private static TestCluster cluster;
  private static List<Integer> ports;

  @RegisterExtension final Fleet fleet = new Fleet();

  @BeforeAll
  static void start() {
    cluster = new TestCluster(EtcdProcess.shared());
    ports = cluster.start(2, 1);
  }

  @AfterAll
  static void stop() throws IOException {
    if (cluster != null) {
      cluster.close();
    }
  }

  /** The nodes around one slot, which a test may move from its owner to the other shard. */
  private record Move(int slot, int source, int target, int sourceReplica, int targetReplica) {
    static Move of(String key) {
      int source = ports.indexOf(masterOf(ports.get(0), key));
      return new Move(
          slotOf(key),
          ports.get(source),
          ports.get(1 - source),
          ports.get(source + 2),
          ports.get(3 - source));
    }

    void open() {
      ok(target, "CLUSTER SETSLOT " + slot + " IMPORTING " + id(source));
      ok(source, "CLUSTER SETSLOT " + slot + " MIGRATING " + id(target));
    }

    String migrate(String key) {
      return "MIGRATE 127.0.0.1 " + target + " " + key + " 0 20000";
    }

    void close() {
      ok(target, "CLUSTER SETSLOT " + slot + " NODE " + id(target));
      ok(source, "CLUSTER SETSLOT " + slot + " NODE " + id(target));
    }

    Reply redirect(String code, int port) {
      return Reply.error(code + " " + slot + " 127.0.0.1:" + port);
    }
  }

  @Test
  void otherNodesRedirectAndAReplicaReadsAfterReadonly() {
    Move move = Move.of("r");
    RespClient master = fleet.client(move.source);
    master.line("SET r 1");
    assertThat(master.line("WAIT 1 0").number()).isEqualTo(1);
    Reply moved = move.redirect("MOVED", move.source);
    assertThat(call(move.target, "GET r")).isEqualTo(moved);
    assertThat(call(move.target, "EVAL \"return redis.call('get','r')\" 0").text())
        .startsWith("ERR Script attempted to access a non local key");

    RespClient replica = fleet.client(move.sourceReplica);
    assertThat(replica.line("GET r")).isEqualTo(moved);
    replica.line("READONLY");
    assertThat(replica.line("GET r").text()).isEqualTo("1");
    assertThat(replica.line("SET r 2")).isEqualTo(moved);
    assertThat(replica.call("EVAL", "return redis.call('set','r',2)", 1, "r").text())
        .startsWith("READONLY");
    assertThat(replica.line("FLUSHALL").text()).startsWith("READONLY");
    replica.line("READWRITE");
    assertThat(replica.line("GET r")).isEqualTo(moved);
  }

  @ParameterizedTest
  @ValueSource(strings = {"hot", "cold"})
  void anOpenSlotIsServedWhereItsKeysAre(String tag) {
    Move move = Move.of(tag);
    String here = "{" + tag + "}here";
    String gone = "{" + tag + "}gone";
    ok(move.source, "MSET " + here + " 1 " + gone + " 2");
    move.open();
    ok(move.source, move.migrate(gone));
    assertThat(call(move.source, "CLUSTER NODES").text())
        .contains("[" + move.slot + "->-" + id(move.target) + "]");
    assertThat(call(move.target, "CLUSTER NODES").text())
        .contains("[" + move.slot + "-<-" + id(move.source) + "]");
    if (tag.equals("cold")) {
      ok(move.source, "NDS EVICT");
      ok(move.target, "NDS EVICT");
    }
    String both = "MGET " + here + " " + gone;
    assertThat(call(move.source, both).text()).startsWith("TRYAGAIN");
    assertThat(call(move.source, "GET " + here).text()).isEqualTo("1");
    assertThat(call(move.source, "SET " + gone + " 3"))
        .isEqualTo(move.redirect("ASK", move.target));
    assertThat(call(move.source, move.migrate(gone)).text()).isEqualTo("NOKEY");

    RespClient target = fleet.client(move.target);
    Reply moved = move.redirect("MOVED", move.source);
    List<Reply> replies =
        Twins.stream(
            target,
            String.join(
                "\n",
                "ASKING",
                "GET " + gone,
                "GET " + gone,
                "ASKING",
                both,
                "ASKING",
                "MULTI",
                "INCR " + gone,
                "INCR " + gone,
                "EXEC",
                "GET " + gone));
    assertThat(replies.subList(1, 3)).containsExactly(Reply.bulk("2"), moved);
    assertThat(replies.get(4).text()).startsWith("TRYAGAIN");
    assertThat(replies.subList(9, 11))
        .containsExactly(Reply.array(Reply.integer(3), Reply.integer(4)), moved);

    assertThat(
            call(move.target, "CLUSTER SETSLOT " + move.slot + " NODE " + id(move.target)).text())
        .contains("still hold keys");
    ok(move.source, move.migrate(here));
    move.close();
    assertThat(call(move.source, both)).isEqualTo(move.redirect("MOVED", move.target));
    assertThat(call(move.target, both).texts()).containsExactly("1", "4");
    assertThat(call(move.source, "CLUSTER NODES").text()).doesNotContain("[" + move.slot);
  }

  @Test
  void waitingClientsLearnThatTheirSlotHasMoved() {
    Move move = Move.of("w");
    RespClient blocked = fleet.client(move.source);
    blocked.send("BLPOP", "w", 0);
    blocked.flush();
    RespClient queued = fleet.client(move.source);
    Twins.stream(queued, "");
    queued.line("MULTI");
    queued.line("SET w 1");
    List<RespClient> subscribers =
        List.of(fleet.client(move.source), fleet.client(move.sourceReplica));
    subscribers.forEach(subscriber -> subscriber.line("SSUBSCRIBE w"));
    InfoFields.await(fleet.client(move.source), "blocked_clients", count -> count == 1);

    move.open();
    move.close();

    assertThat(blocked.read()).isEqualTo(move.redirect("MOVED", move.target));
    assertThat(queued.line("EXEC")).isEqualTo(move.redirect("MOVED", move.target));
    assertThat(queued.line("EXEC").text()).isEqualTo("ERR EXEC without MULTI");
    for (RespClient subscriber : subscribers) {
      assertThat(subscriber.read().texts()).containsExactly("sunsubscribe", "w", "0");
    }
  }

  /** A paused replica applies nothing, and so cannot confirm anything. */
  @Test
  void aKeyLeavesOnlyOnceTheTargetsReplicaHasItAndIsAskedForOnlyOnceTheSourcesReplicaKnows() {
    Move move = Move.of("d");
    ok(move.source, "SET d 1");
    move.open();
    ok(move.targetReplica, "CLIENT PAUSE 60000 WRITE");
    assertThat(call(move.source, move.migrate("d").replace("20000", "300")).text())
        .startsWith("IOERR The keys stay here");
    assertThat(call(move.source, "GET d").text()).isEqualTo("1");
    ok(move.targetReplica, "CLIENT UNPAUSE");

    ok(move.sourceReplica, "CLIENT PAUSE 60000 WRITE");
    ok(move.source, move.migrate("d") + " REPLACE");
    RespClient asker = fleet.client(move.source);
    asker.line("CLIENT SETNAME asker");
    asker.send("GET", "d");
    asker.flush();
    Eventually.holds(
        "it is dispatched",
        () -> call(move.source, "CLIENT LIST").text().matches("(?s).*name=asker [^\\n]*cmd=get.*"));
    assertThat(asker.hasReply()).isFalse();
    ok(move.sourceReplica, "CLIENT UNPAUSE");
    assertThat(asker.read()).isEqualTo(move.redirect("ASK", move.target));
    move.close();
  }

  @Test
  void aMessageReachesEveryNodeOnceAndInOrder() {
    List<RespClient> subscribers = ports.stream().map(fleet::client).toList();
    subscribers.forEach(subscriber -> subscriber.line("SUBSCRIBE news"));
    for (int port : List.of(ports.get(0), ports.get(3))) {
      RespClient publisher = fleet.client(port);
      // The small limit makes the publisher wait for its links.
      publisher.line("CONFIG SET cluster-link-sendbuf-limit 1000");
      List<String> messages =
          IntStream.range(0, 200).mapToObj(i -> i + "x".repeat(i == 9 ? 100_000 : 9)).toList();
      messages.forEach(message -> publisher.send("PUBLISH", "news", message));
      messages.forEach(message -> assertThat(publisher.read().number()).isEqualTo(1));
      for (RespClient subscriber : subscribers) {
        messages.forEach(
            message ->
                assertThat(subscriber.read().texts()).containsExactly("message", "news", message));
      }
      assertThat(call(port, "CLUSTER LINKS").items()).hasSizeGreaterThanOrEqualTo(3);
    }
    subscribers.forEach(subscriber -> assertThat(Twins.stream(subscriber, "")).isEmpty());
  }

  @Test
  void aShardChannelBelongsToOneShard() {
    Move move = Move.of("s");
    assertThat(call(move.target, "SSUBSCRIBE s")).isEqualTo(move.redirect("MOVED", move.source));
    for (String line : List.of("SUNSUBSCRIBE s", "SUNSUBSCRIBE s other")) {
      assertThat(call(move.target, line).texts()).containsExactly("sunsubscribe", "s", "0");
    }
    List<RespClient> subscribers =
        List.of(fleet.client(move.source), fleet.client(move.sourceReplica));
    subscribers.forEach(subscriber -> subscriber.line("SSUBSCRIBE s"));
    for (int port : List.of(move.source, move.sourceReplica)) {
      assertThat(call(port, "SPUBLISH s " + port).number()).isEqualTo(1);
      subscribers.forEach(
          subscriber ->
              assertThat(subscriber.read().texts()).containsExactly("smessage", "s", "" + port));
    }
  }

  @Test
  void onlyTheSecretOpensThePeerCommands() {
    RespClient client = fleet.client(ports.get(0));
    assertThat(client.line("CLUSTER PEER guess " + id(ports.get(0))).text())
        .startsWith("WRONGPASS");
    assertThat(client.line("RELEASE 1 x 1").text()).startsWith("ERR unknown command");
  }

  @Test
  void changesThatWouldOrphanKeysAreRefused() {
    String master = id(ports.get(0));
    assertThat(call(ports.get(1), "CLUSTER FORGET " + master).text())
        .contains("running and owns slots");
    assertThat(call(ports.get(2), "CLUSTER FORGET " + master).text())
        .isEqualTo("ERR Can't forget my master!");
    assertThat(call(ports.get(1), "CLUSTER REPLICATE " + master).text()).contains("must be empty");
    assertThat(call(ports.get(1), "CLUSTER ADDSLOTS 0").text())
        .isEqualTo("ERR Slot 0 is already busy");
    assertThat(call(ports.get(2), "CLUSTER SETSLOT 0 STABLE").text())
        .isEqualTo("ERR Please use SETSLOT only with masters.");
    int rival = cluster.startNode().port();
    ok(rival, "CLUSTER ADDSLOTS 7");
    assertThat(call(rival, "CLUSTER MEET 127.0.0.1 " + ports.get(0)).text())
        .contains("Slot 7 has an owner on both sides");
    assertThat(call(rival, "CLUSTER MEET 127.0.0.1 " + FreePort.find()).text())
        .contains("No running node has registered");
    assertThat(field(rival, "cluster_known_nodes")).isEqualTo("1");
  }
}
