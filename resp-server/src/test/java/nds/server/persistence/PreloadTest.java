package nds.server.persistence;

import static java.nio.file.StandardOpenOption.APPEND;
import static nds.server.persistence.Samples.aof;
import static nds.server.persistence.Samples.awaitSaves;
import static nds.server.persistence.Samples.contents;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;
import nds.engine.types.StringValue;
import nds.server.base.Text;
import nds.server.config.ConfigException;
import nds.server.testing.Eventually;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.BackupDirectory;
import nds.snapshot.Progress;
import nds.snapshot.Snapshots;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a server starts with. */
class PreloadTest {
  @TempDir Path directory;
  @TempDir Path sources;

  @ParameterizedTest
  @ValueSource(strings = {"yes", "no"})
  void anAofThatRedisWroteGivesRedissData(String preamble) throws IOException {
    Path aof = sources.resolve("appendonlydir");
    List<Object> expected;
    try (RedisProcess redis =
            RedisProcess.start(
                "appendonly yes",
                "appendfsync always",
                "aof-timestamp-enabled yes",
                "aof-use-rdb-preamble " + preamble);
        RespClient writer = new RespClient(redis.port())) {
      Samples.writeFirstHalf(writer);
      writer.call("FUNCTION", "LOAD", library("kept"));
      writer.call("FUNCTION", "LOAD", library("dropped"));
      writer.line("BGREWRITEAOF");
      awaitSaves(writer);
      writer.line("FUNCTION DELETE dropped");
      Samples.writeSecondHalf(writer);
      writer.call("RESTORE", "restored", 0, writer.call("DUMP", "hash").bytes());
      expected = contents(writer);
      DurableFiles.copyTree(redis.directory().resolve("appendonlydir"), aof);
    }
    // Before Redis 7, the base and the commands after it were one file.
    Path single = Files.createFile(sources.resolve("appendonly.aof"));
    for (Path part : FileLoader.filesOf(aof)) {
      Files.write(single, Files.readAllBytes(part), APPEND);
    }

    for (Path source : List.of(aof, single)) {
      try (NdsServer server = start("preload-file " + source);
          RespClient client = server.connect()) {
        assertThat(contents(client)).isEqualTo(expected);
        assertThat(client.line("FCALL kept 0").number()).isOne();
        assertThat(client.line("FCALL dropped 0").text()).isEqualTo("ERR Function not found");
        assertThat(InfoFields.number(client, "rdb_last_load_keys_loaded"))
            .isEqualTo(expected.size());
      }
    }
  }

  @Test
  void noKeyExpiresInMidReplay() throws IOException {
    Path source =
        write(
            aof(
                "SET saved 1",
                "PEXPIREAT saved 1000",
                "INCR saved",
                "PERSIST saved",
                "SET gone 1 PXAT 1000",
                "INCR gone",
                "SETEX relative 100000 1"));

    assertThat(session("MGET saved gone relative", "preload-file " + source))
        .isEqualTo("[2, null, 1]");
  }

  @Test
  void scriptsAndRenamedCommandsOfAnOldFileAreReplayed() throws IOException {
    String script = "redis.call('publish','news','x');redis.call('incr',KEYS[1])";
    Path source =
        write(aof("SET a 5 PXAT 1000", "EVAL " + script + " 1 a", "PERSIST a", "bump a", "INCR a"));

    assertThat(session("MGET a", "preload-file " + source, "rename-command INCR BUMP"))
        .isEqualTo("[8]");
  }

  @ParameterizedTest
  @ValueSource(strings = {"'memory','usage','a'", "'command','count'"})
  void aScriptThatAsksAboutTheServerStillWrites(String question) throws IOException {
    Path source =
        write(aof("SET a 1", "EVAL redis.call(" + question + ");redis.call('incr','a') 0"));

    assertThat(session("MGET a", "preload-file " + source)).isEqualTo("[2]");
  }

  @ParameterizedTest
  @ValueSource(strings = {"INCR", "INCR a b", "INCR GET"})
  void aFaultyRenameIsNamedBeforeTheDataIsReplaced(String words) throws IOException {
    session("SET old 1;MGET old");
    Path source = write(aof("SET a 1"));

    assertThatThrownBy(() -> start("preload-file " + source, "rename-command " + words))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("rename-command: ");

    assertThat(session("MGET old a")).isEqualTo("[1, null]");
  }

