package nds.server.persistence;

import static nds.server.persistence.Samples.asRedisLoads;
import static nds.server.persistence.Samples.awaitSaves;
import static nds.server.persistence.Samples.contents;
import static nds.server.persistence.Samples.session;
import static nds.server.persistence.Samples.startIn;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A server with {@code nds no}. */
class RdbOnlyModeTest {
  @TempDir Path directory;

  @Test
  void theFileIsTheStoreAndAFreezerIsLeftAlone() throws IOException {
    session(directory, "SET frozen 1;MGET frozen");
    List<Object> written;
    try (NdsServer server = startIn(directory, "nds no");
        RespClient client = server.connect()) {
      assertThat(client.line("DBSIZE").number()).isZero();
      Samples.writeFirstHalf(client);
      client.line("NDS EVICT");
      written = contents(client);
      client.line("BGSAVE");
      assertThatThrownBy(() -> startIn(directory)).hasMessageContaining("in use");
    }

    assertThat(Samples.namesIn(directory)).containsExactly("dump.rdb", "freezer", "nds.lock");
    assertThat(asRedisLoads(rdb())).isEqualTo(written);
    assertThat(session(directory, "MGET text frozen", "nds no")).isEqualTo("[hello, null]");
    assertThat(session(directory, "MGET text frozen")).isEqualTo("[null, 1]");
  }

  @ParameterizedTest
  @CsvSource({
    "save 3600 1, SHUTDOWN, [1]",
    "save 3600 1, SHUTDOWN NOSAVE, [null]",
    "save \"\", SHUTDOWN, [null]",
    "save \"\", SHUTDOWN SAVE, [1]"
  })
  void shutdownSavesWhenRedisWould(String save, String shutdown, String kept) throws IOException {
    try (NdsServer server = startIn(directory, "nds no", save);
        RespClient client = server.connect()) {
      Samples.run(client, "SET a 1\nNDS EVICT");
      client.send((Object[]) shutdown.split(" "));
      client.flush();
      assertThat(client.isClosedByServer()).isTrue();
    }

    assertThat(session(directory, "MGET a", "nds no")).isEqualTo(kept);
  }

  @Test
  void aChangeToAConsumerGroupCountsTowardsAThreshold() throws IOException {
    try (NdsServer server = startIn(directory, "nds no", "save 1 1");
        RespClient client = server.connect()) {
      Samples.run(client, "XADD s 1 f v\nXGROUP CREATE s g 0\nXREADGROUP GROUP g c STREAMS s >");
      client.line("SAVE");
      Samples.run(client, "MULTI\nXACK s g 1\nINFO persistence");
      assertThat(client.line("EXEC").items().get(1).text())
          .contains("rdb_changes_since_last_save:1\r");
      server.advanceClock(Duration.ofSeconds(2));
      InfoFields.await(client, "rdb_changes_since_last_save", changes -> changes == 0);
    }
  }

  @Test
  void aThresholdAndFlushAllBothSave() throws IOException {
    try (NdsServer server = startIn(directory, "nds no", "save 1 2");
        RespClient client = server.connect()) {
      client.line("MSET a 1 b 2");
      server.advanceClock(Duration.ofSeconds(2));
      InfoFields.await(client, "rdb_changes_since_last_save", changes -> changes == 0);
      assertThat(asRedisLoads(rdb())).hasSize(2);

      client.line("FLUSHALL");
      awaitSaves(client);
      assertThat(asRedisLoads(rdb())).isEmpty();
    }
  }

