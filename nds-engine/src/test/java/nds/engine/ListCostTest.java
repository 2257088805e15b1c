package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static nds.engine.types.ListValue.End.LEFT;
import static nds.engine.types.ListValue.End.RIGHT;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.types.ListValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a list of 50,000 elements, three pages deep, costs in rows when it is only on disk. */
class ListCostTest {
  private static final int SIZE = 50_000;
  private static final int HEAD_AND_PATH = 4;
  private static final byte[] KEY = bytes("list");
  private static final byte[] NEW = bytes("new");

  private record Cost(long read, long written) {}

  private TestEngine test;

  @BeforeEach
  void fill(@TempDir Path directory) {
    test = new TestEngine(directory, 32 << 20);
    run(
        list -> {
          for (int i = 0; i < SIZE; i++) {
            list.push(RIGHT, element(i));
          }
        });
  }

  @AfterEach
  void close() {
    test.close();
  }

  @Test
  void theSizeReadsTheHeadAlone() {
    assertThat(costOf(list -> assertThat(list.size()).isEqualTo(SIZE))).isEqualTo(new Cost(1, 0));
  }

  @Test
  void pointOperationsTouchOnePath() {
    assertThat(costOf(list -> assertThat(list.get(31_234)).isEqualTo(element(31_234))))
        .isEqualTo(new Cost(HEAD_AND_PATH, 0));
    List<Consumer<ListValue>> changes =
        List.of(
            list -> list.push(LEFT, NEW),
            list -> list.push(RIGHT, NEW),
            list -> list.remove(NEW, LEFT, 1),
            list -> list.pop(LEFT),
            list -> list.pop(RIGHT),
            list -> list.set(20_000, NEW),
            list -> list.insert(30_000, element(0)));
    for (Consumer<ListValue> change : changes) {
      Cost cost = costOf(change);
      assertThat(cost.read()).isLessThanOrEqualTo(HEAD_AND_PATH);
      // A split adds a page on each level below the root.
      assertThat(cost.written()).isBetween(1L, HEAD_AND_PATH + 2L);
    }
  }

  @Test
  void aTrimDoesNotReadWhatItDrops() {
    assertThat(costOf(list -> list.trim(24_000, 24_000)).read()).isLessThan(40);
    run(list -> assertThat(list.get(0)).isEqualTo(element(24_000)));
  }

  @Test
  void aQueueCostsTheSameAfterAMillionCycles() {
    for (int round = 0; round < 20; round++) {
      run(
          list -> {
            for (int i = 0; i < SIZE; i++) {
              list.push(RIGHT, list.pop(LEFT));
            }
          });
    }
    assertThat(costOf(list -> assertThat(list.pop(LEFT)).isEqualTo(element(0))).read())
        .isEqualTo(HEAD_AND_PATH);
    assertThat(costOf(list -> list.push(RIGHT, NEW)).read()).isEqualTo(HEAD_AND_PATH);
    assertThat(costOf(list -> assertThat(list.indexOf(NEW)).isEqualTo(SIZE - 1)).read())
        .as("the pages are still full")
        .isLessThan(SIZE / 18);
  }

  @Test
  void aRemovalFromEveryPageRebuildsTheListAndKeepsItsExpiry() {
    byte[] filler = new byte[1500];
    List<String> expected = new ArrayList<>();
    run(list -> list.trim(SIZE, 0));
    for (int i = 0; i < 13_000; i++) {
      byte[] element = element(i);
      run(
          list -> {
            list.push(RIGHT, filler);
            list.push(RIGHT, element);
          });
      expected.addAll(i < 2 ? List.of(text(filler), text(element)) : List.of(text(element)));
    }
    test.engine.run(() -> test.db().setExpiry(KEY, Long.MAX_VALUE));

    Cost cost = costOf(list -> assertThat(list.remove(filler, RIGHT, 12_998)).isEqualTo(12_998));

    assertThat(cost.written()).as("only what is left is written").isLessThan(13_000 / 15);
    test.reopen();
    List<String> actual = new ArrayList<>();
    run(list -> list.iterator(LEFT, 0).forEachRemaining(element -> actual.add(text(element))));
    assertThat(actual).isEqualTo(expected);
    assertThat(test.engine.call(() -> test.db().describe(KEY)).expiresAtMillis())
        .isEqualTo(Long.MAX_VALUE);
  }

  private Cost costOf(Consumer<ListValue> operation) {
    test.evict();
    EngineStats stats = test.engine.stats();
    long read = stats.rowsRead();
    long written = stats.rowsWritten();
    run(operation);
    read = stats.rowsRead() - read;
    test.engine.flushAndWait();
    return new Cost(read, stats.rowsWritten() - written);
  }

  private void run(Consumer<ListValue> operation) {
    test.engine.run(() -> operation.accept(ListValue.at(test.db(), KEY)));
  }

  private static byte[] element(int number) {
    return bytes(number + "x".repeat(95));
  }
}
