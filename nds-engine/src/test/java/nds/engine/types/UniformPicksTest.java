package nds.engine.types;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class UniformPicksTest {
  private static final int ELEMENTS = 300;
  private static final byte[] HASH = {'h'};
  private static final byte[] SET = {'s'};

  private final Random random = new Random(1);

  @Test
  void elementsOnFullAndSparsePagesAreEquallyLikely(@TempDir Path directory) {
    try (Engine engine = Engine.open(new EngineOptions(directory))) {
      Database db = engine.database(0);
      engine.run(
          () -> {
            HashValue hash = HashValue.at(db, HASH);
            SetValue set = SetValue.at(db, SET);
            for (int i = 0; i < ELEMENTS; i++) {
              byte[] element = ((1000 + i) + " ".repeat(i < 30 ? 3000 : 0)).getBytes(ISO_8859_1);
              hash.put(element, element);
              set.add(element);
            }
            assertUniform(sink -> hash.sample(30, random, sink, (bytes, offset, length) -> {}));
            assertUniform(
                sink -> hash.sampleWithRepeats(30, random, (bytes, offset, length) -> {}, sink));
            assertUniform(sink -> set.sample(30, random, sink));
            assertUniform(sink -> set.sampleWithRepeats(30, random, sink));
            assertUniform(
                sink -> SetOperation.UNION.toDraft(db, List.of(set)).pop(30, random, sink));
          });
    }
  }

  @Test
  void everyOrderOfASmallSampleIsEquallyLikely() {
    int[] counts = new int[4 * 4 * 4];
    for (int round = 0; round < 24_000; round++) {
      int[] digits = {0};
      RandomIndexes.distinct(4, 3, random, index -> digits[0] = digits[0] * 4 + (int) index);
      counts[digits[0]]++;
    }
    assertThat(Arrays.stream(counts).filter(count -> count > 0))
        .hasSize(24)
        .allMatch(count -> count > 800 && count < 1200);
  }

  @Test
  void aLargeSampleIsDistinctAndEven() {
    BitSet picked = new BitSet();
    RandomIndexes.distinct(100_000, 30_000, random, index -> picked.set((int) index));
    assertThat(picked.cardinality()).isEqualTo(30_000);
    for (int from = 0; from < 100_000; from += 10_000) {
      assertThat(picked.get(from, from + 10_000).cardinality()).isBetween(2700, 3300);
    }
  }

  /** The chi-squared statistic has a mean of about 300 here, and a deviation of about 25. */
  private static void assertUniform(Consumer<ByteSink> pickThirty) {
    int[] counts = new int[ELEMENTS];
    for (int round = 0; round < ELEMENTS; round++) {
      pickThirty.accept(
          (bytes, offset, length) ->
              counts[Integer.parseInt(new String(bytes, offset, 4, ISO_8859_1)) - 1000]++);
    }
    assertThat(Arrays.stream(counts).mapToDouble(count -> Math.pow(count - 30, 2) / 30).sum())
        .isBetween(150.0, 450.0);
  }
}
