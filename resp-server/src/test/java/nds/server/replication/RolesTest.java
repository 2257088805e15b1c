package nds.server.replication;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static nds.server.testing.Reply.OK;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import nds.engine.Engine;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Relay;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What masters and replicas answer their clients. */
@AlsoWithIoThreads
class RolesTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private final AtomicLong replicaAheadMillis = new AtomicLong();
  private NdsServer server;
  private NdsServer follower;
  private Relay relay;
  private RespClient master;
  private RespClient replica;

  @BeforeEach
  void start() {
    server = fleet.nds();
    master = fleet.client(server.port());
    relay = fleet.relay(server.port());
    LongSupplier clock = () -> System.currentTimeMillis() + replicaAheadMillis.get();
    follower =
        fleet.own(
            NdsServer.start(
                options -> Engine.open(options.clock(clock)), "slaveof 127.0.0.1 " + relay.port()));
    replica = fleet.client(follower.port());
    awaitLevel(master, replica);
  }

  @Test
  void roleAndInfoHaveRedissForm() {
    RedisProcess redis = fleet.redis(NO_SYNC_DELAY);
    RespClient redisMaster = fleet.client(redis.port());
    RespClient redisReplica = fleet.client(fleet.redis().port());
    follow(redisReplica, redis.port());
    awaitLevel(redisMaster, redisReplica);
    assertThat(List.copyOf(InfoFields.of(master, "replication").keySet()))
        .startsWith(InfoFields.of(redisMaster, "replication").keySet().toArray(String[]::new));
    assertThat(List.copyOf(InfoFields.of(replica, "replication").keySet()))
        .startsWith(InfoFields.of(redisReplica, "replication").keySet().toArray(String[]::new));
    assertThat(field(master, "slave0"))
        .matches("ip=127.0.0.1,port=" + follower.port() + ",state=online,offset=\\d+,lag=\\d+");
    assertThat(master.line("ROLE").items().get(2).items().get(0).texts())
        .startsWith("127.0.0.1", "" + follower.port());
    assertThat(replica.line("ROLE").items())
        .startsWith(
            Reply.bulk("slave"),
            Reply.bulk("127.0.0.1"),
            Reply.integer(relay.port()),
            Reply.bulk("connected"));
    for (String line :
        List.of(
            "SET k v",
            "WAIT 1 1",
            "FAILOVER",
            "FAILOVER ABORT",
            "REPLICAOF h 70000",
            "REPLCONF what 1",
            "REPLCONF ack")) {
      assertThat(replica.line(line)).as(line).isEqualTo(redisReplica.line(line));
    }
    assertThat(replica.call("REPLICAOF", "127.0.0.1", relay.port()).text())
        .isEqualTo("OK Already connected to specified master");
    assertThat(replica.call("REPLICAOF", "a\r\nrole:master", 1).text())
        .isEqualTo("ERR Invalid master host");
  }

  @Test
  void aReplicaRefusesWritesEverywhereUnlessToldOtherwise() {
    assertThat(replica.call("EVAL", "return redis.call('set','k',1)", 0).text())
        .startsWith("READONLY");
    assertThat(replica.call("EVAL", "#!lua\nreturn 1", 0).text()).startsWith("READONLY");
    replica.line("MULTI");
    assertThat(replica.line("SET k v").text()).startsWith("READONLY");
    assertThat(replica.line("EXEC").text()).startsWith("EXECABORT");
    replica.line("CONFIG SET slave-read-only no");
    assertThat(replica.line("SET k v")).isEqualTo(OK);
    assertThat(field(replica, "dbversion")).isNotEqualTo(field(master, "dbversion"));
  }

  @Test
  void staleDataIsRefusedOnRequest() {
    relay.pointAt(0);
    relay.cut();
    awaitField(replica, "master_link_status", "down");
    assertThat(replica.line("GET k").isNull()).isTrue();
    replica.line("CONFIG SET replica-serve-stale-data no");
    assertThat(replica.line("GET k").text()).startsWith("MASTERDOWN");
    assertThat(replica.line("PSYNC ? -1").isError()).isTrue();
  }

  @Test
  void aDueKeyIsHiddenOnTheReplicaButStillThereForItsMaster() {
    master.line("RPUSH k a");
    master.line("PEXPIRE k 3600000");
    awaitLevel(master, replica);
    relay.stallAfter(0);
    master.line("PERSIST k");
    master.line("RPUSH k b");
    replicaAheadMillis.set(7_200_000);
    assertThat(replica.line("EXISTS k").number()).isZero();
    replica.line("NDS EVICT");
    assertThat(replica.line("DBSIZE").number()).isEqualTo(1);
    relay.flow();
    assertEqualData(master, replica);
  }

  @Test
  void waitCountsTheReplicasThatHaveTheClientsWrites() {
    master.line("SET k 1");
    assertThat(master.line("WAIT 1 0").number()).isEqualTo(1);
    assertThat(replica.line("GET k").text()).isEqualTo("1");
    assertThat(master.line("WAIT 2 20").number()).isEqualTo(1);
    relay.stallAfter(0);
    master.line("SET k 2");
    assertThat(master.line("WAIT 1 20").number()).isZero();
    master.send("WAIT", 1, 0);
    master.flush();
    InfoFields.await(fleet.client(server.port()), "blocked_clients", count -> count == 1);
    relay.flow();
    assertThat(master.read().number()).isEqualTo(1);
  }

  @Test
  void writesNeedEnoughGoodReplicas() {
    master.line("CONFIG SET min-slaves-to-write 1");
    assertThat(master.line("SET k v")).isEqualTo(OK);
    master.line("CONFIG SET min-replicas-to-write 2");
    assertThat(master.line("SET k v").text()).startsWith("NOREPLICAS");
    assertThat(master.call("EVAL", "return redis.call('del','k')", 0).text())
        .startsWith("NOREPLICAS");
    assertThat(master.line("GET k").text()).isEqualTo("v");
  }

  @Test
  void drainKeepsClientsOutUntilTheReplicasHaveEverything() {
    relay.stallAfter(0);
    master.line("SET k v");
    assertThat(master.line("DRAIN").text()).isEqualTo("DRAINING");
    assertThat(master.line("GET k").text()).startsWith("DRAINING");
    assertThat(master.line("PING").text()).isEqualTo("PONG");
    assertThat(master.line("DRAIN CANCEL")).isEqualTo(OK);
    assertThat(master.line("GET k").text()).isEqualTo("v");
    assertThat(master.line("DRAIN").text()).isEqualTo("DRAINING");
    relay.flow();
    Eventually.holds("it is drained", () -> master.line("DRAIN").text().equals("DRAINED"));
    assertThat(replica.line("GET k").text()).isEqualTo("v");
    assertThat(master.line("SET k w")).isEqualTo(OK);
  }

  @Test
  void failoverChangesPlacesWithoutASyncOrALostWrite() {
    relay.stallAfter(0);
    master.line("SET k v");
    assertThat(master.line("FAILOVER TIMEOUT 50")).isEqualTo(OK);
    awaitField(master, "master_failover_state", "no-failover");
    assertThat(field(master, "role")).isEqualTo("master");

    assertThat(master.call("FAILOVER", "TO", "127.0.0.1", follower.port())).isEqualTo(OK);
    RespClient writer = fleet.client(server.port());
    writer.send("SET", "late", 1);
    writer.flush();
    InfoFields.await(master, "blocked_clients", count -> count == 1);
    relay.flow();
    assertThat(writer.read().text()).startsWith("READONLY");
    assertThat(replica.line("APPEND k w").number()).isEqualTo(2);
    assertEqualData(/* master= */ replica, /* replica= */ master);
    assertThat(number(replica, "sync_full")).isZero();
  }

  @Test
  void shutdownWaitsForTheReplicaUnlessAborted() {
    RespClient admin = fleet.client(server.port());
    relay.stallAfter(0);
    master.line("SET k v");
    master.send("SHUTDOWN");
    master.flush();
    Eventually.holds("the shutdown has begun", () -> admin.line("SHUTDOWN ABORT").equals(OK));
    assertThat(master.read().text()).isEqualTo("ERR Errors trying to SHUTDOWN. Check logs.");
    assertThat(master.line("SET k last")).isEqualTo(OK);

    master.send("SHUTDOWN");
    master.flush();
    Eventually.holds(
        "the shutdown has begun", () -> admin.line("CLIENT LIST").text().contains("cmd=shutdown"));
    relay.flow();
    assertThat(master.isClosedByServer()).isTrue();
    assertThat(replica.line("GET k").text()).isEqualTo("last");
  }

  @Test
  void aFullSyncIsNewsToWatchersAndANewRoleToBlockedClients() {
    master.line("SET k v");
    awaitLevel(master, replica);
    replica.line("WATCH k");
    RespClient other = fleet.client(follower.port());
    follow(other, fleet.nds().port());
    Eventually.holds("the data is replaced", () -> other.line("DBSIZE").number() == 0);
    replica.line("MULTI");
    assertThat(replica.line("EXEC").isNull()).isTrue();

    master.send("BLPOP", "q", 0);
    master.flush();
    RespClient admin = fleet.client(server.port());
    InfoFields.await(admin, "blocked_clients", count -> count == 1);
    follow(admin, follower.port());
    assertThat(master.read().text()).startsWith("UNBLOCKED");
  }

  @Test
  void aReplicaSignsInAsItsUser() {
    master.line("ACL SETUSER copier on >secret +psync +sync +replconf +ping");
    master.line("SET k v");
    master.line("CONFIG SET requirepass other");
    assertEqualData(
        master, fleet.replicaOf(server.port(), "masteruser copier", "masterauth secret"));
  }
}
