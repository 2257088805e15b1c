package nds.eviction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Uniform use of n rows, of which a cache that holds m misses 1 - m/n. */
class MissModelTest {
  private static final long MB = 1 << 20;

  private final RowCache cache = new RowCache(16 * MB);
  private final RowSpace space = cache.openSpace(1, false);
  private final MissModel model = cache.missModel();
  private final SplittableRandom random = new SplittableRandom(1);

  @AfterEach
  void close() {
    cache.close();
  }

  @Test
  void staysRightWhenThereAreMoreRowsThanTheSampleHolds() {
    useUniformly(0, 1_000_000, 8_000_000, 113);
    assertThat(model.usesPerSample()).isBetween(50.0, 80.0);
    assertThat(missRate(33 * MB)).isCloseTo(0.75, within(0.05));
    assertThat(missRate(97 * MB)).isCloseTo(0.25, within(0.05));
  }

  @Test
  void followsAWorkloadThatChanges() {
    useUniformly(0, 200_000, 1_000_000, 113);
    assertThat(missRate(8 * MB)).isGreaterThan(0.6);
    useUniformly(1_000_000, 20_000, 1_000_000, 113);
    assertThat(missRate(8 * MB)).isLessThan(0.03);
    useUniformly(2_000_000, 200_000, 1_000_000, 113);
    assertThat(missRate(8 * MB)).isGreaterThan(0.6);
  }

  @Test
  void anEndlessPassNeitherThinsTheSampleForEverNorPromisesHits() {
    for (int row = 0; row < 5_000_000; row++) {
      use(row, 1009);
    }
    assertThat(model.usesPerSample()).isLessThan(32);
    assertThat(missRate(256 * MB)).isGreaterThan(0.95);
    assertThat(model.firstUses(1) / model.uses(1)).isGreaterThan(0.95);
  }

  @Test
  void theSampleGrowsDenseAgainWhenRowsGrow() {
    useUniformly(0, 3_000_000, 3_000_000, 25);
    assertThat(model.usesPerSample()).isGreaterThan(64);
    useUniformly(5_000_000, 100_000, 8_000_000, 8177);
    assertThat(model.usesPerSample()).isEqualTo(16);
    assertThat(missRate(200 * MB)).isCloseTo(0.75, within(0.05));
  }

  @Test
  void oneVeryHotRowInTheSampleDoesNotSkewIt() {
    for (int turn = 0; turn < 1_000_000; turn++) {
      use(turn % 2 == 0 ? -1 : random.nextInt(100_000), 113);
    }
    assertThat(missRate(MB)).isCloseTo(0.47, within(0.05));
  }

  private double missRate(long capacityBytes) {
    return model.misses(1, capacityBytes) / model.uses(1);
  }

  private void useUniformly(int first, int rows, int uses, int rowBytes) {
    for (int i = 0; i < uses; i++) {
      use(first + random.nextInt(rows), rowBytes);
    }
  }

  /** With hashes that are the same in every run. That of row -1 is in every sample, and a hit. */
  private void use(int row, int rowBytes) {
    long hash = row < 0 ? 0 : new SplittableRandom(row).nextLong();
    model.noteUse(space, hash, rowBytes, row < 0);
  }
}
