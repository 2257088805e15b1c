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
  private BenchServer server;

  @BeforeEach
  void startRedis() throws IOException {
    RedisTools tools = new RedisTools(RedisPrograms.path("redis-server").getParent());
    workspace = Workspace.inTemporaryDirectory();
    Product redis = Peer.REDIS.product(RedisPrograms.path("redis-server"));
    server = new BenchServer(redis, new Testbed(workspace, tools, redis), 32, null);
  }

  @Test
  void bothGeneratorsSendWhatWasAskedInWholeRounds() throws IOException {
    Traffic traffic = Traffic.pipelined(4_001);
    LoadGenerator.of(traffic, 1, i -> new Object[] {"INCR", "own"}).run(server, FULL);
    RedisBenchmark.of(traffic, 1, "INCR theirs").run(server, FULL);
    assertThat(server.connection().call("GET", "own")).isEqualTo("4800");
    assertThat(server.connection().call("GET", "theirs")).isEqualTo("4800");
  }

  @Test
  void anErrorReplyFailsTheRun() throws IOException {
    server.connection().call("SET", "string", "x");
    Traffic traffic = Traffic.pipelined(1);
    Workload.Trial own = LoadGenerator.of(traffic, 1, i -> new Object[] {"LPUSH", "string", i});
    Workload.Trial theirs = RedisBenchmark.of(traffic, 1, "LPOP string");
    assertThatIOException()
        .isThrownBy(() -> own.run(server, FULL))
        .withMessageContaining("WRONGTYPE");
    assertThatIOException()
        .isThrownBy(() -> theirs.run(server, FULL))
        .withMessageContaining("WRONGTYPE");
  }

  @Test
  void redisBenchmarkAsksForTheKeysThatWereLoaded() throws IOException {
    StringKeys keys = new StringKeys(1_000);
    keys.ensureLoaded(server);
    keys.get(Traffic.unpipelined(2_000)).run(server, FULL);
    assertThat(server.connection().callFor(String.class, "INFO", "stats"))
        .contains("keyspace_hits:2000\r", "keyspace_misses:0\r");
  }

  @Test
  void readingBackNoticesALostWrite() throws IOException {
    StringKeys keys = new StringKeys(10);
    keys.ensureLoaded(server);
    keys.set(Traffic.pipelined(800)).run(server, FULL);
    keys.compare(server, 10);
    server.connection().call("SET", Names.of(7), Documents.of(7, 0));
    assertThatIOException()
        .isThrownBy(() -> keys.compare(server, 10))
        .withMessageStartingWith("key 7 holds");
  }

  @Test
  void theGeneratorReadsStringsOfAnySizeAndNoticesAMissingKey() throws IOException {
    server.connection().call("MSET", "0", "", "1", "-ERR\r\n+OK\r\n", "2", "x\n".repeat(9_000));
    LoadGenerator.of(Traffic.pipelined(1_600), 3, i -> new Object[] {"GET", i}).run(server, FULL);
    assertThat(server.connection().info("stats", "keyspace_hits")).isEqualTo("1600");
    Workload.Trial missing =
        LoadGenerator.of(Traffic.pipelined(1), 1, i -> new Object[] {"GET", "no"});
    assertThatIOException()
        .isThrownBy(() -> missing.run(server, FULL))
        .withMessageContaining("missing");
  }

  @Test
  void theGeneratorReadsWholeHashesAndNoticesAMissingOne() throws IOException {
    SmallHashes hashes = new SmallHashes(100);
    hashes.ensureLoaded(server);
    hashes.hset(Traffic.pipelined(800)).run(server, FULL);
    hashes.hgetall(Traffic.pipelined(1_600)).run(server, FULL);
    assertThat(server.connection().info("stats", "keyspace_hits")).isEqualTo("1600");
    assertThat(server.connection().call("HLEN", Names.of(99))).isEqualTo(10L);
    server.connection().call("FLUSHALL");
    assertThatIOException()
        .isThrownBy(() -> hashes.hgetall(Traffic.pipelined(1)).run(server, FULL))
        .withMessageContaining("missing");
  }

  @Test
  void theZipfianMixIsMostlyReadsAndLeavesTheRecordTrue() throws IOException {
    StringKeys keys = new StringKeys(1_000);
    keys.ensureLoaded(server);
    ZipfianMix mix = new ZipfianMix(keys, FULL);
    mix.trial(Traffic.pipelined(8_000)).run(server, FULL);
    mix.restore(server);
    assertThat(Integer.parseInt(server.connection().info("stats", "keyspace_hits")))
        .isBetween(7_500, 7_700);
    keys.compare(server, 1_000);
  }

  @Test
  void theBusyLatencyRunReadsWritesAndSaves() throws IOException {
    Scale tiny = new Scale(0.002);
    Workload busy = LatencyGroup.create(new StringKeys(4_000), tiny).workloads().get(1);
    busy.preparation().run(server);
    server.connection().call("CONFIG", "RESETSTAT");
    busy.trial().run(server, tiny);
    assertThat(server.connection().callFor(String.class, "INFO", "commandstats"))
        .contains("cmdstat_get:calls=120,", "cmdstat_set:calls=20,", "cmdstat_bgsave:calls=1,");
    assertThat(server.directory().resolve("dump.rdb")).isNotEmptyFile();
  }

  @Test
  void aPacedReadOfAMissingKeyFailsTheRun() throws IOException {
    try (PacedLoad load = new PacedLoad(server.port(), 2)) {
      load.start(new PacedLoad.Schedule(System.nanoTime(), 1_000, 4), StringKeys::getCommand);
      assertThatIOException().isThrownBy(load::finish).withMessageContaining("unexpected reply");
    }
  }

  @Test
  void redisAtRestIsItsRdbFileAlone() throws IOException {
    new StringKeys(1_000).ensureLoaded(server);
    double megabytes = server.settledSize().value();
    server.connection().call("SAVE");
    assertThat(megabytes * 1_048_576)
        .isCloseTo((double) Files.size(server.directory().resolve("dump.rdb")), within(16.0));
  }

  @Test
  void largeValuesAreScannedWhole() throws IOException {
    for (LargeValue value : LargeValue.values()) {
      value.build(server.connection(), 1_234);
      assertThat(value.scan(server.connection())).as(value.key()).isEqualTo(1_234);
    }
  }
}
