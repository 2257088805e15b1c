package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import nds.server.testing.InfoFields;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Redis's files, through the real ./nds. */
class RedisFilesIT {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final long BOUND_BYTES = (32L + 192) << 20;

  @TempDir Path dir;
  private Workspace workspace;

  @BeforeEach
  void open() throws IOException {
    workspace = Workspace.inTemporaryDirectory();
  }

  @AfterEach
  void cleanUp() throws IOException {
    workspace.close();
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aFileAndAValueOfManyTimesMaxmemoryGoInAndOutWithinTheBound() throws IOException {
    Path data = dir.resolve("data");
    try (RedisProcess redis = RedisProcess.start("enable-debug-command yes", "rdbcompression no");
        RespClient client = new RespClient(redis.port())) {
      client.line("DEBUG POPULATE 50000 key 200");
      client.call(
          "EVAL",
          "for i=1,60000 do redis.call('rpush','list',i..ARGV[1]) end",
          0,
          "x".repeat(4000));
      Reply digest = client.line("DEBUG DIGEST");
      client.line("SAVE");
      Path rdb = redis.directory().resolve("dump.rdb");
      assertThat(Files.size(rdb)).isGreaterThan(BOUND_BYTES);

      assertThat(peakBytes(nds("import", rdb, "--dir", data, "--maxmemory", "32mb")))
          .isBetween(1L, BOUND_BYTES);
      Files.delete(rdb);
      assertThat(peakBytes(nds("export", data, rdb))).isBetween(1L, BOUND_BYTES);

      assertThat(client.line("DEBUG RELOAD NOSAVE")).isEqualTo(Reply.OK);
      assertThat(client.line("DEBUG DIGEST")).isEqualTo(digest);
    }
    try (NdsProcess server = NdsProcess.start(data, "maxmemory 32mb");
        RespClient client = server.connect()) {
      client.line("BGSAVE");
      assertThat(client.line("LLEN list").number()).isEqualTo(60_000);
      InfoFields.await(client, "rdb_bgsave_in_progress", running -> running == 0);
      assertThat(server.peakRssBytes()).isLessThan(BOUND_BYTES);

      client.line("BGSAVETO cut-short.rdb");
      assertThat(Poll.until(PATIENCE, () -> !drafts(data).isEmpty())).isTrue();
      server.kill9();
    }
    try (NdsProcess server = NdsProcess.start(data)) {
      assertThat(server.complaints()).isEmpty();
      assertThat(drafts(data)).isEmpty();
      assertThat(data.resolve("cut-short.rdb")).doesNotExist();
    }
  }

  @Test
  void theLogSaysHowToLoadAFileAndAKillDoesNotLoadItAgain() throws IOException {
    Files.writeString(dir.resolve("appendonly.aof"), "*2\r\n$4\r\nINCR\r\n$1\r\na\r\n");
    try (NdsProcess server = NdsProcess.start(dir)) {
      assertThat(server.output()).contains("'preload-file " + dir.resolve("appendonly.aof") + "'");
    }

    for (int expected = 2; expected <= 3; expected++) {
      try (NdsProcess server =
              NdsProcess.start(dir, "preload-file appendonly.aof", "nds-sync yes");
          RespClient client = server.connect()) {
        assertThat(client.line("INCR a").number()).isEqualTo(expected);
        assertThat(failure("import", dir.resolve("appendonly.aof"), "--dir", dir, "--force"))
            .contains("in use");
        server.kill9();
      }
    }
  }

  private Child nds(Object... words) throws IOException {
    return workspace.start(Launcher.command(Stream.of(words).map(Object::toString).toList()));
  }

  private String failure(Object... words) throws IOException {
    Child tool = nds(words);
    assertThat(tool.awaitExit()).isEqualTo(1);
    return tool.output();
  }

  private static long peakBytes(Child tool) throws IOException {
    long[] peak = {0};
    Poll.until(
        PATIENCE,
        () -> {
          try {
            peak[0] = Math.max(peak[0], tool.peakRssBytes());
          } catch (IOException ending) {
            // The last reading stands.
          }
          return !tool.isAlive();
        });
    tool.awaitSuccess(PATIENCE);
    return peak[0];
  }

  private static List<Path> drafts(Path directory) throws IOException {
    try (Stream<Path> entries = Files.list(directory)) {
      return entries.filter(entry -> entry.toString().endsWith(".draft")).toList();
    }
  }
}
