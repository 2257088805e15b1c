package nds.server.persistence;

import static nds.server.persistence.Samples.asRedisLoads;
import static nds.server.persistence.Samples.awaitSaves;
import static nds.server.persistence.Samples.contents;
import static nds.server.persistence.Samples.namesIn;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import nds.engine.io.DurableFiles;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SaveCommandsTest {
  private final NdsServer server = NdsServer.start("syncdbfilename sync.rdb");
  private final RespClient client = server.connect();
  private final Path directory = server.directory();

  @AfterEach
  void stop() throws IOException {
    client.close();
    server.close();
  }

  @Test
  void redisLoadsWhatSaveAndRewriteWriteFromColdAndUnflushedKeys() throws IOException {
    Samples.writeFirstHalf(client);
    client.line("NDS EVICT");
    Samples.writeSecondHalf(client);

    assertThat(client.line("SAVE")).isEqualTo(Reply.OK);
    assertThat(asRedisLoads(directory.resolve("dump.rdb"))).isEqualTo(contents(client));
    for (int rewrite = 1; rewrite <= 2; rewrite++) {
      client.line("INCR rewrites");
      assertThat(client.line("BGREWRITEAOF").text()).endsWith("rewriting started");
      awaitSaves(client);
    }

    Path aof = directory.resolve("appendonlydir");
    assertThat(asRedisLoads(aof)).isEqualTo(contents(client));
    assertThat(namesIn(aof))
        .containsExactly("appendonly.aof.2.base.rdb", "appendonly.aof.manifest");
    assertThat(fields()).containsEntry("aof_rewrites", "2").containsEntry("rdb_saves", "1");
  }

  @Test
  void theFieldsFollowSavesAndNotFlushesOrCopies() throws IOException {
    Samples.run(client, "SET a 1\nSELECT 1\nSET b 1\nSET c 1");
    Map<String, String> before = fields();
    assertThat(before).containsEntry("rdb_changes_since_last_save", "3");

    client.line("NDS FLUSH");
    assertThat(client.line("BGSAVETO one.rdb 1").text()).isEqualTo("Background saving started");
    awaitSaves(client);
    assertThat(fields()).isEqualTo(before);
    assertThat(asRedisLoads(directory.resolve("one.rdb")))
        .isEqualTo(contents(client).subList(0, 2));
    assertThat(directory.resolve("dump.rdb")).doesNotExist();

    client.send("BGSAVE");
    client.send("SET", "later", "1");
    assertThat(List.of(client.read().text(), client.read().text()))
        .containsExactly("Background saving started", "OK");
    awaitSaves(client);
    assertThat(fields())
        .containsEntry("rdb_changes_since_last_save", "1")
        .containsEntry("rdb_saves", "1")
        .containsEntry("rdb_last_save_time", "" + client.line("LASTSAVE").number());
    client.line("CONFIG RESETSTAT");
    assertThat(fields()).containsEntry("rdb_saves", "0");
  }

  @Test
  void oneSaveMeetsAnotherAsInRedis() {
    List<String> pipelines =
        List.of(
            "BGSAVE;BGSAVE;BGSAVE SCHEDULE;SAVE;BGREWRITEAOF;BGSAVE x;BGSAVE SCHEDULE x",
            "BGREWRITEAOF;BGREWRITEAOF;BGSAVE;BGSAVE SCHEDULE",
            "MULTI;BGSAVE;BGSAVE;BGREWRITEAOF;EXEC",
            "MULTI;SAVE;EXEC");
    try (RedisProcess redis = RedisProcess.start("rdb-key-save-delay 100000");
        RespClient reference = new RespClient(redis.port())) {
      for (String pipeline : pipelines) {
        assertThat(repliesTo(client, pipeline)).isEqualTo(repliesTo(reference, pipeline));
      }
    }
  }

  @Test
  void aCopyCannotTakeTheNameOfAnythingButAnotherCopy() throws IOException {
    Files.writeString(directory.resolve("nds.conf"), "port 1");
    List<String> before = namesIn(directory);

    for (String name :
        "../x a/b .. freezer nds.lock snapshot_a dump.rdb sync.rdb appendonlydir preloaded nds.conf"
            .split(" ")) {
      assertThat(client.call("BGSAVETO", name).isError()).as(name).isTrue();
    }
    assertThat(client.line("BGSAVETO x 16").text()).isEqualTo("ERR DB index is out of range");
    assertThat(client.line("BGSAVETO x 1 2").text()).isEqualTo("ERR syntax error");
    assertThat(namesIn(directory)).isEqualTo(before);
    for (int copy = 0; copy < 2; copy++) {
      assertThat(client.line("BGSAVETO x").isError()).isFalse();
      awaitSaves(client);
    }
  }

  @Test
  void aFailedSaveSaysWhyAndStopsNoWrites() throws IOException {
    Files.createDirectory(directory.resolve("dump.rdb"));

    assertThat(client.line("SAVE").text()).startsWith("ERR ").endsWith("is not a regular file");

    assertThat(fields()).containsEntry("rdb_last_bgsave_status", "err");
    assertThat(client.line("SET a 1")).isEqualTo(Reply.OK);
    Files.delete(directory.resolve("dump.rdb"));
    assertThat(client.line("SAVE")).isEqualTo(Reply.OK);
    assertThat(fields()).containsEntry("rdb_last_bgsave_status", "ok");
  }

  @Test
  void aRewriteKeepsTheAofThatRedisLeft() throws IOException {
    Path aof = directory.resolve("appendonlydir");
    List<Object> theirs;
    try (RedisProcess redis = RedisProcess.start("appendonly yes", "appendfsync always");
        RespClient writer = new RespClient(redis.port())) {
      Samples.writeFirstHalf(writer);
      theirs = contents(writer);
      DurableFiles.copyTree(redis.directory().resolve("appendonlydir"), aof);
    }

    Samples.run(client, "SET ours 1\nBGREWRITEAOF");
    awaitSaves(client);

    assertThat(asRedisLoads(aof)).isEqualTo(contents(client));
    assertThat(asRedisLoads(aof.resolve("replaced-1"))).isEqualTo(theirs);
  }

  @Test
  void aSaveKeepsTheRdbThatRedisLeft() throws IOException {
    byte[] theirs;
    try (RedisProcess redis = RedisProcess.start();
        RespClient writer = new RespClient(redis.port())) {
      Samples.run(writer, "SET theirs 1\nSAVE");
      theirs = Files.readAllBytes(redis.directory().resolve("dump.rdb"));
    }
    Files.write(directory.resolve("dump.rdb"), theirs);

    Samples.run(client, "SAVE\nSAVE");

    assertThat(directory.resolve("snapshot_displaced.rdb")).hasBinaryContent(theirs);
    assertThat(directory.resolve("snapshot_displaced-2.rdb")).doesNotExist();
  }

  @Test
  void aRewriteDeletesTheBaseThatACrashLeftAndNoOther() throws IOException {
    Path aof = directory.resolve("appendonlydir");
    Samples.run(client, "SET a 1\nBGREWRITEAOF");
    awaitSaves(client);
    Files.delete(aof.resolve("appendonly.aof.manifest"));
    Files.writeString(aof.resolve("appendonly.aof.7.base.rdb"), "REDIS0010");

    client.line("BGREWRITEAOF");
    awaitSaves(client);

    assertThat(namesIn(aof))
        .containsExactly(
            "appendonly.aof.2.base.rdb", "appendonly.aof.7.base.rdb", "appendonly.aof.manifest");
  }

  @Test
  void aStopInMidSaveLeavesNoDraftAndNoCheckpoint(@TempDir Path own) throws IOException {
    for (String beforeStop : List.of("PING", "NDS FLUSH")) {
      try (NdsServer stopping = NdsServer.start("dir " + own);
          RespClient writer = stopping.connect()) {
        new NumberedKeys("k", 20_000, 500).store(writer);
        Samples.run(writer, "BGSAVE\n" + beforeStop);
      }

      assertThat(namesIn(own)).isSubsetOf("freezer", "nds.lock", "nds.tmp", "dump.rdb");
      assertThat(own.resolve("nds.tmp")).isEmptyDirectory();
    }
  }

  private Map<String, String> fields() {
    return InfoFields.of(client, "persistence");
  }

  /** They go in one write, so a save that one starts is still running for the next. */
  private static List<Reply> repliesTo(RespClient client, String pipeline) {
    client.line("SET a 1");
    List<String> lines = List.of(pipeline.split(";"));
    lines.forEach(line -> client.send((Object[]) line.split(" ")));
    List<Reply> replies = lines.stream().map(line -> client.read()).toList();
    for (int round = 0; round < 2; round++) {
      awaitSaves(client);
    }
    return replies;
  }
}
