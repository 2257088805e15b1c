package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntToLongFunction;
import nds.engine.types.HashValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the expiry of a hash's fields costs, and how it proceeds in the background. */
class FieldExpiryTest {
  private static final int FIELDS = 50_000;
  private static final long SOON = 2_000_000;
  private static final long LATE = 900_000_000;

  @TempDir Path directory;
  private TestEngine subject;

  @BeforeEach
  void open() {
    subject = new TestEngine(directory, 8 << 20);
  }

  @AfterEach
  void close() {
    subject.close();
  }

  @Test
  void aFieldOfAColdHashCostsAFewRowsToSetAndToExpire() {
    fill(FIELDS, number -> LATE + number);
    subject.assertCost(4, 0, () -> subject.engine.run(() -> hash().get(field(7))));
    subject.assertCost(1, 0, () -> subject.engine.run(() -> hash().size()));
    subject.assertCost(12, 11, () -> subject.engine.run(() -> hash().setExpiry(field(777), SOON)));
    // The directory's row, the head, a path in each of three trees, and the path to the next
    // expiry.
    subject.assertCost(
        13,
        13,
        () -> {
          subject.clockMillis.set(SOON + 1);
          subject.maintainUntil(0, () -> subject.engine.stats().expiredFields() == 1);
        });
    assertThat(subject.engine.call(() -> hash().storedSize())).isEqualTo(FIELDS - 1);
    assertThat(subject.check().expiryEntries()).isOne();
  }

  @Test
  void manyFieldsExpireInSmallStepsAfterACrashAndFreeTheirPages() {
    fill(FIELDS, number -> number == 5 ? Database.NO_EXPIRY : SOON - number * 7919L % 1000);
    subject.engine.run(
        () -> subject.db().move(bytes("hash"), subject.engine.database(1), bytes("hash")));
    subject.engine.flushAndWait();
    subject.crashAndReopen();
    subject.engine.run(() -> subject.engine.swapDatabases(0, 1));
    subject.clockMillis.set(SOON + 1);
    subject.engine.host().setExpiryPaused(true);
    subject.assertCost(4, 0, () -> assertThat(subject.engine.call(() -> hash().size())).isOne());
    subject.engine.host().setExpiryPaused(false);

    Thread owner = Thread.currentThread();
    int[] readsByOwner = {0};
    subject.before.put("get", () -> readsByOwner[0] += Thread.currentThread() == owner ? 1 : 0);
    EngineStats stats = subject.engine.stats();
    while (stats.expiredFields() < FIELDS - 1) {
      long before = stats.expiredFields();
      subject.maintainUntil(0, () -> stats.expiredFields() > before);
      assertThat(stats.expiredFields() - before).isLessThanOrEqualTo(512);
    }
    assertThat(readsByOwner[0]).isZero();
    subject.engine.flushAndWait();
    assertThat(stats.hashesWithFieldExpiries(0)).isZero();
    assertThat(subject.engine.call(() -> subject.db().describe(bytes("hash")).paged())).isFalse();
    assertThat(subject.check().expiryEntries()).isZero();
  }

  @Test
  void hashesDisappearWithTheirLastFields() {
    for (int number = 0; number < 1000; number++) {
      byte[] key = field(number);
      subject.engine.run(
          () -> {
            HashValue hash = HashValue.at(subject.db(), key);
            hash.put(key, key);
            hash.setExpiry(key, SOON);
          });
    }
    subject.evict();
    subject.clockMillis.set(SOON + 1);
    subject.maintainUntil(0, () -> subject.db().size().keys() == 0);
    subject.engine.flushAndWait();
    assertThat(subject.check().expiryEntries()).isZero();
  }

  @Test
  void randomPicksReachEveryLiveFieldAndNoOther() {
    fill(2000, number -> number % 100 == 3 ? Database.NO_EXPIRY : number % 100 == 4 ? LATE : SOON);
    subject.engine.host().setExpiryPaused(true);
    subject.clockMillis.set(SOON + 1);
    List<String> live = new ArrayList<>();
    List<String> picked = new ArrayList<>();
    subject.engine.run(
        () -> {
          hash().forEach(into(live), into(new ArrayList<>()));
          hash().sampleWithRepeats(1000, new Random(1), into(picked), into(new ArrayList<>()));
        });
    assertThat(live).hasSize(40);
    assertThat(picked).hasSize(1000).hasSameElementsAs(live);
  }

  private void fill(int count, IntToLongFunction expiryOf) {
    subject.engine.run(
        () -> {
          HashValue draft = HashValue.draft(subject.db());
          for (int number = 0; number < count; number++) {
            draft.put(field(number), new byte[40]);
            draft.setExpiry(field(number), expiryOf.applyAsLong(number));
          }
          draft.storeAs(bytes("hash"));
        });
  }

  private HashValue hash() {
    return HashValue.at(subject.db(), bytes("hash"));
  }

  private static byte[] field(int number) {
    return bytes("field" + (100_000 + number));
  }

  private static ByteSink into(List<String> texts) {
    return (bytes, at, length) ->
        texts.add(new String(bytes, at, length, StandardCharsets.ISO_8859_1));
  }
}
