package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.types.ArrayCursor;
import nds.engine.types.ArrayValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What an array of 50,000 elements, three pages deep, costs in rows when it is only on disk. */
class ArrayCostTest {
  private static final int SIZE = 50_000;
  private static final int HEAD_AND_PATH = 4;

  /** A second path shares the head and the root with the first. */
  private static final int TWO_PATHS = HEAD_AND_PATH + 2;

  /** A split adds a page on each level below the root. */
  private static final int PATH_AND_SPLITS = HEAD_AND_PATH + 2;

  private static final long GAP = 1L << 47;
  private static final byte[] KEY = bytes("array");
  private static final List<byte[]> NEW = List.of(bytes("new"));

  private TestEngine test;

  @BeforeEach
  void open(@TempDir Path directory) {
    test = new TestEngine(directory, 32 << 20);
  }

  @AfterEach
  void close() {
    test.close();
  }

  @Test
  void aSparseArrayCostsItsPathsAndWhatIsTouched() {
    fill(SIZE, GAP, 95);
    assertCost(1, 0, array -> assertThat(array.size()).isEqualTo(SIZE));
    assertCost(1, 1, array -> array.seek(20_000 * GAP + 1));
    assertCost(1, 0, array -> assertThat(array.nextIndex()).isEqualTo(20_000 * GAP + 1));
    assertCost(
        HEAD_AND_PATH, 0, array -> assertThat(array.length()).isEqualTo((SIZE - 1) * GAP + 1));
    assertCost(
        HEAD_AND_PATH,
        0,
        array -> assertThat(array.get(41_234 * GAP)).isEqualTo(element(41_234, 95)));
    assertCost(HEAD_AND_PATH, 0, array -> assertThat(array.get(GAP + 1)).isNull());
    assertCost(TWO_PATHS, 0, array -> assertThat(array.count(GAP, 45_000 * GAP)).isEqualTo(45_000));
    // The 100 elements fill four leaves, and a cold walk reads up to 16 more.
    assertCost(
        HEAD_AND_PATH + 20,
        0,
        array -> assertThat(walk(array.range(9100 * GAP, 9001 * GAP))).isEqualTo(100));
    assertCost(HEAD_AND_PATH, PATH_AND_SPLITS, array -> array.set(7 * GAP + 1, NEW.get(0)));
    assertCost(HEAD_AND_PATH, PATH_AND_SPLITS, array -> array.insert(NEW));
    assertCost(
        HEAD_AND_PATH, HEAD_AND_PATH, array -> assertThat(array.remove(30_000 * GAP)).isTrue());
    // Each leaf that is dropped is one deletion, and is not read.
    assertCost(
        40,
        SIZE / 18,
        array -> assertThat(array.removeRange(8 * GAP, 49_000 * GAP)).isEqualTo(48_993));
    test.check();
  }

  @Test
  void aFullRingTakesAnElementForTwoPaths() {
    fill(SIZE, 1, 95);
    run(array -> array.seek(20_000));
    assertCost(
        TWO_PATHS,
        PATH_AND_SPLITS,
        array -> assertThat(array.insertInRing(SIZE, NEW)).isEqualTo(20_000));
  }

  @Test
  void aRingLargerThanMemoryIsResizedAndKeepsItsExpiry() {
    fill(40_000, 1, 1000);
    run(array -> array.seek(10_000));
    test.engine.run(() -> test.db().setExpiry(KEY, Long.MAX_VALUE));
    run(array -> assertThat(array.insertInRing(39_000, NEW)).isZero());
    test.reopen();
    run(
        array -> {
          assertThat(array.size()).isEqualTo(39_000);
          assertThat(array.get(1)).isEqualTo(element(11_001, 1000));
          assertThat(array.get(38_999)).isEqualTo(element(9999, 1000));
          assertThat(test.db().describe(KEY).expiresAtMillis()).isEqualTo(Long.MAX_VALUE);
        });
  }

  private void fill(int size, long gap, int padding) {
    for (int from = 0; from < size; from += 1000) {
      int first = from;
      run(
          array -> {
            for (int i = first; i < first + 1000; i++) {
              array.set(i * gap, element(i, padding));
            }
          });
    }
  }

  private void assertCost(int maxRowsRead, int maxRowsWritten, Consumer<ArrayValue> operation) {
    test.assertCost(maxRowsRead, maxRowsWritten, () -> run(operation));
  }

  private void run(Consumer<ArrayValue> operation) {
    test.engine.run(() -> operation.accept(ArrayValue.at(test.db(), KEY)));
  }

  private static int walk(ArrayCursor cursor) {
    int count = 0;
    while (cursor.next()) {
      count++;
    }
    return count;
  }

  private static byte[] element(int number, int padding) {
    return bytes(number + "x".repeat(padding));
  }
}
