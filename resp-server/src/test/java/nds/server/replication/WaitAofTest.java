package nds.server.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** WAITAOF, on servers that have no save points and so flush only when they are asked to. */
class WaitAofTest {
  private static final String NO_SAVES = "save \"\"";

  @RegisterExtension final Fleet fleet = new Fleet();

  private static Reply counts(int local, int replicas) {
    return Reply.array(Reply.integer(local), Reply.integer(replicas));
  }

  @Test
  void aWriteThatWasWaitedForSurvivesAStopWithoutAFlush() {
    NdsServer server = fleet.nds(NO_SAVES);
    RespClient client = fleet.client(server.port());
    client.line("SET kept 1");
    assertThat(client.line("WAITAOF 0 0 0")).isEqualTo(counts(0, 0));
    assertThat(fleet.client(server.port()).line("WAITAOF 0 0 0")).isEqualTo(counts(1, 0));
    assertThat(client.line("WAITAOF 1 0 0")).isEqualTo(counts(1, 0));
    client.call("EVAL", "redis.call('set', 'scripted', 1)", 0);
    assertThat(client.line("WAITAOF 1 0 0")).isEqualTo(counts(1, 0));
    client.line("MULTI");
    client.line("SET lost 1");
    client.line("WAITAOF 1 0 0");
    assertThat(client.line("EXEC")).isEqualTo(Reply.array(Reply.OK, counts(0, 0)));
    assertThat(client.line("WAITAOF 0 1 1")).isEqualTo(counts(0, 0));

    client.send("SHUTDOWN", "NOSAVE");
    client.flush();
    assertThat(client.isClosedByServer()).isTrue();
    server.restart();
    assertThat(fleet.client(server.port()).line("KEYS *").texts())
        .containsExactly("kept", "scripted");
  }

  @Test
  void anNdsReplicaFlushesForWaitAofButNotForWait() {
    int port = fleet.nds(NO_SAVES).port();
    RespClient master = fleet.client(port);
    RespClient replica = fleet.replicaOf(port, NO_SAVES);
    Replicating.awaitLevel(master, replica);
    master.line("SET a 1");
    assertThat(master.line("WAIT 1 0")).isEqualTo(Reply.integer(1));
    assertThat(master.line("WAITAOF 0 0 0")).isEqualTo(counts(0, 0));
    assertThat(master.line("WAITAOF 1 1 0")).isEqualTo(counts(1, 1));
    assertThat(replica.line("WAITAOF 0 0 0").text()).contains("cannot be used with replica");
  }

  @Test
  void redisTakesPartAsMasterAndAsReplica() {
    int redisPort = fleet.redis(Peer.REDIS_8_8, Replicating.NO_SYNC_DELAY).port();
    RespClient redis = fleet.client(redisPort);
    NdsServer server = fleet.nds(NO_SAVES);
    RespClient nds = fleet.client(server.port());
    Replicating.follow(nds, redisPort);
    Replicating.awaitField(nds, "master_link_status", "up");
    redis.line("SET a 1");
    assertThat(redis.line("WAIT 1 0")).isEqualTo(Reply.integer(1));
    assertThat(redis.line("WAITAOF 0 0 0")).isEqualTo(counts(0, 0));
    nds.line("NDS FLUSH");
    assertThat(redis.line("WAITAOF 0 1 0")).isEqualTo(counts(0, 1));

    nds.line("REPLICAOF NO ONE");
    redis.line("CONFIG SET appendonly yes appendfsync always");
    Replicating.follow(redis, server.port());
    nds.line("SET b 1");
    assertThat(nds.line("WAITAOF 1 1 0")).isEqualTo(counts(1, 1));
  }

  @Test
  void withoutTheFreezerNothingCountsAsOnDisk() {
    RespClient client = fleet.client(fleet.nds("nds no").port());
    assertThat(client.line("WAITAOF 0 0 0")).isEqualTo(counts(0, 0));
    assertThat(client.line("WAITAOF 1 0 0").text()).contains("numlocal is set");
  }

  @Test
  void aReplicaRedirectsTheClientsThatAskForIt() {
    int port = fleet.nds().port();
    RespClient replica = fleet.replicaOf(port);
    Reply redirect = Reply.error("REDIRECT 127.0.0.1:" + port);
    assertThat(replica.line("SET a 1").text()).startsWith("READONLY");
    replica.line("CLIENT CAPA future redirect");
    assertThat(List.of(replica.line("SET a 1"), replica.line("GET a"))).containsOnly(redirect);
    assertThat(replica.line("READONLY")).isEqualTo(Reply.OK);
    assertThat(replica.line("GET a").isNull()).isTrue();
    assertThat(replica.line("SET a 1")).isEqualTo(redirect);
    replica.line("READWRITE");
    assertThat(replica.line("GET a")).isEqualTo(redirect);
  }
}
