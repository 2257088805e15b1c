package nds.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import nds.server.testing.RedisPrograms;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What the benchmark sends and what it notices, against a real Redis. */
class LoadTest {
  private static final Scale FULL = new Scale(1);

  @AutoClose private Workspace workspace;
  private Side side;

  @BeforeEach
  void startRedis() throws IOException {
    RedisTools tools = new RedisTools(RedisPrograms.path("redis-server").getParent());
    workspace = Workspace.inTemporaryDirectory();
    side = new Side(Product.REDIS, tools, workspace, 32);
  }

  @Test
  void bothGeneratorsSendWhatWasAskedInWholeRounds() throws IOException {
    Traffic traffic = Traffic.pipelined(4_001);
    LoadGenerator.of(traffic, 1, i -> new Object[] {"INCR", "own"}).run(side, FULL);
    RedisBenchmark.of(traffic, 1, "INCR theirs").run(side, FULL);
    assertThat(side.connection().call("GET", "own")).isEqualTo("4800");
    assertThat(side.connection().call("GET", "theirs")).isEqualTo("4800");
  }

  @Test
  void anErrorReplyFailsTheRun() throws IOException {
    side.connection().call("SET", "string", "x");
    Traffic traffic = Traffic.pipelined(1);
    Work.Trial own = LoadGenerator.of(traffic, 1, i -> new Object[] {"LPUSH", "string", i});
    Work.Trial theirs = RedisBenchmark.of(traffic, 1, "LPOP string");
    assertThatIOException()
        .isThrownBy(() -> own.run(side, FULL))
        .withMessageContaining("WRONGTYPE");
    assertThatIOException()
        .isThrownBy(() -> theirs.run(side, FULL))
        .withMessageContaining("WRONGTYPE");
  }

  @Test
  void redisBenchmarkAsksForTheKeysThatWereLoaded() throws IOException {
    StringKeys keys = new StringKeys(1_000);
    keys.ensureLoaded(side);
    keys.get(Traffic.unpipelined(2_000)).run(side, FULL);
    assertThat(side.connection().callFor(String.class, "INFO", "stats"))
        .contains("keyspace_hits:2000\r", "keyspace_misses:0\r");
  }

  @Test
  void readingBackNoticesALostWrite() throws IOException {
    StringKeys keys = new StringKeys(10);
    keys.ensureLoaded(side);
    keys.set(Traffic.pipelined(800)).run(side, FULL);
    keys.compare(side, 10);
    side.connection().call("SET", Names.of(7), Documents.of(7, 0));
    assertThatIOException()
        .isThrownBy(() -> keys.compare(side, 10))
        .withMessageStartingWith("key 7 holds");
  }

  @Test
  void theGeneratorReadsStringsOfAnySizeAndNoticesAMissingKey() throws IOException {
    side.connection().call("MSET", "0", "", "1", "-ERR\r\n+OK\r\n", "2", "x\n".repeat(9_000));
    LoadGenerator.of(Traffic.pipelined(1_600), 3, i -> new Object[] {"GET", i}).run(side, FULL);
    assertThat(Info.field(side.connection(), "stats", "keyspace_hits")).isEqualTo("1600");
    Work.Trial missing = LoadGenerator.of(Traffic.pipelined(1), 1, i -> new Object[] {"GET", "no"});
    assertThatIOException()
        .isThrownBy(() -> missing.run(side, FULL))
        .withMessageContaining("missing");
  }

  @Test
  void theZipfianMixIsMostlyReadsAndLeavesTheRecordTrue() throws IOException {
    StringKeys keys = new StringKeys(1_000);
    keys.ensureLoaded(side);
    new ZipfianMix(keys, FULL).trial(Traffic.pipelined(8_000)).run(side, FULL);
    assertThat(Integer.parseInt(Info.field(side.connection(), "stats", "keyspace_hits")))
        .isBetween(7_500, 7_700);
    keys.compare(side, 1_000);
  }

  @Test
  void theBusyLatencyRunReadsWritesAndSaves() throws IOException {
    Scale tiny = new Scale(0.002);
    Work busy = LatencyGroup.create(tiny).works().get(1);
    busy.preparation().run(side);
    side.connection().call("CONFIG", "RESETSTAT");
    busy.trial().run(side, tiny);
    assertThat(side.connection().callFor(String.class, "INFO", "commandstats"))
        .contains("cmdstat_get:calls=120,", "cmdstat_set:calls=20,", "cmdstat_bgsave:calls=1,");
    assertThat(side.directory().resolve("dump.rdb")).isNotEmptyFile();
  }

  @Test
  void aPacedReadOfAMissingKeyFailsTheRun() throws IOException {
    try (PacedLoad load = new PacedLoad(side.port(), 2)) {
      load.start(new PacedLoad.Timetable(System.nanoTime(), 1_000, 4), StringKeys::getCommand);
      assertThatIOException().isThrownBy(load::finish).withMessageContaining("unexpected reply");
    }
  }

  @Test
  void redisAtRestIsItsRdbFileAlone() throws IOException {
    new StringKeys(1_000).ensureLoaded(side);
    double megabytes = side.settledSize().value();
    side.connection().call("SAVE");
    assertThat(megabytes * 1_048_576)
        .isCloseTo((double) Files.size(side.directory().resolve("dump.rdb")), within(16.0));
  }

  @Test
  void largeValuesAreScannedWhole() throws IOException {
    for (LargeValue value : LargeValue.values()) {
      value.build(side.connection(), 1_234);
      assertThat(value.scan(side.connection())).as(value.key()).isEqualTo(1_234);
    }
  }
}
