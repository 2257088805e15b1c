package nds.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisPrograms;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.process.ProcFiles;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** That servers are compared fairly, with a real Redis on both sides. */
@EnabledOnOs(OS.LINUX)
class ComparisonTest {
  private static final Scale FULL = new Scale(1);

  @AutoClose private Workspace workspace;
  private Testbed testbed;

  @BeforeEach
  void findRedis() throws IOException {
    Path redis = RedisPrograms.path("redis-server");
    workspace = Workspace.inTemporaryDirectory();
    testbed = new Testbed(workspace, new RedisTools(redis.getParent()), Peer.REDIS.product(redis));
  }

  @Test
  void serversGetTheSameRequestsAndEachIsSuspendedInTheOthersTurn() throws IOException {
    BenchServer subject = start();
    BenchServer peer = start();
    // The peer has run another workload, which the subject has not.
    peer.nextSeed();
    Map<BenchServer, String> rivalPids = Map.of(subject, pid(peer), peer, pid(subject));
    List<Object> sums = new ArrayList<>();
    Workload.Trial trial =
        (server, scale) -> {
          assertThat(ProcFiles.field(rivalPids.get(server) + "/status", "State")).startsWith("T");
          return LoadGenerator.of(
                  Traffic.pipelined(1), 1_000_000, i -> new Object[] {"INCRBY", "sum", i})
              .run(server, scale);
        };
    Workload workload =
        Workload.once("sum", Workload.Action.NOTHING, trial)
            .followedBy(server -> sums.add(server.connection().call("GET", "sum")));
    subject.suspend();
    peer.suspend();
    new Comparison(workload, PageCacheMode.UNNEEDED, subject, Map.of(Peer.REDIS, peer))
        .run("group", FULL, 1, null);
    assertThat(sums).doesNotContainNull().containsExactly(sums.get(0), sums.get(0));
  }

  @Test
  void aRunPaysForItsBackgroundWorkAndNotForItsPreparation() throws IOException {
    BenchServer server = start();
    byte[] value = new byte[4 << 20];
    new SplittableRandom(1).nextBytes(value);
    server.connection().call("SET", "first", value);
    server.awaitIdle();
    assumeTrue(server.usage().writtenBytes() > 0, "writes to this directory are not counted");
    Workload workload =
        Workload.once(
                "rewrite",
                it -> it.connection().call("SET", "second", value),
                (it, scale) -> {
                  it.connection().call("BGREWRITEAOF");
                  return List.of();
                })
            .costing((usage, scale) -> List.of(Reading.megabytes("written", usage.writtenBytes())));
    List<Figure> figures =
        new Comparison(workload, PageCacheMode.UNNEEDED, server, Map.of()).run("g", FULL, 1, null);
    assertThat(figures.get(0).subject().median()).isBetween(8.0, 11.0);
  }

  @Test
  void everyStallLeavesItsValueReadyForTheNextRun() throws IOException {
    BenchServer server = start();
    Scale tiny = new Scale(0.001);
    for (Workload workload : StallsGroup.create(tiny).workloads()) {
      for (int run = 0; run < 2; run++) {
        workload.preparation().run(server);
        assertThat(workload.trial().run(server, tiny).get(0).metric()).isEqualTo("longest wait");
        workload.conclusion().run(server);
      }
    }
    assertThat(server.connection().call("ZCARD", "huge-zset")).isEqualTo(10_000L);
    assertThat(server.connection().call("LLEN", "list")).isEqualTo(3_000L);
    assertThat(server.connection().callFor(List.class, "ZRANGE", "zset", 0, 1).toString())
        .isEqualTo("[key:000000000000, key:000000000150]");
  }

  @Test
  void aStallOfACommandThatDidLessThanPlannedFails() throws IOException {
    BenchServer server = start();
    server.connection().call("SET", "a", "1");
    assertThatIOException()
        .isThrownBy(() -> Stall.expecting(2, "MGET", "a", "b").run(server))
        .withMessage("MGET gave 1 and not 2");
  }