  @Test
  void aFailedSaveStopsWritesAndShutdown() throws IOException {
    try (NdsServer server = startIn(directory, "nds no");
        RespClient client = server.connect();
        RespClient queuing = server.connect()) {
      Samples.run(queuing, "SET a 1\nMULTI\nINCR a");
      Files.createDirectory(rdb());
      client.line("BGSAVE");
      awaitSaves(client);

      assertThat(client.line("INCR a").text()).startsWith("MISCONF ");
      assertThat(client.line("PING").text()).startsWith("MISCONF ");
      assertThat(queuing.line("EXEC").text()).startsWith("EXECABORT ").contains("MISCONF");
      assertThat(client.line("SHUTDOWN").text()).startsWith("ERR Errors trying to SHUTDOWN");
      assertThat(client.line("GET a").text()).isEqualTo("1");
      Samples.run(client, "CONFIG SET stop-writes-on-bgsave-error no\nINCR a");
      client.line("CONFIG SET stop-writes-on-bgsave-error yes");
      Files.delete(rdb());
      Samples.run(client, "SAVE\nINCR a");
    }

    assertThat(session(directory, "MGET a", "nds no")).isEqualTo("[3]");
  }

  @Test
  void whatPromisesDurabilityWithoutASaveIsRefused() throws IOException {
    for (String promise : List.of("appendonly yes", "nds-sync yes")) {
      assertThatThrownBy(() -> startIn(directory, "nds no", promise))
          .hasMessageStartingWith("'" + promise + "' needs 'nds yes'");
    }
    try (NdsServer server = startIn(directory, "nds no");
        RespClient client = server.connect()) {
      assertThat(client.line("CONFIG SET appendonly yes").text()).contains("needs 'nds yes'");
      assertThat(client.line("CONFIG GET appendonly").texts()).endsWith("no");
      assertThat(client.line("NDS FLUSH").text()).endsWith("use SAVE");
      assertThat(client.line("NDS SNAPSHOT")).isEqualTo(Reply.OK);
    }
  }

  @Test
  void aDamagedFileIsRefusedAndStartingEmptyKeepsIt() throws IOException {
    session(directory, "SET a 1;MGET a", "nds no");
    byte[] cut = Arrays.copyOf(Files.readAllBytes(rdb()), (int) Files.size(rdb()) - 10);
    Files.write(rdb(), cut);

    assertThatThrownBy(() -> startIn(directory, "nds no"))
        .hasMessageContaining(rdb().toString())
        .hasMessageContaining("at offset");
    assertThat(session(directory, "MGET a", "nds no", "load-on-startup no")).isEqualTo("[null]");

    assertThat(directory.resolve("snapshot_displaced.rdb")).hasBinaryContent(cut);
  }

  @Test
  void aCopyOntoTheFileDoesNotReachWhatWasSetAside() throws IOException {
    session(directory, "SET a 1;MGET a", "nds no");
    byte[] old = Files.readAllBytes(rdb());
    session(directory, "MGET a", "nds no", "load-on-startup no", "save \"\"");

    Files.writeString(rdb(), "another");

    assertThat(directory.resolve("snapshot_displaced.rdb")).hasBinaryContent(old);
  }

  @Test
  void aSaveFromTheFreezerKeepsTheStoreThatItHasNotRead() throws IOException {
    session(directory, "SET a frozen;SAVE;MGET a");
    session(directory, "SET a later;MGET a", "nds no");

    assertThat(session(directory, "SAVE;SAVE;MGET a")).isEqualTo("[frozen]");

    assertThat(Samples.namesIn(directory))
        .filteredOn(name -> name.startsWith("snapshot_"))
        .containsExactly("snapshot_displaced.rdb");
    assertThat(session(directory, "MGET a", "preload-file snapshot_displaced.rdb"))
        .isEqualTo("[later]");
  }

  @Test
  void preloadingTheFileBringsItsWritesBackToTheFreezer() throws IOException {
    String preload = "preload-file dump.rdb";
    session(directory, "INCR a;MGET a", "nds no");
    session(directory, "INCR a;SAVE;MGET a", preload);
    session(directory, "INCR a;MGET a", preload, "nds no");

    assertThat(session(directory, "INCR a;MGET a", preload)).isEqualTo("[4]");
    assertThat(session(directory, "SAVE;MGET a", preload)).isEqualTo("[4]");
    assertThat(directory.resolve("snapshot_displaced.rdb")).doesNotExist();
  }

  private Path rdb() {
    return directory.resolve("dump.rdb");
  }
}
