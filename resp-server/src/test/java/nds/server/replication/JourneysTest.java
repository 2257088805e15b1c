package nds.server.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.extension.RegisterExtension;

/** One key, on its way through all the places where it can be. */
class JourneysTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void anExpiryIsUnchangedByEvictionRenameRestartAndSync() {
    NdsServer server = fleet.nds(Replicating.NO_SYNC_DELAY);
    RespClient before = fleet.client(server.port());
    before.line("SET a 1 PX 3600000");
    Reply time = before.line("PEXPIRETIME a");
    assertThat(before.line("NDS FLUSH")).isEqualTo(Reply.OK);
    before.line("NDS EVICT");
    assertThat(InfoFields.number(before, "nds_keys_in_memory")).isZero();
    assertThat(before.line("RENAME a b")).isEqualTo(Reply.OK);
    server.restart();
    assertThat(fleet.client(server.port()).line("PEXPIRETIME b")).isEqualTo(time);
    assertThat(fleet.replicaOf(server.port()).line("PEXPIRETIME b")).isEqualTo(time);
  }

  @Test
  void theBacklogCountsAsUsedMemory() {
    NdsServer server = fleet.nds(Replicating.NO_SYNC_DELAY, "repl-backlog-size 4mb");
    RespClient master = fleet.client(server.port());
    RespClient replica = fleet.replicaOf(server.port());
    long usedBefore = InfoFields.number(master, "used_memory");
    IntStream.range(0, 30).forEach(i -> master.call("PUBLISH", "a", new byte[100_000]));
    Replicating.awaitLevel(master, replica);
    assertThat(InfoFields.number(master, "mem_replication_backlog")).isGreaterThan(3_000_000);
    assertThat(InfoFields.number(master, "used_memory") - usedBefore).isGreaterThan(2_500_000);
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void aValueOfFourTimesMaxmemoryGoesThroughSnapshotSyncAndDel() {
    NdsServer server = fleet.nds(Replicating.NO_SYNC_DELAY);
    RespClient master = fleet.client(server.port());
    String filler = "x".repeat(32 * 1024);
    IntStream.range(0, 4096).forEach(i -> master.call("HSET", "huge", i, i + filler));
    assertThat(master.line("NDS SNAPSHOT").isError()).isFalse();
    RespClient replica = fleet.replicaOf(server.port());
    IntStream.range(0, 4096)
        .forEach(i -> assertThat(replica.call("HGET", "huge", i).text()).isEqualTo(i + filler));
    long writesBefore = InfoFields.number(master, "nds_disk_writes");
    assertThat(master.line("DEL huge").number()).isOne();
    master.line("NDS FLUSH");
    assertThat(InfoFields.number(master, "nds_disk_writes") - writesBefore).isLessThan(10);
    Eventually.holds("the replica has deleted it", () -> replica.line("DBSIZE").number() == 0);
  }
}
