package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NdsCommandsTest {
  private final NdsServer server = NdsServer.start("save \"\"");
  private final RespClient client = server.connect();

  @AfterEach
  void stop() throws IOException {
    client.close();
    server.close();
  }

  @Test
  void flushWritesEachDirtyKeyOnce() {
    assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
    for (int i = 0; i < 100; i++) {
      client.call("INCR", "counter" + i % 2);
    }
    assertInfo("nds_dirty_keys:2", "nds_flush_success:0", "nds_disk_writes:0");
    server.advanceClock(Duration.ofMillis(1));
    assertThat(InfoFields.number(client, "nds_oldest_unflushed_ms")).isPositive();
    assertThat(client.line("nds flush")).isEqualTo(Reply.OK);
    assertInfo(
        "nds_dirty_keys:0",
        "nds_flush_success:1",
        "nds_flush_failure:0",
        // Each new key also has an entry in the directory.
        "nds_disk_writes:4",
        "nds_oldest_unflushed_ms:0",
        "nds_keys_in_memory:2");
  }

  @Test
  void aCachedScriptIsNoKeyInMemory() {
    client.call("EVAL", "return redis.call('set', 'a', 1)", 0);
    assertInfo("nds_keys_in_memory:1");
  }

  @Test
  void evictDropsTheNamedKeysOfThisDatabaseOrAll() {
    client.line("MSET a 1 b 2 c 3");
    client.line("SELECT 1");
    client.line("MSET a 4 b 5");
    assertThat(client.line("NDS EVICT a c nothing")).isEqualTo(Reply.OK);
    assertThat(keysInMemory()).containsExactly("b");
    client.line("SELECT 0");
    client.line("DEL c");
    assertThat(keysInMemory()).containsExactlyInAnyOrder("a", "b");
    assertThat(client.line("NDS EVICT")).isEqualTo(Reply.OK);
    assertInfo("nds_keys_in_memory:0");
    assertThat(client.line("MGET a c").texts()).containsExactly("1", null);
    assertThat(keysInMemory()).containsExactly("a");
  }

  @Test
  void hitsAndMissesAreCountedOnceEachUntilCleared() {
    client.line("MSET a 1 b 2");
    client.line("NDS EVICT");
    assertThat(client.line("NDS CLEARSTATS")).isEqualTo(Reply.OK);
    assertInfo("nds_cache_hits:0", "nds_flush_success:0", "nds_disk_writes:0", "nds_evictions:0");
    for (int i = 0; i < 4; i++) {
      client.line("GET a");
    }
    assertInfo(
        "nds_cache_hits:3", "nds_cache_misses:1", "nds_cache_hit_rate:75.00", "nds_disk_reads:1");
    client.line("NDS CLEARSTATS");
    assertInfo("nds_cache_misses:0", "nds_disk_reads:0", "nds_keys_in_memory:1");
  }

  @Test
  void infoShowsDiskAndMemoryByPart() {
    new NumberedKeys("key:", 1000, 100).store(client);
    client.line("NDS FLUSH");
    for (String part : List.of("disk_bytes", "memory_rows", "memory_index", "memory_memtables")) {
      InfoFields.await(client, "nds_" + part, bytes -> bytes > 0);
    }
    assertInfo("nds_memory_limit:33554432");
  }

  @Test
  void aServerStartsOnASnapshot(@TempDir Path restored) throws IOException {
    client.line("SET a before PXAT 99999999999999");
    assertThat(client.line("NDS SNAPSHOT")).isEqualTo(Reply.OK);
    client.line("SET a after");
    client.line("NDS FLUSH");
    List<Path> snapshots;
    try (Stream<Path> entries = Files.list(server.directory())) {
      snapshots = entries.filter(path -> path.toString().contains("snapshot")).toList();
    }
    assertThat(snapshots).hasSize(1);
    Files.move(snapshots.get(0), restored.resolve("freezer"));
    try (NdsServer copy = NdsServer.start("dir " + restored);
        RespClient reader = copy.connect()) {
      assertThat(reader.line("GET a").text()).isEqualTo("before");
      assertThat(reader.line("PEXPIRETIME a").number()).isEqualTo(99_999_999_999_999L);
    }
  }

  @Test
  void startUpRemovesAnUnfinishedSnapshot() throws IOException {
    Path draft = server.directory().resolve("nds.tmp");
    Files.createDirectories(draft.resolve("checkpoint"));
    server.restart();
    assertThat(draft).doesNotExist();
  }

  @Test
  void errors() {
    assertThat(client.line("NDS"))
        .isEqualTo(Reply.error("ERR wrong number of arguments for 'nds' command"));
    assertThat(client.line("NDS THAW"))
        .isEqualTo(Reply.error("ERR unknown subcommand 'THAW'. Try NDS HELP."));
    assertThat(client.line("NDS HELP").texts()).anyMatch(line -> line.startsWith("EVICT"));
    for (String name : List.of("flush", "memkeys", "clearstats")) {
      assertThat(client.call("NDS", name, "now"))
          .isEqualTo(Reply.error("ERR wrong number of arguments for 'nds|" + name + "' command"));
    }
  }

  @Test
  void nothingFlushesInsideATransaction() {
    for (String name : List.of("FLUSH", "SNAPSHOT", "EVICT")) {
      client.line("MULTI");
      assertThat(client.call("NDS", name))
          .isEqualTo(Reply.error("ERR Command not allowed inside a transaction"));
      assertThat(client.line("EXEC").text()).startsWith("EXECABORT");
    }
  }

  private List<String> keysInMemory() {
    return client.line("NDS MEMKEYS").texts();
  }

  private void assertInfo(String... lines) {
    assertThat(client.line("INFO nds").text().lines()).contains(lines);
  }
}
