package nds.engine.internal.rows;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class PrefixSortTest {
  @Test
  void agreesWithAStableSortByComparison() {
    Random random = new Random(1);
    for (int round = 0; round < 200; round++) {
      int offset = random.nextInt(3);
      int maxLength = 1 + random.nextInt(40);
      int rarity = 1 + random.nextInt(60);
      List<byte[]> records = new ArrayList<>();
      for (int left = random.nextInt(600); left > 0; left--) {
        // Mostly zeros, which also pad a prefix.
        byte[] record = new byte[offset + round % 7 + random.nextInt(maxLength)];
        for (int at = 0; at < record.length; at++) {
          record[at] =
              (byte) (random.nextInt(rarity) == 0 && at >= round % 5 ? random.nextInt() : 0);
        }
        records.add(record);
      }
      List<byte[]> expected = new ArrayList<>(records);
      expected.sort(PrefixSort.order(offset));

      PrefixSort.sort(records, offset);

      assertThat(records.equals(expected)).as("the same arrays, in round %d", round).isTrue();
    }
  }
}