  @Test
  void theFileAndItsScriptsSeeCommandsAsTheServerNamesThem() throws IOException {
    Path source = write(aof("second a", "EVAL redis.call('second','a') 0", "store", "DEL b"));

    assertThat(
            session(
                "MGET a",
                "preload-file " + source,
                "rename-command INCR first",
                "rename-command first second",
                "rename-command BGSAVE store",
                "rename-command REPLICAOF \"\"",
                "rename-command DEL \"\""))
        .isEqualTo("[2]");
  }

  @Test
  void theFilesCommandsFollowTheServersSettings() throws IOException {
    Path source = write(aof("PFADD h x", "XADD s 1 f v", "XADD s 2 f v", "XADD s 3 f v"));
    try (NdsServer server =
            start("preload-file " + source, "hll-sparse-max-bytes 0", "stream-node-max-entries 1");
        RespClient client = server.connect()) {
      client.line("PFADD live x");
      assertThat(client.line("STRLEN h")).isEqualTo(client.line("STRLEN live"));
      assertThat(client.line("XTRIM s MAXLEN ~ 1").number()).isEqualTo(2);
    }
  }

  @Test
  void aCutOffTailIsLeftOutOrRefusedAndTheFileIsNotChanged() throws IOException {
    String content =
        aof("SET a 1", "MULTI", "INCR a", "EXEC", "MULTI", "INCR a") + "*1\r\n$4\r\nEX";
    Path source = write(content);

    assertThatThrownBy(() -> start("preload-file " + source, "aof-load-truncated no"))
        .hasMessageContaining(source + ", at offset 77: the last 46 bytes are an unfinished");
    assertThat(session("MGET a", "preload-file " + source)).isEqualTo("[2]");
    assertThat(Files.readString(source)).isEqualTo(content);
  }

  @Test
  void onlyTheLastFileOfAManifestMayBeCutOffAndNoneMayBeMissing() throws IOException {
    Files.writeString(sources.resolve("m.manifest"), "file a seq 1 type i\nfile b seq 2 type i\n");
    Files.writeString(sources.resolve("a"), aof("SET a 1") + "*3");

    assertThatThrownBy(() -> start("preload-file " + sources))
        .hasMessageEndingWith(sources.resolve("b") + " does not exist");
    Files.createFile(sources.resolve("b"));
    assertThatThrownBy(() -> start("preload-file " + sources))
        .hasMessageEndingWith("and another file follows");
  }

