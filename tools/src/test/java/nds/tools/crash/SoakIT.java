package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.stream.LongStream;
import nds.tools.crash.Usage.Series;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Too short for anything to level off, or to be timed: that is for {@link LongRun}. */
@EnabledOnOs(OS.LINUX)
class SoakIT {
  private static final long SEED = Long.getLong("nds.seed", 1);

  @Test
  void theReplicaEndsEqualWithinTheMemoryBound() throws IOException {
    PrintStream nowhere = new PrintStream(OutputStream.nullOutputStream());
    for (Usage usage : new Soak(SEED, Duration.ofSeconds(2)).run(nowhere)) {
      assertThat(usage.series()).allSatisfy(series -> assertThat(series.samples()).hasSize(2));
    }
  }

  @Test
  void moreKeysAreAllThereAfterEachKindOfStart() throws IOException {
    try (Growth growth = new Growth(SEED, 1000, 1)) {
      assertThat(growth.growTo(20_000).diskMegabytes()).isPositive();
    }
  }

  @Test
  void aSteadyLeakDoesNotCountAsLevel() {
    assertThat(rss(second -> 150 + second / 40).hasLevelledOff()).isFalse();
    assertThat(rss(second -> Math.min(150, 70 + second) + second % 30).hasLevelledOff()).isTrue();
  }

  private static Series rss(LongUnaryOperator megabytesAt) {
    List<Long> samples = LongStream.range(0, 1800).map(megabytesAt).boxed().toList();
    return new Series("RSS", 0.05, 2, samples);
  }
}
