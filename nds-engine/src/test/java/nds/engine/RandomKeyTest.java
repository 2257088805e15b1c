package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The fairness and the cost of RANDOMKEY. The picks cannot be seeded, so each bound is wide enough
 * that a fair pick breaks it in fewer than one run in a million.
 */
class RandomKeyTest {
  enum Shape {
    NUMBERED(i -> "user:" + i),
    HEXADECIMAL(i -> UUID.nameUUIDFromBytes(bytes("" + i)).toString()),
    FEW_BESIDE_MANY(i -> i < 20 ? (char) ('a' + i) + "-setting" : "session:" + i),
    EACH_A_PREFIX_OF_THE_NEXT(i -> "a".repeat(i)),
    BINARY(i -> "\377".repeat(i % 5) + (char) (i / 256) + (char) (i % 256));

    @SuppressWarnings("ImmutableEnumChecker")
    final IntFunction<String> name;

    Shape(IntFunction<String> name) {
      this.name = name;
    }
  }

  enum Place {
    COLD,
    HOT,
    MIXED
  }

  private TestEngine test;

  @BeforeEach
  void open(@TempDir Path directory) {
    test = new TestEngine(directory, 256 << 20);
  }

  @AfterEach
  void close() {
    test.close();
  }

  static Stream<Arguments> shapesAndPlaces() {
    return Stream.of(Shape.values())
        .flatMap(shape -> Stream.of(Place.values()).map(place -> Arguments.of(shape, place)));
  }

  @ParameterizedTest
  @MethodSource("shapesAndPlaces")
  void everyKeyIsEquallyLikely(Shape shape, Place place) {
    List<String> names = store(600, shape.name, place);

    assertUniform(names, pick(6000));
  }

  @Test
  void keysThatAreDeletedOrExpiredGiveTheirNeighboursNoAdvantage() {
    List<String> names = store(2400, Shape.NUMBERED.name, Place.COLD);
    pick(1);
    for (String name : names.subList(600, 1500)) {
      test.engine.run(() -> test.db().delete(bytes(name)));
    }
    for (String name : names.subList(1500, 2400)) {
      test.set(name, "value", test.clockMillis.get() + 1000);
    }
    pick(1);
    test.engine.host().setExpiryPaused(true);
    test.clockMillis.addAndGet(2000);

    assertUniform(names.subList(0, 600), pick(6000));
  }

  @Test
  void newKeysGetTheirShareAlthoughTheNumberOfKeysStaysTheSame() {
    List<String> old = store(3000, i -> "job:a" + i, Place.COLD);
    pick(10);
    old.subList(0, 1500).forEach(name -> test.engine.run(() -> test.db().delete(bytes(name))));
    store(1500, i -> "job:b" + i, Place.HOT);

    assertThat(picksUnder("job:b", pick(2000))).isBetween(860, 1140);
  }

  @ParameterizedTest
  @EnumSource
  void aLargeDatabaseIsSampledFairlyAndAtABoundedCost(Place place) {
    int keys = 150_000;
    store(
        keys,
        i -> i < 20 ? (char) ('e' + i) + "-setting" : i % 10 == 0 ? "cart:" + i : "user:" + i,
        place);

    Set<String> first = new HashSet<>();
    for (int i = 0; i < 40; i++) {
      long readBefore = test.engine.stats().rowsRead();
      first.addAll(pick(1).keySet());
      assertThat(test.engine.stats().rowsRead() - readBefore).isLessThan(10_000);
    }
    assertThat(first).hasSizeGreaterThan(33);

    long readBefore = test.engine.stats().rowsRead();
    Map<String, Integer> picks = pick(3000);
    assertThat(Collections.max(picks.values())).isLessThan(7);
    assertThat(picksUnder("cart:", picks)).isBetween(200, 400);
    assertThat(test.engine.stats().rowsRead() - readBefore).isLessThan(3000 * 100);
  }

  @Test
  void theMemoryForPickingIsBoundedWhateverTheLengthOfTheKeys() {
    List<String> names = store(6000, i -> "x".repeat(8000) + i, Place.COLD);

    assertThat(new HashSet<>(names)).containsAll(pick(100).keySet());
    assertThat(test.engine.stats().decodedBytes()).isLessThan(600_000);
  }

  @Test
  void pickingAndDeletingEmptiesADatabase() {
    Set<String> left = new HashSet<>(store(5000, Shape.NUMBERED.name, Place.MIXED));
    while (!left.isEmpty()) {
      String name = pick(1).keySet().iterator().next();
      assertThat(left.remove(name)).isTrue();
      test.engine.run(() -> test.db().delete(bytes(name)));
    }
    assertThat(test.db().randomKey().blocking()).isEmpty();
  }

  /** Of mixed keys, a third are only on disk, a third only in memory, and a third in both. */
  private List<String> store(int count, IntFunction<String> name, Place place) {
    List<String> names = IntStream.range(0, count).mapToObj(name).toList();
    if (place != Place.HOT) {
      names.subList(0, place == Place.COLD ? count : count * 2 / 3).forEach(n -> test.set(n, "1"));
      test.evict();
    }
    if (place != Place.COLD) {
      names.subList(place == Place.HOT ? 0 : count / 3, count).forEach(n -> test.set(n, "2"));
    }
    return names;
  }

  private Map<String, Integer> pick(int times) {
    Map<String, Integer> picks = new HashMap<>();
    for (int i = 0; i < times; i++) {
      byte[] key =
          i % 100 == 99
              ? test.engine.await(test.db().randomKey().async()).orElseThrow()
              : test.engine.call(() -> test.db().randomKey().blocking()).orElseThrow();
      picks.merge(TestEngine.text(key), 1, Integer::sum);
    }
    return picks;
  }

  private static int picksUnder(String prefix, Map<String, Integer> picks) {
    return picks.keySet().stream().filter(key -> key.startsWith(prefix)).mapToInt(picks::get).sum();
  }

  /** For ten picks of each of 600 keys, chi-squared has a mean of 599 and a deviation of 35. */
  private static void assertUniform(Collection<String> names, Map<String, Integer> picks) {
    assertThat(new HashSet<>(names).containsAll(picks.keySet())).isTrue();
    assertThat(Collections.max(picks.values())).isLessThan(50);
    assertThat(
            names.stream().mapToDouble(n -> Math.pow(picks.getOrDefault(n, 0) - 10, 2)).sum() / 10)
        .isBetween(400.0, 830.0);
  }
}
