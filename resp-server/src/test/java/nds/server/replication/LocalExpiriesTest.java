package nds.server.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Replicating;
import nds.server.testing.RespClient;
import nds.server.testing.Twins;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A writable replica expires the keys that its own clients wrote, and no others. */
class LocalExpiriesTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private RespClient master;
  private NdsServer server;
  private RespClient replica;

  @BeforeEach
  void start() {
    int port = fleet.nds().port();
    master = fleet.client(port);
    server = fleet.nds("replica-read-only no", "replicaof 127.0.0.1 " + port);
    replica = fleet.client(server.port());
    Replicating.awaitLevel(master, replica);
  }

  @Test
  void ownKeysExpireFromTheDiskAfterARestart() {
    master.line("SET theirs 1 EX 100");
    replica.line("SET retaken 1 EX 100");
    replica.line("SET kept 1 EX 100");
    replica.line("SET extended 1 EX 100");
    replica.call("EVAL", "for i = 1, 3000 do redis.call('SET', 'own' .. i, i, 'EX', 100) end", 0);
    awaitRecording();
    master.line("SET retaken 2 EX 150");
    replica.line("PERSIST kept");
    replica.line("EXPIRE extended 1000");
    replica.line("RENAME own1 renamed");
    Replicating.awaitLevel(master, replica);
    awaitRecording();
    server.restart();
    replica = fleet.client(server.port());
    Replicating.awaitLevel(master, replica);
    replica.line("NDS EVICT");

    server.advanceClock(Duration.ofSeconds(200));
    InfoFields.await(replica, "expired_keys", count -> count == 3000);
    assertThat(replica.line("DBSIZE").number()).isEqualTo(4);
    // The master's keys were only hidden, so it can still revive them.
    master.line("PERSIST theirs");
    master.line("PERSIST retaken");
    Replicating.awaitLevel(master, replica);
    assertThat(replica.line("MGET theirs retaken kept extended").texts())
        .containsExactly("1", "2", "1", "1");
  }

  @Test
  void ownFieldsExpireFromTheDiskAfterARestart() {
    master.line("HSETEX theirs EX 100 FIELDS 1 f v");
    replica.line("HSETEX retaken EX 100 FIELDS 1 f v");
    replica.line("HSETEX emptied EX 100 FIELDS 1 f v");
    replica.call(
        "EVAL",
        "for i = 1, 3000 do redis.call('HSETEX', 'own', 'PX', 100000 + i, 'FIELDS', 1, i, i) end",
        0);
    replica.line("HSETEX own EX 1000 FIELDS 1 later v");
    replica.line("HSET own kept v");
    awaitRecording();
    master.line("HSETEX retaken EX 150 FIELDS 1 f w");
    Replicating.awaitLevel(master, replica);
    server.restart();
    replica = fleet.client(server.port());
    Replicating.awaitLevel(master, replica);
    replica.line("NDS EVICT");

    server.advanceClock(Duration.ofSeconds(200));
    InfoFields.await(replica, "expired_subkeys", count -> count == 3001);
    assertThat(replica.line("KEYS *").texts()).containsExactly("own", "retaken", "theirs");
    server.advanceClock(Duration.ofSeconds(1000));
    InfoFields.await(replica, "expired_subkeys", count -> count == 3002);
    assertThat(replica.line("HKEYS own").texts()).containsExactly("kept");
    master.line("HPERSIST theirs FIELDS 1 f");
    master.line("HPERSIST retaken FIELDS 1 f");
    Replicating.awaitLevel(master, replica);
    assertThat(replica.line("HGET theirs f").text()).isEqualTo("v");
    assertThat(replica.line("HGET retaken f").text()).isEqualTo("w");
  }

  /** Writes are recorded in order of ticks, so the expiry of a later key shows that all are. */
  private void awaitRecording() {
    replica.line("CONFIG SET notify-keyspace-events Ex");
    try (RespClient listener = server.connect()) {
      listener.line("SUBSCRIBE __keyevent@1__:expired");
      Twins.stream(replica, "SELECT 1\nSET probe 1 PX 1\nSELECT 0");
      assertThat(listener.read().texts()).endsWith("probe");
    }
  }
}
