package nds.server.replication;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static nds.server.testing.Reply.OK;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.List;
import nds.engine.UnreliableDisk;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Relay;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Links that break, roles that change and servers that differ, at the worst moment. */
@AlsoWithIoThreads
class MishapsTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private NdsServer server;
  private RespClient master;

  @BeforeEach
  void start() {
    server = fleet.nds();
    master = fleet.client(server.port());
  }

  @Test
  void writesInTheTransactionThatDemotesAMasterArePartOfItsHistory() {
    NdsServer follower = fleet.nds("replicaof 127.0.0.1 " + server.port());
    RespClient successor = fleet.client(follower.port());
    awaitLevel(master, successor);
    successor.line("REPLICAOF NO ONE");
    List.of("MULTI", "SET before 1", "REPLICAOF 127.0.0.1 " + follower.port(), "SET after 1")
        .forEach(master::line);
    assertThat(master.line("EXEC").items()).containsExactly(OK, OK, OK);

    assertEqualData(/* master= */ successor, /* replica= */ master);
  }

  @Test
  void aMasterThatNeverAnswersTheConnectDoesNotHoldUpTheNext() throws IOException {
    RespClient replica = fleet.client(fleet.nds("repl-timeout 600").port());
    follow(replica, portThatDropsConnects());
    Eventually.holds("it connects", () -> replica.line("ROLE").toString().contains("connecting"));
    follow(replica, server.port());
    awaitLevel(master, replica);
  }

  @Test
  void aTransactionInADatabaseThatTheReplicaLacksLandsInNoOther() {
    Relay relay = fleet.relay(server.port());
    RespClient replica = fleet.replicaOf(relay.port(), "databases 2");
    master.line("SET k right");
    awaitLevel(master, replica);
    relay.pointAt(0);
    List.of("MULTI", "SET k half", "SELECT 5", "SET k wrong", "EXEC").forEach(master::line);

    Eventually.holds(
        "it has met the transaction",
        () ->
            field(replica, "master_link_status").equals("down")
                || !replica.line("GET k").text().equals("right"));
    assertThat(replica.line("GET k").text()).isEqualTo("right");
  }

  @Test
  void scriptsThatABrokenLinkHeldBackComeWithTheNext() {
    String sha = master.call("SCRIPT", "LOAD", "return 7 --" + "x".repeat(200_000)).text();
    Relay relay = fleet.relay(server.port());
    RespClient replica = fleet.client(fleet.nds().port());
    relay.stallAfter(50_000);
    follow(replica, relay.port());
    relay.awaitStall();
    Eventually.holds("it reads on", () -> replica.line("CLIENT LIST").text().contains("flags=M"));
    relay.cut();
    relay.flow();
    InfoFields.await(master, "total_connections_received", count -> count >= 3);

    awaitLevel(master, replica);
    assertThat(replica.call("SCRIPT", "EXISTS", sha).items().get(0).number()).isEqualTo(1);
    assertThat(number(master, "sync_full")).isZero();
  }

  @Test
  void aReplicaThatIsStillLoadingDoesNotHaveTheWritesFromBeforeTheStream() throws IOException {
    master.line("SET k v");
    RawReplica loading = fleet.own(new RawReplica(server.port(), "PSYNC ? -1"));
    assertThat(loading.line()).startsWith("+FULLRESYNC");
    loading.rdb();
    Eventually.holds("it is online", () -> field(master, "slave0").contains("online"));
    assertThat(master.line("WAIT 1 20").number()).isZero();
    assertThat(master.line("DRAIN").text()).isEqualTo("DRAINING");
    master.line("DRAIN CANCEL");
    loading.send("REPLCONF ACK 0");
    assertThat(master.line("WAIT 1 0").number()).isEqualTo(1);
  }

  @Test
  void aRenamedCommandGoesByItsNewNameAndItsEffectsByTheirOwn() {
    String[] renames = {"rename-command INCR bump", "rename-command DEL \"\""};
    NdsServer renamed = fleet.nds(renames);
    RespClient writer = fleet.client(renamed.port());
    RespClient replica = fleet.replicaOf(renamed.port(), renames);
    List.of("bump n", "SET gone v", "EXPIRE gone -1").forEach(writer::line);

    assertEqualData(writer, replica);
    assertThat(replica.line("KEYS *").texts()).containsExactly("n");
    assertThat(field(replica, "dbversion")).isEqualTo(field(writer, "dbversion"));
  }

  @Test
  void writesThatArriveDuringASlowScriptKeepTheirOrder() {
    NdsServer follower =
        fleet.nds("busy-reply-threshold 1", "replicaof 127.0.0.1 " + server.port());
    RespClient replica = fleet.client(follower.port());
    awaitLevel(master, replica);
    // It answers others in its loop, and then not while it hashes.
    String script =
        "local s = string.rep('x', 4e6) for i = 1, 2e5 do s = s end return redis.sha1hex(s)";
    for (int round = 1; round <= 20; round++) {
      replica.send("EVAL", script, 0);
      replica.flush();
      for (int i = 0; i < 4; i++) {
        master.call("RPUSH", "log", round + "." + i);
        master.call("WAIT", 2, round);
      }
      replica.read();
    }
    assertEqualData(master, replica);
  }

  @Test
  void aReplicaThatCouldNotReadItsDiskContinuesOnceItCan() {
    UnreliableDisk disk = new UnreliableDisk();
    master.line("SET n 1");
    RespClient replica = fleet.client(fleet.own(NdsServer.start(disk::open)).port());
    follow(replica, server.port());
    awaitLevel(master, replica);
    replica.line("NDS EVICT");
    disk.fail(UnreliableDisk.Operation.READ);
    List.of("MULTI", "SET other 1", "INCR n", "EXEC").forEach(master::line);
    InfoFields.await(replica, "unexpected_error_replies", count -> count > 0);
    disk.mend();
    assertEqualData(master, replica);
    assertThat(number(master, "sync_full")).isEqualTo(1);
  }

  @Test
  void aTransactionThatPausesStillSendsTheDeletionOfADueKey() {
    RespClient replica = fleet.replicaOf(server.port());
    List.of("MULTI", "CLIENT PAUSE 1 WRITE", "SET k a PXAT 1", "APPEND k b", "EXEC")
        .forEach(master::line);
    assertEqualData(master, replica);
  }

  @Test
  void theLimitOnAClientsInputDoesNotHoldForTheMaster() {
    Relay relay = fleet.relay(server.port());
    RespClient replica = fleet.replicaOf(relay.port(), "client-query-buffer-limit 1mb");
    relay.stallAfter(2_000_000);
    master.line("MULTI");
    for (int i = 0; i < 150; i++) {
      master.call("SET", "k", "v".repeat(20_000));
    }
    master.line("EXEC");
    relay.awaitStall();
    replica.line("XREAD BLOCK 300 STREAMS ticks $");
    relay.flow();
    assertEqualData(master, replica);
    assertThat(number(master, "sync_full") + number(master, "sync_partial_ok")).isZero();
  }

  /** A listener whose queue is full leaves a connect unanswered, as a dead host does. */
  private int portThatDropsConnects() throws IOException {
    ServerSocket full = fleet.own(new ServerSocket(0, 1, InetAddress.getLoopbackAddress()));
    try {
      while (true) {
        fleet.own(new Socket()).connect(full.getLocalSocketAddress(), 200);
      }
    } catch (SocketTimeoutException unanswered) {
      return full.getLocalPort();
    }
  }
}
