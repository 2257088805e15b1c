package nds.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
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
  void largeValuesAreScannedWhole() throws IOException {
    for (LargeValue value : LargeValue.values()) {
      value.build(side.connection(), 1_234);
      assertThat(value.scan(side.connection())).as(value.key()).isEqualTo(1_234);
    }
  }
}
