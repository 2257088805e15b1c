package nds.eviction;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Random;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;

class KeySortTest {
  private static final byte[] LETTERS = {0, 0, 1, 'a', -128, -1};

  /** The wider the positions, the fewer key bytes each round sorts by. */
  @Property(tries = 300, seed = "1", shrinking = ShrinkingMode.OFF)
  void sortsLikeAComparisonOfWholeKeys(@ForAll long seed) {
    Random random = new Random(seed);
    int shift = random.nextInt(40);
    int sharedBytes = random.nextInt(20);
    byte[][] keys = new byte[random.nextInt(256)][];
    for (int i = 0; i < keys.length; i++) {
      keys[i] = new byte[sharedBytes + random.nextInt(12)];
      for (int at = 0; at < keys[i].length; at++) {
        keys[i][at] = LETTERS[at < sharedBytes ? at % LETTERS.length : random.nextInt(6)];
      }
    }
    long[] positions = LongStream.range(0, keys.length).map(i -> i << shift).toArray();
    Comparator<Long> byKey =
        Comparator.comparing(position -> keys[(int) (position >> shift)], Arrays::compareUnsigned);
    long[] expected = Arrays.stream(positions).boxed().sorted(byKey).mapToLong(p -> p).toArray();

    KeySort.sort(
        positions,
        0,
        positions.length,
        new KeySort.Keys() {
          private byte[] key = {};

          @Override
          public int select(long position) {
            key = keys[(int) (position >> shift)];
            return key.length;
          }

          @Override
          public long word(int at) {
            long garbage = random.nextLong();
            return ByteBuffer.allocate(key.length + 8).put(key).putLong(garbage).getLong(at);
          }
        });

    assertThat(positions).isEqualTo(expected);
  }
}
