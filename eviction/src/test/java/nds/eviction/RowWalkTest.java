package nds.eviction;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RowWalkTest {
  private static final int HOT_ROWS = 500;
  private static final byte[] VALUE = new byte[1000];

  @ParameterizedTest
  @ValueSource(ints = {0, 100, 600})
  void endsAndMeetsTheRowsInUseWhileEvictionMovesThem(int newRowsPerStep) {
    try (RowCache cache = new RowCache(8 << 20)) {
      RowSpace space = cache.openSpace(0, false);
      int next = 0;
      for (; next < 20_000; next++) {
        use(cache, space, "cold" + next);
        use(cache, space, "hot" + next / 10 % HOT_ROWS);
      }
      Set<String> met = new HashSet<>();
      RowWalk walk = cache.walk();
      while (walk.step((unused, row) -> met.add(new String(row.key(), ISO_8859_1)))) {
        IntStream.range(0, HOT_ROWS).forEach(i -> use(cache, space, "hot" + i));
        for (int i = 0; i < newRowsPerStep; i++) {
          use(cache, space, "cold" + next++);
        }
      }
      assertThat(met).filteredOn(key -> key.startsWith("hot")).hasSize(HOT_ROWS);
    }
  }

  private static void use(RowCache cache, RowSpace space, String key) {
    cache.markUsed(cache.fill(space, key.getBytes(ISO_8859_1), VALUE));
  }
}
