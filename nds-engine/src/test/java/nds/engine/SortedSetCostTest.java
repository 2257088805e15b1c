package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.ObjDoubleConsumer;
import java.util.stream.IntStream;
import nds.engine.host.DiskAccess;
import nds.engine.host.Host;
import nds.engine.host.SlicedTransaction;
import nds.engine.types.Ranking;
import nds.engine.types.ScoredCursor;
import nds.engine.types.SortedSetBuilder;
import nds.engine.types.SortedSetValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SortedSetCostTest {
  private static final int SIZE = 50_000;
  private static final byte[] KEY = bytes("z");

  /** The pages from a root to a leaf, in either tree. */
  private static final int DEPTH = 3;

  private TestEngine test;
  private int paddingBytes = 24;

  @BeforeEach
  void open(@TempDir Path directory) {
    test = new TestEngine(directory, 16 << 20);
  }

  @AfterEach
  void close() {
    test.close();
  }

  @Test
  void pointOperationsTouchOnePathOfEachTree() {
    build(SIZE);
    assertCost(1, 0, set -> assertThat(set.size()).isEqualTo(SIZE));
    assertCost(1 + DEPTH, 0, set -> assertThat(set.score(member(31_000))).isEqualTo(31_000));
    assertCost(1 + 2 * DEPTH, 0, set -> assertThat(set.rank(member(31_000))).isEqualTo(31_000));
    assertCost(
        1 + DEPTH,
        0,
        set ->
            set.all()
                .limit(40_000, 1)
                .forEach((member, score) -> assertThat(score).isEqualTo(40_000)));
    assertCost(
        2 * DEPTH,
        0,
        set -> assertThat(set.byScore(100, false, 45_000, true).size()).isEqualTo(44_900));
    assertCost(
        2 * DEPTH,
        0,
        set -> assertThat(set.byMember(bytes("1"), true, bytes("z"), true).size()).isPositive());
    // A write may also split a leaf and its parent in each tree.
    assertCost(1 + 2 * DEPTH, 8 + 2 * DEPTH, set -> set.put(bytes("5new"), 25_000.5));
    assertCost(3 * DEPTH, 8 + 3 * DEPTH, set -> set.put(member(7), 44_000.5));
    assertCost(1 + 2 * DEPTH, 4 + 2 * DEPTH, set -> assertThat(set.remove(member(9_000))).isTrue());
    assertCost(1 + 2 * DEPTH, 4 + 2 * DEPTH, set -> set.all().limit(0, 1).remove());
    assertCost(1, 6, set -> set.all().remove());
  }

  @Test
  void aCappedSetTouchesNoMorePagesAfterManyCycles() {
    build(2_000);
    long first = pagesTouchedByCycles(2_000, 12_000);
    pagesTouchedByCycles(12_000, 90_000);
    assertThat(pagesTouchedByCycles(90_000, 100_000)).isLessThan(first * 5 / 4);
    assertHolds(100_000, number -> number >= 98_000);
  }

  @Test
  void removingScatteredMembersLeavesBothTreesRightAndKeepsTheExpiry() {
    // Large enough that pages are copied on write.
    paddingBytes = 120;
    build(SIZE * 3);
    long expiresAtMillis = test.clockMillis.get() + 1000;
    test.engine.run(() -> test.db().setExpiry(KEY, expiresAtMillis));
    run(set -> set.byScore(1_000, true, 30_000, false).remove());
    run(set -> set.byMember(bytes("3"), true, bytes("5"), false).reversed().remove());
    test.reopen();
    assertHolds(
        SIZE * 3,
        number -> (number < 1_000 || number >= 30_000) && "34".indexOf(member(number)[0]) < 0);
    assertThat(test.engine.call(() -> test.db().describe(KEY)).expiresAtMillis())
        .isEqualTo(expiresAtMillis);
  }

  @Test
  void aLargeRemovalReadsAndWritesEachPageThatItTouchesOnce() {
    paddingBytes = 200;
    build(SIZE * 3);
    test.engine.flushAndWait();
    long pages = test.check().pages();
    int removed = 13_000;
    // Nine members fit in a leaf, so about half of the leaves of one tree change.
    int touched = (int) (pages * 4 / 10);
    assertCost(touched, touched, set -> set.all().limit(0, removed).remove());
    test.maintainUntil(1000, () -> test.check().garbageEntries() == 0);
    assertThat(test.check().pages()).isLessThan(pages);
    assertHolds(SIZE * 3, number -> number >= removed);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLongChangeThatIsCutShortAfterAFlushLeavesNoPageBehind(boolean crashes) {
    paddingBytes = 120;
    build(SIZE);
    test.evict();
    // The build has left its sorted runs behind.
    test.maintainUntil(1000, () -> test.check().garbageEntries() == 0);
    long pages = test.check().pages();
    Host host = test.engine.host();
    SlicedTransaction sliced =
        host.begin(DiskAccess.BLOCKING)
            .inSlices(() -> SortedSetValue.at(test.db(), KEY).all().limit(0, 5000).remove(), 64);
    for (long flushes = test.engine.stats().flushSuccesses();
        test.engine.stats().flushSuccesses() == flushes; ) {
      assertThat(sliced.runSlice()).isFalse();
      host.startFlushIfNeeded();
      test.engine.await(sliced.whenReady());
    }
    test.engine.flushAndWait();
    assertThat(test.check().pages()).isGreaterThan(pages);
    if (crashes) {
      test.crashAndReopen();
    } else {
      sliced.abort();
      test.engine.flushAndWait();
    }

    test.maintainUntil(1000, () -> test.check().garbageEntries() == 0);
    assertThat(test.check().pages()).isEqualTo(pages);
    assertHolds(SIZE, number -> true);
  }

  @Test
  void aRankingMergesWhatItHadToSetAside() {
    test.engine.run(
        () -> {
          Ranking ranking = new Ranking(test.db(), Long.MAX_VALUE);
          for (int i = 0; i < 2 * SIZE; i++) {
            int number = (int) (i * 7919L % (2 * SIZE));
            ranking.add(member(number), -(double) number);
          }
          ScoredCursor ranked = ranking.cursor();
          for (int number = 2 * SIZE - 1; number >= 0; number--) {
            assertThat(ranked.next()).isTrue();
            assertThat(ranked.member()).isEqualTo(member(number));
            assertThat(Double.compare(ranked.score(), -(double) number)).isZero();
          }
          assertThat(ranked.next()).isFalse();
        });
  }

  @Test
  void randomPicksAreUniform() {
    build(1_000);
    Random random = new Random(1);
    Map<Double, Integer> picks = new HashMap<>();
    ObjDoubleConsumer<byte[]> tally = (member, score) -> picks.merge(score, 1, Integer::sum);
    run(set -> set.sampleWithRepeats(200_000, random, tally));
    assertThat(picks.values()).hasSize(1_000).allMatch(count -> count > 120 && count < 280);
    picks.clear();
    run(set -> IntStream.range(0, 2_000).forEach(i -> set.sample(100, random, tally)));
    assertThat(picks.values()).hasSize(1_000).allMatch(count -> count > 120 && count < 280);
  }

  /** Its score is its number, and its bytes bear no relation to that. */
  private byte[] member(int number) {
    return bytes(Integer.toHexString(number * 0x9E3779B1) + ":".repeat(paddingBytes));
  }

  private void build(int size) {
    test.engine.run(
        () -> {
          SortedSetBuilder builder = new SortedSetBuilder(test.db());
          IntStream.range(0, size).forEach(number -> builder.add(member(number), number));
          builder.build().storeAs(KEY);
        });
  }

  private void run(Consumer<SortedSetValue> operation) {
    test.engine.run(() -> operation.accept(SortedSetValue.at(test.db(), KEY)));
  }

  private void assertCost(int maxRowsRead, int maxRowsWritten, Consumer<SortedSetValue> operation) {
    test.assertCost(maxRowsRead, maxRowsWritten, () -> run(operation));
  }

  private long pagesTouchedByCycles(int fromNumber, int toNumber) {
    long before = test.engine.stats().pagesTouched();
    for (int number = fromNumber; number < toNumber; number++) {
      int newest = number;
      run(set -> set.put(member(newest), newest));
      run(set -> set.all().limit(0, 1).remove());
    }
    return test.engine.stats().pagesTouched() - before;
  }

  private void assertHolds(int numbers, IntPredicate kept) {
    List<String> expected =
        IntStream.range(0, numbers).filter(kept).mapToObj(number -> text(member(number))).toList();
    List<String> byRank = new ArrayList<>();
    List<String> byBytes = new ArrayList<>();
    run(set -> set.all().forEach((member, score) -> byRank.add(text(member))));
    run(
        set ->
            set.byMember(null, true, null, true)
                .forEach((member, score) -> byBytes.add(text(member))));
    assertThat(byRank).isEqualTo(expected);
    assertThat(byBytes).isEqualTo(expected.stream().sorted().toList());
  }
}
