package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Commands here use {@link Engine#begin}, which takes no results from other threads. So no flush
 * ends, and generations pile up, until the test lets it.
 */
class CheckpointInstantTest {
  private record Taken(CompletableFuture<Path> checkpoint, Map<String, String> expected) {}

  private final Map<String, String> model = new TreeMap<>();
  private final List<Taken> taken = new ArrayList<>();

  @TempDir Path directory;

  @Test
  void eachCheckpointHoldsExactlyTheWritesBeforeIt() {
    Random random = new Random(1);
    try (Engine engine = open()) {
      for (int round = 0; round < 12; round++) {
        for (int write = 0; write < 500; write++) {
          String key = "key" + random.nextInt(2000);
          engine.begin();
          if (random.nextInt(4) == 0) {
            engine.database(0).delete(bytes(key));
            model.remove(key);
          } else {
            set(engine, key, round + "x".repeat(random.nextInt(2000)));
          }
          engine.commit();
        }
        taken.add(new Taken(request(engine), new TreeMap<>(model)));
        assertScansAgreeWithTheModel(engine);
        if (round % 5 == 4) {
          engine.await(engine.flush());
          engine.evictAll();
        }
      }
      assertCheckpoints(engine);
      assertThat(engine.stats().dirtyKeys()).isZero();
    }
  }

  @Test
  void aRequestInsideACommandOrGroupTakesEffectAtItsEnd() {
    try (Engine engine = open()) {
      engine.begin();
      CompletableFuture<Path> committed = request(engine);
      set(engine, "a", "committed");
      engine.commit();
      taken.add(new Taken(committed, new TreeMap<>(model)));

      engine.begin();
      taken.add(new Taken(request(engine), new TreeMap<>(model)));
      StringValue.set(engine.database(0), bytes("a"), bytes("rolled back"), Database.NO_EXPIRY);
      engine.rollback();

      engine.host().beginBatch();
      engine.run(() -> set(engine, "b", "first in the group"));
      CompletableFuture<Path> grouped = request(engine);
      engine.run(() -> set(engine, "c", "last in the group"));
      engine.host().commitBatch();
      engine.host().startFlushIfNeeded();
      taken.add(new Taken(grouped, new TreeMap<>(model)));

      engine.run(() -> set(engine, "a", "later"));
      assertCheckpoints(engine);
    }
  }

  @Test
  void closingWithoutAFlushGivesUpTheCheckpointsThatWaitForOne() {
    try (Engine engine = open()) {
      for (int round = 0; round < 3; round++) {
        engine.begin();
        set(engine, "key", "round" + round);
        engine.commit();
        taken.add(new Taken(request(engine), Map.of()));
      }
      engine.closeWithoutFlush();
    }
    assertThat(directory.resolve("checkpoint2")).doesNotExist();
    assertThat(contentsOf(directory.resolve("data"))).isEqualTo(Map.of("key", "round0"));
  }

  private Engine open() {
    return Engine.open(new EngineOptions(directory.resolve("data")).maxMemoryBytes(32 << 20));
  }

  private void set(Engine engine, String key, String value) {
    StringValue.set(engine.database(0), bytes(key), bytes(value), Database.NO_EXPIRY);
    model.put(key, value);
  }

  private CompletableFuture<Path> request(Engine engine) {
    Path target = directory.resolve("checkpoint" + taken.size());
    return engine.withCheckpoints(
        maker -> {
          maker.accept(target);
          return target;
        });
  }

  private void assertScansAgreeWithTheModel(Engine engine) {
    engine.begin();
    Database database = engine.database(0);
    assertThat(
            new TreeSet<>(database.keys(null).blocking().stream().map(TestEngine::text).toList()))
        .isEqualTo(model.keySet());
    for (int pick = 0; pick < 20; pick++) {
      assertThat(model).containsKey(text(database.randomKey().blocking().orElseThrow()));
    }
    engine.commit();
  }

  private void assertCheckpoints(Engine engine) {
    for (Taken one : taken) {
      assertThat(contentsOf(engine.await(one.checkpoint))).isEqualTo(one.expected);
    }
  }

  private static Map<String, String> contentsOf(Path path) {
    Map<String, String> contents = new TreeMap<>();
    try (Engine copy = Engine.openReadOnly(new EngineOptions(path))) {
      Database database = copy.database(0);
      copy.forEachKey(
          database,
          (key, info) -> contents.put(text(key), text(StringValue.at(database, key).get())));
    }
    return contents;
  }
}
