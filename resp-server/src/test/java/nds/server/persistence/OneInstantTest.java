package nds.server.persistence;

import static nds.engine.UnreliableDisk.Operation.FLUSH;
import static nds.engine.UnreliableDisk.Operation.SNAPSHOT;
import static nds.server.persistence.Samples.asRedisLoads;
import static nds.server.persistence.Samples.awaitSaves;
import static nds.server.persistence.Samples.contents;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import nds.engine.UnreliableDisk;
import nds.engine.UnreliableDisk.Hold;
import nds.server.testing.Eventually;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.SnapshotRestore;
import nds.snapshot.Snapshots;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Saves and snapshots hold the data as of their command, although a flush is running. */
class OneInstantTest {
  private final UnreliableDisk disk = new UnreliableDisk();
  private final NdsServer server = NdsServer.start(disk::open, "save \"\"");
  private final RespClient client = server.connect();
  private final RespClient flusher = server.connect();
  private final RespClient operator = server.connect();

  @TempDir Path restored;

  @AfterEach
  void stop() throws IOException {
    List.of(client, flusher, operator).forEach(RespClient::close);
    server.close();
  }

  @ParameterizedTest
  @CsvSource({
    "BGSAVE;DEL ledger, dump.rdb",
    "BGSAVE;FLUSHDB, dump.rdb",
    "BGSAVE SCHEDULE;FLUSHALL;SET ledger 2, dump.rdb",
    "BGSAVETO copy.rdb;SWAPDB 0 1, copy.rdb",
    "BGREWRITEAOF;HSET hash field 2;DEL flushing, appendonlydir",
    "MULTI;BGSAVE;EXEC;DEL ledger, dump.rdb",
    "MULTI;BGREWRITEAOF;EXEC;FLUSHALL, appendonlydir"
  })
  void aFileLacksWhatFollowsItsCommandInAPipeline(String commands, String file) throws IOException {
    List<Object> expected;
    try (Hold flush = holdAFlush()) {
      expected = contents(client);
      pipeline(commands);
    }
    awaitSaves(client);

    assertThat(asRedisLoads(server.directory().resolve(file))).isEqualTo(expected);
  }

  @Test
  void aSaveInATransactionHoldsAllOfTheTransaction() throws IOException {
    List<Object> expected;
    try (Hold flush = holdAFlush()) {
      pipeline("MULTI;SET before 1;BGSAVE;SET after 1;EXEC");
      expected = contents(client);
      pipeline("FLUSHALL");
    }
    awaitSaves(client);

    assertThat(asRedisLoads(server.directory().resolve("dump.rdb"))).isEqualTo(expected);
  }

  @Test
  void saveLacksWhatOtherClientsWriteWhileItWaits() throws IOException {
    List<Object> expected;
    try (Hold flush = holdAFlush()) {
      expected = contents(client);
      sendWithoutWaiting(operator, "SAVE");
      InfoFields.await(client, "rdb_bgsave_in_progress", flag -> flag == 1);
      pipeline("DEL ledger");
    }

    assertThat(operator.read()).isEqualTo(Reply.OK);
    assertThat(asRedisLoads(server.directory().resolve("dump.rdb"))).isEqualTo(expected);
  }

  @Test
  void eachOfSeveralQueuedSavesHasItsOwnInstant() throws IOException {
    List<Object> rewritten;
    List<Object> copied;
    List<Object> snapshot;
    List<Object> saved;
    try (Hold flush = holdAFlush()) {
      rewritten = contents(client);
      pipeline("BGREWRITEAOF;INCR ledger;BGSAVE SCHEDULE;SWAPDB 0 1;SET other 1");
      copied = contents(client);
      pipeline("BGSAVETO copy.rdb;FLUSHDB;SET third 1");
      snapshot = contents(client);
      sendWithoutWaiting(operator, "NDS SNAPSHOT named");
      InfoFields.await(client, "nds_snapshot_in_progress", flag -> flag == 1);
      pipeline("INCR third");
      saved = contents(client);
      pipeline("BGSAVE SCHEDULE;FLUSHALL");
    }
    assertThat(operator.read()).isEqualTo(Reply.OK);
    awaitSaves(client);

    assertThat(asRedisLoads(server.directory().resolve("appendonlydir"))).isEqualTo(rewritten);
    assertThat(asRedisLoads(server.directory().resolve("copy.rdb"))).isEqualTo(copied);
    assertThat(contentsOfSnapshot("named")).isEqualTo(snapshot);
    assertThat(asRedisLoads(server.directory().resolve("dump.rdb"))).isEqualTo(saved);
  }

