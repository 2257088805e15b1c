package nds.engine.types;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.text.Glob;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HashAndSetCostTest {
  private static final int ELEMENTS = 50_000;

  /** The head, and one page on each of three levels. */
  private static final int PATH_ROWS = 4;

  /** A path, a page that is split off or merged in, and the flush's own records. */
  private static final int WRITTEN_ROWS = PATH_ROWS + 2;

  private static final byte[] HASH = bytes("hash");
  private static final byte[] SET = bytes("set");

  private static Engine engine;
  private static Database db;

  private final Random random = new Random(1);
  private final List<String> given = new ArrayList<>();
  private final ByteSink sink =
      (bytes, offset, length) -> given.add(new String(bytes, offset, length, ISO_8859_1));

  @BeforeAll
  static void fill(@TempDir Path directory) {
    engine =
        Engine.open(new EngineOptions(directory).maxMemoryBytes(32 << 20).savePoints(List.of()));
    db = engine.database(0);
    engine.run(
        () -> {
          for (int i = 0; i < ELEMENTS; i++) {
            hash().put(element(i), bytes("" + i));
            set().add(element(i));
          }
        });
  }

  @AfterAll
  static void close() {
    engine.close();
  }

  @Test
  void theSizeReadsTheHeadAlone() {
    assertCost(1, 0, () -> assertThat(hash().size()).isGreaterThan(ELEMENTS / 2));
    assertCost(1, 0, () -> assertThat(set().size()).isGreaterThan(ELEMENTS / 2));
  }

  @Test
  void aPointReadFollowsOnePath() {
    assertCost(
        PATH_ROWS, 0, () -> assertThat(hash().get(element(31_000))).isEqualTo(bytes("31000")));
    assertCost(PATH_ROWS, 0, () -> assertThat(set().contains(bytes("absent"))).isFalse());
    assertCost(PATH_ROWS, 0, () -> hash().sample(1, random, sink, sink));
    assertCost(PATH_ROWS, 0, () -> set().sampleWithRepeats(1, random, sink));
    assertThat(given).hasSize(3);
  }

  @Test
  void aPointChangeWritesOnePath() {
    assertCost(PATH_ROWS, WRITTEN_ROWS, () -> hash().put(element(-7), bytes("new")));
    assertCost(PATH_ROWS, WRITTEN_ROWS, () -> hash().increment(element(20_000), 1));
    assertCost(PATH_ROWS + 1, WRITTEN_ROWS, () -> hash().remove(element(40_000)));
    assertCost(PATH_ROWS, WRITTEN_ROWS, () -> set().add(element(-7)));
    assertCost(PATH_ROWS + 1, WRITTEN_ROWS, () -> set().remove(element(40_000)));
    assertCost(PATH_ROWS + 1, WRITTEN_ROWS, () -> set().pop(1, random, sink));
  }

  @Test
  void addingWhatIsThereWritesNothing() {
    assertCost(PATH_ROWS, 0, () -> assertThat(set().add(element(5))).isFalse());
    assertCost(PATH_ROWS, 0, () -> assertThat(hash().putIfAbsent(element(5), SET)).isFalse());
  }

  @Test
  void aScanSeeksItsPatternsPrefix() {
    Glob pattern = Glob.of(bytes("3333?:*"));
    assertCost(
        PATH_ROWS + 2,
        0,
        () -> hash().scan(0, 1000, pattern, next -> assertThat(next).isZero(), sink, sink));
    assertThat(given).hasSize(20);
  }

  @Test
  void aSmallSetIsIntersectedByLookingUpItsMembers() {
    assertCost(
        PATH_ROWS,
        0,
        () -> {
          SetValue small = SetValue.draft(db);
          small.add(element(45_000));
          assertThat(SetOperation.INTERSECTION.count(List.of(set(), small), 10)).isOne();
          assertThat(SetOperation.DIFFERENCE.count(List.of(small, set()), 10)).isZero();
        });
  }

  @Test
  void aPopOfManyFromASetLargerThanMemoryKeepsTheRestAndTheExpiry() {
    byte[] key = bytes("huge");
    int size = 40_000;
    storeLongMembers(key, size);
    Set<String> numbers = new HashSet<>();
    ByteSink numbersSink =
        (bytes, offset, length) -> numbers.add(new String(bytes, offset, 6, ISO_8859_1));

    engine.run(() -> SetValue.at(db, key).pop(10_000, random, numbersSink));

    assertThat(engine.stats().dirtyBytes()).isLessThan(24 << 20);
    assertThat(numbers).hasSize(10_000);
    assertThat(numbers.stream().filter(number -> number.compareTo("120000") < 0).count())
        .isBetween(4500L, 5500L);
    engine.run(
        () -> {
          assertThat(SetValue.at(db, key).size()).isEqualTo(30_000);
          SetValue.at(db, key).forEach(numbersSink);
          assertThat(db.describe(key).expiresAtMillis()).isEqualTo(Long.MAX_VALUE / 2);
        });
    assertThat(numbers).hasSize(size);
  }

  @Test
  void aPopOfAFewThousandDoesNotRewriteTheSet() {
    byte[] key = bytes("huge");
    storeLongMembers(key, 40_000);
    assertCost(6000, 5000, () -> SetValue.at(db, key).pop(3000, random, (bytes, at, length) -> {}));
  }

  private static void storeLongMembers(byte[] key, int size) {
    engine.run(
        () -> {
          SetValue draft = SetValue.draft(db);
          for (int i = 0; i < size; i++) {
            draft.add(bytes((100_000 + i) + ":".repeat(1000)));
          }
          draft.storeAs(key);
          db.setExpiry(key, Long.MAX_VALUE / 2);
        });
    // Otherwise the dirty bytes after a pop would depend on how far these rows' flush has got.
    engine.flushAndWait();
  }

  private static void assertCost(int maxRowsRead, int maxRowsWritten, Runnable command) {
    engine.flushAndWait();
    engine.evictAll();
    long readBefore = engine.stats().rowsRead();
    long writtenBefore = engine.stats().rowsWritten();
    engine.run(command);
    assertThat(engine.stats().rowsRead() - readBefore).isBetween(1L, (long) maxRowsRead);
    engine.flushAndWait();
    assertThat(engine.stats().rowsWritten() - writtenBefore).isLessThanOrEqualTo(maxRowsWritten);
  }

  private static HashValue hash() {
    return HashValue.at(db, HASH);
  }

  private static SetValue set() {
    return SetValue.at(db, SET);
  }

  private static byte[] element(int number) {
    return bytes(number + ":" + "x".repeat(30));
  }

  private static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }
}
