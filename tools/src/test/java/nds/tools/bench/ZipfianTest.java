package nds.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import org.junit.jupiter.api.Test;

class ZipfianTest {
  @Test
  void popularityFallsWithRankAndReachesEveryKey() {
    int[] counts = new int[1_000];
    for (int key : Zipfian.draw(500_000, counts.length, 1)) {
      counts[key]++;
    }
    assertThat(counts[1]).as("the neighbour of the most popular key").isLessThan(counts[0] / 50);
    Arrays.sort(counts);
    assertThat(counts[0]).isPositive();
    // The sum of r^-0.99 up to 1,000 is 7.729.
    assertThat((double) counts[999]).isCloseTo(500_000 / 7.729, withinPercentage(2));
    assertThat((double) counts[990]).isCloseTo(500_000 / 7.729 / 9.772, withinPercentage(4));
  }
}