  @Test
  void aScheduledSnapshotHoldsTheDataOfTheMomentItBegan() throws IOException {
    List<Object> expected;
    try (Hold flush = holdAFlush()) {
      expected = contents(client);
      pipeline("CONFIG SET nds-snapshot-interval 1");
      InfoFields.await(client, "nds_snapshot_in_progress", flag -> flag == 1);
      pipeline("CONFIG SET nds-snapshot-interval 0;FLUSHALL");
    }
    InfoFields.await(client, "nds_snapshot_in_progress", flag -> flag == 0);

    assertThat(contentsOfSnapshot(Snapshots.names(server.directory()).get(0))).isEqualTo(expected);
  }

  @Test
  void flushesGoOnWhileACheckpointIsWrittenAndStayOutOfIt() throws IOException {
    pipeline("SET ledger 1;SELECT 1;SET other 1;SELECT 0");
    List<Object> expected = contents(client);
    try (Hold checkpoint = disk.holdNext(SNAPSHOT)) {
      sendWithoutWaiting(operator, "NDS SNAPSHOT named");
      checkpoint.awaitReached();
      // This drops the column families whose files the checkpoint has yet to link.
      pipeline("FLUSHALL;NDS FLUSH;SET ledger 2;NDS FLUSH");
    }

    assertThat(operator.read()).isEqualTo(Reply.OK);
    assertThat(contentsOfSnapshot("named")).isEqualTo(expected);
  }

  @Test
  void aClientThatAsksForSavesFasterThanTheDiskWorksIsPausedAndOthersAreNot() throws IOException {
    int rounds = 30;
    try (Hold flush = holdAFlush()) {
      pipeline("BGREWRITEAOF");
      for (int round = 0; round < rounds; round++) {
        operator.send("INCR", "rounds");
        operator.send("BGSAVE", "SCHEDULE");
      }
      operator.flush();
      assertThat(operator.read().number()).isEqualTo(1);
      assertThat(client.line("INCRBY rounds 0").number()).isLessThan(rounds);
    }
    for (int reply = 1; reply < 2 * rounds; reply++) {
      operator.read();
    }
    awaitSaves(client);
    pipeline("SAVE");

    assertThat(asRedisLoads(server.directory().resolve("dump.rdb"))).isEqualTo(contents(client));
  }

  @Test
  void savesBehindAFlushThatFailsReportItAndLoseNothing() throws IOException {
    List<Object> expected;
    try (Hold flush = holdAFlush()) {
      pipeline("BGREWRITEAOF;INCR ledger;BGSAVE SCHEDULE;INCR ledger");
      expected = contents(client);
      disk.fail(FLUSH);
    }
    awaitSaves(client);
    assertThat(InfoFields.of(client, "persistence"))
        .containsEntry("aof_last_bgrewrite_status", "err")
        .containsEntry("rdb_last_bgsave_status", "err");

    disk.mend();
    Eventually.holds("a save succeeds", () -> client.line("SAVE").equals(Reply.OK));
    assertThat(asRedisLoads(server.directory().resolve("dump.rdb"))).isEqualTo(expected);
  }

  /** Leaves keys on disk, in the flush that is held, and behind that flush. */
  private Hold holdAFlush() {
    pipeline("SET cold 1;HSET hash field 1;NDS FLUSH;NDS EVICT;SET flushing 1");
    Hold flush = disk.holdNext(FLUSH);
    sendWithoutWaiting(flusher, "NDS FLUSH");
    flush.awaitReached();
    pipeline("SET ledger 1");
    return flush;
  }

  private void pipeline(String commands) {
    List<String> lines = List.of(commands.split(";"));
    lines.forEach(line -> client.send((Object[]) line.split(" ")));
    lines.forEach(line -> assertThat(client.read().isError()).as(line).isFalse());
  }

  private static void sendWithoutWaiting(RespClient sender, String line) {
    sender.send((Object[]) line.split(" "));
    sender.flush();
  }

  private List<Object> contentsOfSnapshot(String name) throws IOException {
    new SnapshotRestore(Snapshots.pathOf(server.directory(), name), Progress.NONE)
        .everything(restored, true);
    try (NdsServer copy = NdsServer.start("dir " + restored);
        RespClient reader = copy.connect()) {
      return contents(reader);
    }
  }
}
