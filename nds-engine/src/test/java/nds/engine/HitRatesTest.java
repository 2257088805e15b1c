package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.function.IntConsumer;
import nds.engine.types.HashValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Predictions made at one size, against the real engine run at each. */
class HitRatesTest {
  private static final long MB = 1 << 20;
  private static final long[] SIZES = {4 * MB, 8 * MB, 16 * MB, 32 * MB};

  /**
   * The hash's secret seed picks the sample. At 4 MB, an eighth of the least that a server takes,
   * the error is 2.2 points on average and deviates by 1.5; at the other sizes, 0.6 and 1.1 at
   * most.
   */
  private static final double TINY_CACHE_ERROR = 0.09;

  private final SplittableRandom random = new SplittableRandom(7);
  private TestEngine test;
  private HitRates rates;
  private EngineStats stats;

  @BeforeEach
  void open(@TempDir Path directory) {
    test = new TestEngine(directory, 8 * MB);
    rates = test.engine.workingSet().hitRates();
    stats = test.engine.stats();
  }

  @AfterEach
  void close() {
    test.close();
  }

  @Test
  void isWithinFivePointsFromEightMegabytesOnSkewedReadsAndWritesOfUnequalKeys() {
    int keys = 60_000;
    IntConsumer write =
        key -> StringValue.set(test.db(), bytes("k" + key), new byte[50 + key % 7 * 130], 0);
    inBatches(keys, write);
    IntConsumer use =
        turn -> {
          int key = skewed(keys);
          StringValue.at(test.db(), bytes("k" + key)).get();
          if (turn % 20 == 0) {
            write.accept(key);
          }
        };
    double[] predicted = new double[SIZES.length];
    measure(140_000, use);
    for (int i = 0; i < SIZES.length; i++) {
      predicted[i] = rates.ofKeys(SIZES[i]);
    }
    for (int i = 0; i < SIZES.length; i++) {
      resize(SIZES[i]);
      measure((int) (SIZES[i] / MB) * 4000, use);
      double truth = stats.cacheHits() / (double) (stats.cacheHits() + stats.cacheMisses());
      assertThat(predicted[i])
          .as("at %d MB", SIZES[i] / MB)
          .isCloseTo(truth, within(SIZES[i] < 8 * MB ? TINY_CACHE_ERROR : 0.05));
    }
    assertThat(predicted[SIZES.length - 1] - predicted[0]).isGreaterThan(0.25);
  }

  @Test
  void isWithinFivePointsOnThePagesOfALargeValue() {
    int fields = 60_000;
    inBatches(fields, i -> HashValue.at(test.db(), bytes("hash")).put(field(i), new byte[300]));
    IntConsumer use = turn -> HashValue.at(test.db(), bytes("hash")).get(field(skewed(fields)));
    measure(30_000, use);
    assertThat(rates.ofKeys(4 * MB)).isGreaterThan(0.99);
    double predicted = rates.ofKeysAndPages(16 * MB);
    resize(16 * MB);
    inBatches(20_000, use);
    stats.clear();
    long before = stats.coldRowsUsed();
    inBatches(20_000, use);
    double truth = 1 - (stats.coldRowsUsed() - before) / (double) rates.lookups();
    assertThat(predicted).isCloseTo(truth, within(0.05));
    assertThat(truth).isLessThan(0.85);
    assertThat(rates.ofKeysAndPages(64 * MB)).isGreaterThan(0.98);
  }

  private void measure(int warmUpUses, IntConsumer use) {
    inBatches(warmUpUses, use);
    stats.clear();
    inBatches(30_000, use);
  }

  private void resize(long maxMemoryBytes) {
    test.engine.setMaxMemoryBytes(maxMemoryBytes);
    test.engine.flushAndWait();
    test.engine.maintain();
  }

  private void inBatches(int count, IntConsumer action) {
    for (int start = 0; start < count; start += 10) {
      int first = start;
      test.engine.run(
          () -> {
            for (int i = first; i < first + 10; i++) {
              action.accept(i);
            }
          });
    }
  }

  /** A tenth of the keys get almost half of the uses. */
  private int skewed(int count) {
    return (int) (count * Math.pow(random.nextDouble(), 3));
  }

  private static byte[] field(int number) {
    return bytes("f" + (1_000_000 + number));
  }
}