  @Test
  void readsAreDelayedOnlyBetweenBeginAndEnd() throws IOException {
    assumeTrue(SlowReads.whyUnavailable(workspace).isEmpty());
    Files.writeString(
        workspace.directory().resolve("reader.c"),
        """
        #include <fcntl.h>
        #include <unistd.h>
        int main(void) {
          char a, b;
          int fd = open("reader.c", O_RDONLY);
          return !(pread(fd, &a, 1, 1) == 1 && pread(fd, &b, 1, 0) == 1 && a == 'i' && b == '#');
        }
        """);
    workspace
        .start(new ProcessBuilder("cc", "-o", "reader", "reader.c"))
        .awaitSuccess(Product.TIMEOUT);
    SlowReads reads = SlowReads.build(workspace);
    ProcessBuilder reader = new ProcessBuilder("" + workspace.directory().resolve("reader"));
    reads.preloadInto(reader);
    workspace.start(reader).awaitSuccess(Product.TIMEOUT);
    reads.begin();
    workspace.start(reader).awaitSuccess(Product.TIMEOUT);
    assertThat(reads.end()).isEqualTo(2);
  }

  /** This test is a long one because it may have to install Kvrocks, which takes 900 MB. */
  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void kvrocksHasItsSettingsCountsItsKeysAndIsEmptiedWhole() throws IOException {
    Peers peers = Peers.find(List.of(Peer.KVROCKS), Map.of(), testbed.tools(), workspace);
    assumeTrue(peers.hasRelease(Peer.KVROCKS), () -> "" + peers.missing());
    Product kvrocks = peers.product(Peer.KVROCKS);
    BenchServer server = new BenchServer(kvrocks, testbed, 64, null);
    assertThat(server.connection().call("CONFIG", "GET", "rocksdb.block_cache_size"))
        .isEqualTo(List.of("rocksdb.block_cache_size", "48"));
    assertThatIOException()
        .isThrownBy(() -> kvrocks.checkSettings(server.connection(), 128))
        .withMessageContaining("block_cache_size=96");
    new StringKeys(1_234).ensureLoaded(server);
    assertThat(server.countKeys()).isEqualTo(1_234);
    server.empty();
    assertThat(server.countKeys()).isZero();
  }

  /** Kvrocks hashes differently, so the error rate leaves no room for a false positive. */
  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void bloomFiltersAnswerAsInKvrocks() throws IOException {
    Peers peers = Peers.find(List.of(Peer.KVROCKS), Map.of(), testbed.tools(), workspace);
    assumeTrue(peers.hasRelease(Peer.KVROCKS), () -> "" + peers.missing());
    BenchServer kvrocks = new BenchServer(peers.product(Peer.KVROCKS), testbed, 64, null);
    try (NdsServer nds = NdsServer.start();
        RespClient ours = nds.connect();
        RespClient theirs = new RespClient(kvrocks.port())) {
      List<String> lines =
          new ArrayList<>(
              List.of(
                  "BF.EXISTS f a",
                  "BF.MEXISTS f a b",
                  "BF.CARD f",
                  "BF.RESERVE f 0.000001 20 EXPANSION 3",
                  "BF.RESERVE fixed 0.000001 30 NONSCALING"));
      Random random = new Random(1);
      for (int i = 0; i < 300; i++) {
        String items = random.nextInt(400) + " " + (400 + random.nextInt(400));
        lines.addAll(
            List.of(
                "BF.MEXISTS f " + items,
                "BF.ADD f " + i,
                "BF.EXISTS f " + (i + i % 2),
                "BF.ADD fixed " + i % 30,
                (i % 2 == 0 ? "BF.MADD f " : "BF.INSERT f NOCREATE ITEMS ") + items,
                "BF.CARD f"));
      }
      for (String line : lines) {
        assertThat(ours.line(line)).as(line).isEqualTo(theirs.line(line));
      }
      for (String field : List.of("CAPACITY", "FILTERS", "ITEMS", "EXPANSION")) {
        // Kvrocks leaves out the array around one field.
        assertThat(ours.line("BF.INFO f " + field).items())
            .as(field)
            .containsExactly(theirs.line("BF.INFO f " + field));
      }
      for (String line :
          List.of(
              "BF.ADD fixed new",
              "BF.RESERVE f 0.1 1",
              "BF.INFO absent",
              "BF.INSERT absent NOCREATE ITEMS a")) {
        assertThat(List.of(ours.line(line), theirs.line(line))).as(line).allMatch(Reply::isError);
      }
    }
  }

  private BenchServer start() throws IOException {
    return new BenchServer(testbed.redis(), testbed, 32, null);
  }

  private static String pid(BenchServer server) throws IOException {
    return server.connection().info("server", "process_id");
  }
}
