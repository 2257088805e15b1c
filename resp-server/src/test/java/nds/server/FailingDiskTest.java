package nds.server;

import static nds.engine.UnreliableDisk.FAILURE;
import static nds.engine.UnreliableDisk.Operation.FLUSH;
import static nds.engine.UnreliableDisk.Operation.READ;
import static nds.engine.UnreliableDisk.Operation.SCAN;
import static nds.engine.UnreliableDisk.Operation.SNAPSHOT;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;

/** A failure of the disk is reported, loses nothing, and ends when the disk is mended. */
class FailingDiskTest extends DiskFixture {
  private static final Reply DISK_ERROR = Reply.error("IOERR " + FAILURE);

  @Test
  void aFailedReadIsAnErrorAndNeverAMissingKey() {
    disk.fail(READ);
    disk.fail(SCAN);
    assertThat(client.line("GET hot").text()).isEqualTo("1");
    for (String command :
        List.of(
            "GET cold",
            "MGET hot cold",
            "EXISTS cold",
            "TTL cold",
            "INCR cold",
            "SETNX cold 3",
            "DEL hot cold",
            "RENAMENX hot cold",
            "SCAN 0",
            "KEYS *",
            "RANDOMKEY")) {
      assertThat(client.line(command)).as(command).isEqualTo(DISK_ERROR);
    }
    disk.mend();
    assertThat(client.line("MGET hot cold").texts()).containsExactly("1", "2");
    assertThat(client.line("DBSIZE").number()).isEqualTo(2);
  }

  @Test
  void aLongStringThatCannotBeReadGivesAnErrorAndNoPartOfAReply() {
    client.line("SETRANGE long 3000000 x");
    client.line("NDS EVICT");
    client.line("GETRANGE long 0 200000");
    disk.fail(READ);
    assertThat(client.line("GET long")).isEqualTo(DISK_ERROR);
    disk.mend();
    assertThat(client.line("GET long").bytes()).hasSize(3_000_001);
  }

  @Test
  void aFailedFlushRefusesWritesKeepsTheDataAndIsRepeated() {
    client.line("SET hot unflushed");
    disk.fail(FLUSH);
    for (String command : List.of("NDS FLUSH", "NDS EVICT")) {
      assertThat(client.line(command)).as(command).isEqualTo(DISK_ERROR);
    }
    assertThat(client.line("SET hot refused").text()).startsWith("MISCONF ").endsWith(FAILURE);
    assertThat(client.line("MGET hot cold").texts()).containsExactly("unflushed", "2");
    assertThat(InfoFields.of(client, "nds"))
        .containsEntry("nds_last_flush_status", "err")
        .containsEntry("nds_dirty_keys", "1");
    assertThat(InfoFields.number(client, "nds_flush_failure")).isPositive();

    disk.mend();
    server.advanceClock(Duration.ofSeconds(2));
    InfoFields.await(client, "nds_flush_success", flushes -> flushes == 1);
    assertThat(client.line("SET cold accepted")).isEqualTo(Reply.OK);
    server.restart();
    assertThat(connect().line("MGET hot cold").texts()).containsExactly("unflushed", "accepted");
  }

  @Test
  void aSyncedWriteIsAnsweredOnlyByAFlushThatSucceeds() {
    client.line("CONFIG SET nds-sync yes");
    disk.fail(FLUSH);
    RespClient writer = begin("SET hot 3");
    InfoFields.await(client, "nds_flush_failure", failures -> failures > 0);
    assertUnanswered(writer);
    disk.mend();
    server.advanceClock(Duration.ofSeconds(2));
    assertThat(writer.read()).isEqualTo(Reply.OK);
  }

  @Test
  void aFailedSnapshotLeavesNothing() {
    disk.fail(SNAPSHOT);
    assertThat(client.line("NDS SNAPSHOT")).isEqualTo(DISK_ERROR);
    assertThat(server.directory()).isDirectoryNotContaining("glob:**/snapshot*");
    assertThat(client.line("SET hot 3")).isEqualTo(Reply.OK);
  }

  @Test
  void aSnapshotIsDroppedEvenIfNoDirectoryCanBeMade() throws IOException {
    client.line("NDS SNAPSHOT old");
    Path scratch = server.directory().resolve("nds.tmp");
    Files.deleteIfExists(scratch);
    Files.createFile(scratch);
    assertThat(client.line("NDS DROPSNAPSHOT old").isError()).isFalse();
    assertThat(server.directory()).isDirectoryNotContaining("glob:**/snapshot*");
  }

  @Test
  void aShutdownThatCannotFlushSaysSoAndKeepsRunning() {
    client.line("SET hot unflushed");
    disk.fail(FLUSH);
    assertThat(client.line("SHUTDOWN"))
        .isEqualTo(Reply.error("ERR Errors trying to SHUTDOWN. Check logs."));
    assertThat(connect().line("GET hot").text()).isEqualTo("unflushed");
    disk.mend();
    assertShutsDown("SHUTDOWN");
    assertThat(connect().line("GET hot").text()).isEqualTo("unflushed");
  }

  @Test
  void aForcedShutdownAcknowledgesNoSyncedWriteThatItLoses() {
    client.line("CONFIG SET nds-sync yes");
    disk.fail(FLUSH);
    RespClient writer = begin("SET hot lost");
    assertShutsDown("SHUTDOWN FORCE");
    assertThat(writer.isClosedByServer()).isTrue();
    assertThat(connect().line("GET hot").text()).isEqualTo("1");
  }

  private void assertShutsDown(String command) {
    client.send((Object[]) command.split(" "));
    client.flush();
    assertThat(client.isClosedByServer()).isTrue();
    server.restart();
  }
}
