package nds.snapshot;

import static nds.snapshot.SampleData.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import java.nio.file.Path;
import java.util.List;
import nds.engine.Engine;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class InventoryTest {
  @TempDir Path directory;

  @Test
  void countsByPrefixAlthoughShortPrefixesSurroundLongerOnes() {
    try (Engine engine = SampleData.open(directory)) {
      for (String key : List.of("a", "a:1", "a:b:1", "a:b:2:x", "a:c", "a:d:1", "b", "c:")) {
        engine.run(() -> StringValue.set(engine.database(2), bytes(key), new byte[100], 0));
      }
      engine.run(() -> StringValue.set(engine.database(5), bytes("a:1"), new byte[8], 0));
    }
    assertThat(inventory(2, 100).largestPrefixes())
        .extracting(
            Inventory.Prefix::database, Inventory.Prefix::prefix, each -> each.tally().keys())
        .containsExactly(
            tuple(2, bytes("a:b:"), 2L),
            tuple(2, bytes("a:"), 2L),
            tuple(2, bytes(""), 2L),
            tuple(2, bytes("a:d:"), 1L),
            tuple(2, bytes("c:"), 1L),
            tuple(5, bytes("a:"), 1L));
    assertThat(inventory(1, 1).largestPrefixes())
        .extracting(Inventory.Prefix::prefix, each -> each.tally().bytes())
        .containsExactly(tuple(bytes("a:"), 5 * 102L + 23));
  }

  @Test
  void countsPagesAndListsTheLargestKeys() {
    SampleData.snapshotIn(directory, "word");
    Inventory inventory = inventory(1, 2);
    assertThat(inventory.rows(Inventory.Listing.DATABASES))
        .extracting(row -> row.subList(0, 3))
        .containsExactly(List.of(0L, 5L, 1L), List.of(3L, 5L, 1L));
    assertThat(inventory.rows(Inventory.Listing.TYPES))
        .filteredOn(row -> row.get(0).equals("hash"))
        .singleElement()
        .satisfies(row -> assertThat((long) row.get(3)).isGreaterThan(2 * 12_000));
    assertThat(inventory.largestKeys())
        .hasSize(2)
        .allSatisfy(
            key -> {
              assertThat(key.key()).isEqualTo(bytes("long"));
              assertThat(key.bytes()).isBetween(80_000L, 80_500L);
            });
  }

  private Inventory inventory(int depth, int top) {
    return Inventory.of(directory, new Inventory.Options((byte) ':', depth, top), Progress.NONE);
  }
}