  @ParameterizedTest
  @ValueSource(strings = {"TS.ADD a", "SET a 1 NEWER", "GET", "SELECT 16", "SHUTDOWN"})
  void aCommandThatIsNotUnderstoodRefusesTheFileAndLeavesTheData(String command)
      throws IOException {
    session("SET old 1;MGET old");
    Path source = write(aof("SET a 1", command));

    assertThatThrownBy(() -> start("preload-file " + source))
        .isInstanceOf(StorageException.class)
        .hasMessageContaining(source + ", at offset 27: '" + command.split(" ")[0]);

    assertThat(session("MGET old a")).isEqualTo("[1, null]");
    assertThat(Snapshots.names(directory)).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"nds yes", "nds no"})
  void aFileIsLoadedOnceAndAgainOnlyWhenItsContentChanges(String mode) throws IOException {
    Path source = write(aof("SET a 1"));
    String[] directives = {"preload-file " + source, mode};

    assertThat(session("INCR a;MGET a", directives)).isEqualTo("[2]");
    Files.setLastModifiedTime(source, FileTime.fromMillis(0));
    assertThat(session("MGET a", directives)).isEqualTo("[2]");
    session("FLUSHALL;MGET a", directives);
    assertThat(session("SET b 1;MGET a", directives)).isEqualTo("[null]");
    Files.delete(source);
    assertThat(session("MGET a b", directives)).isEqualTo("[null, 1]");
    assertThat(Samples.namesIn(directory)).noneMatch(name -> name.startsWith("snapshot_"));

    write(aof("SET a 5"));
    assertThat(session("MGET a b", directives)).isEqualTo("[5, null]");
    assertThat(Samples.namesIn(directory)).anyMatch(name -> name.startsWith("snapshot_displaced"));
  }

  @Test
  void theServersOwnSaveOverThePreloadedFileIsNoNewFile() throws IOException {
    session("SET a 1;SAVE;FLUSHALL;MGET a");
    assertThat(session("MGET a")).isEqualTo("[null]");

    session("INCR a;SAVE;INCR a;MGET a", "preload-file dump.rdb");

    assertThat(session("MGET a", "preload-file dump.rdb")).isEqualTo("[3]");
    DurableFiles.deleteTree(directory.resolve("freezer"));
    Files.createFile(directory.resolve("freezer.accept-loss"));
    assertThat(session("MGET a", "preload-file dump.rdb")).isEqualTo("[2]");
  }

  @Test
  void aFullSyncDoesNotBringTheFileBack() throws IOException {
    String preload = "preload-file " + write(aof("SET a file"));
    try (NdsServer master = NdsServer.start();
        RespClient writer = master.connect();
        NdsServer replica = start(preload);
        RespClient client = replica.connect()) {
      writer.line("SET b master");
      client.call("REPLICAOF", "127.0.0.1", master.port());
      Eventually.holds("the sync", () -> client.line("EXISTS b").equals(Reply.integer(1)));
    }

    assertThat(session("MGET a b", preload)).isEqualTo("[null, master]");
  }

  @Test
  void displacedDataIsKeptAsASnapshot() throws IOException {
    session("SET a first;MGET a");
    session("MGET a", "preload-file " + write(aof("SET a second")));

    assertThat(session("MGET a", "load-on-startup no")).isEqualTo("[null]");
    assertThat(session("MGET a", "load-on-startup no")).isEqualTo("[null]");

    List<String> kept = new ArrayList<>();
    for (String name : Snapshots.names(directory)) {
      try (Engine engine =
          Engine.openReadOnly(new EngineOptions(Snapshots.pathOf(directory, name)))) {
        kept.add(
            engine.call(() -> Text.of(StringValue.at(engine.database(0), Text.bytes("a")).get())));
      }
    }
    assertThat(kept).containsExactly("first", "second");
  }

  @Test
  void theDbVersionOfAFileHoldsOnlyForExactlyItsData() throws IOException {
    session("SET a 1;SAVE;MGET a");
    long saved = dbVersion();
    Path source = Files.move(directory.resolve("dump.rdb"), sources.resolve("file"));
    session("SET b 1;MGET a");

    session("MGET a", "preload-file " + source);
    assertThat(dbVersion()).isEqualTo(saved);
    Files.writeString(source, aof("SET c 1"), APPEND);
    assertThat(session("MGET a b c", "preload-file " + source)).isEqualTo("[1, null, 1]");
    assertThat(dbVersion()).isNotEqualTo(saved).isNotZero();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "dbfilename freezer.being-replaced",
        "dbfilename nds.lock",
        "dbfilename users.acl",
        "syncdbfilename preloaded",
        "appenddirname nds.tmp",
        "appenddirname freezer.sync"
      })
  void noDirectiveHasASaveReplaceTheServersOwnFiles(String directive) throws IOException {
    Files.createFile(directory.resolve("users.acl"));

    assertThatThrownBy(() -> start(directive, "aclfile ./users.acl"))
        .hasMessageEndingWith("own files");
  }

  @Test
  void neitherDoesAClient() throws IOException {
    session("SET a 1;SAVE;MGET a");
    Files.move(directory.resolve("dump.rdb"), directory.resolve("old.rdb"));
    try (NdsServer server = start("preload-file ./old.rdb", "enable-protected-configs yes");
        RespClient client = server.connect()) {
      for (String line : List.of("BGSAVETO old.rdb", "CONFIG SET dbfilename nds.lock")) {
        assertThat(client.line(line).text()).endsWith("own files");
      }
      assertThat(client.line("CONFIG SET dbfilename snapshot_6379.rdb")).isEqualTo(Reply.OK);
    }
  }

  @Test
  void aPlaceWhereTheServerWouldDeleteIsRefused() throws IOException {
    Path source = Files.createDirectory(directory.resolve("nds.tmp")).resolve("a.aof");
    Files.writeString(source, aof("SET a 1"));
    assertThatThrownBy(() -> start("preload-file " + source))
        .hasMessageContaining("would be deleted");
    assertThat(source).exists();

    session("NDS SNAPSHOT a;MGET a");
    new BackupDirectory(sources).add(Snapshots.pathOf(directory, "a"), Progress.NONE);
    assertThatThrownBy(() -> Samples.startIn(sources)).hasMessageContaining("holds backups");
  }

  private static String library(String name) {
    return "#!lua name=%1$s\nredis.register_function('%1$s', function() return 1 end)"
        .formatted(name);
  }

  private long dbVersion() {
    try (Engine engine = Engine.openReadOnly(new EngineOptions(directory))) {
      return engine.host().storedPosition().dbVersion();
    }
  }

  private Path write(String content) throws IOException {
    return Files.writeString(sources.resolve("a.aof"), content);
  }

  private NdsServer start(String... directives) {
    return Samples.startIn(directory, directives);
  }

  private String session(String commands, String... directives) throws IOException {
    return Samples.session(directory, commands, directives);
  }
}
