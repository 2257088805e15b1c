package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import nds.engine.internal.store.recovery.RowCheck;
import nds.engine.internal.value.PagedValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Expired, deleted and unfinished data gives its space back by itself. */
class ReclamationTest {
  private static final int MB = 1 << 20;

  private final Random random = new Random(5);
  private TestEngine subject;

  @BeforeEach
  void open(@TempDir Path directory) {
    subject = new TestEngine(directory, 8 * MB);
  }

  @AfterEach
  void close() {
    subject.close();
  }

  @Test
  void keysOnDiskExpireOnTimeAfterARestart() {
    long now = subject.clockMillis.get();
    for (int i = 0; i < 2000; i++) {
      subject.set("key:" + i, "value", now + (i < 1500 ? 100 : 200));
    }
    subject.reopen();
    List<String> expired = new ArrayList<>();
    subject.engine.setListener(
        new KeyListener() {
          @Override
          public void expired(int database, byte[] key) {
            expired.add(text(key));
          }
        });

    subject.clockMillis.set(now + 101);
    subject.maintainUntil(0, () -> subject.db().size().keys() == 500);
    assertThat(expired).hasSize(1500).doesNotHaveDuplicates().doesNotContain("key:1500");
    subject.clockMillis.set(now + 201);
    subject.maintainUntil(0, () -> subject.db().size().keys() == 0);
  }

  @Test
  void anUnflushedKeyExpiresWithNoSavePointAndBeforeThoseAlreadyIndexed() {
    subject.set("late", "value", subject.clockMillis.get() + 1_000_000);
    subject.evict();
    subject.engine.maintain();
    subject.set("early", "value", subject.clockMillis.get() + 50);
    subject.maintainUntil(10, () -> subject.db().size().keys() == 1);
    assertThat(subject.get("late")).isEqualTo("value");
  }

  @Test
  void resettingExpiriesLeavesOneIndexEntryAKeyAndThenNone() {
    for (int round = 1; round <= 20; round++) {
      for (int i = 0; i < 100; i++) {
        subject.set("key:" + i, "value", subject.clockMillis.get() + 100L * round);
      }
      if (round % 3 == 0) {
        subject.evict();
      }
    }
    subject.evict();
    assertThat(subject.check().expiryEntries()).isEqualTo(100);

    subject.maintainUntil(100, () -> subject.db().size().keys() == 0);
    subject.engine.flushAndWait();
    assertThat(subject.check().expiryEntries()).isZero();
  }

  @Test
  void afterManyResetsOfExpiriesAnIdleEngineRepeatsNoWork() {
    long start = subject.clockMillis.get();
    for (int round = 1; round <= 50; round++) {
      for (int i = 0; i < 300; i++) {
        subject.set("key:" + i, "value", start + (round < 50 ? 2000L * round + i : 1_000_000_000));
      }
      if (round % 2 == 0) {
        subject.evict();
        subject.engine.maintain();
      }
    }
    subject.engine.stats().clear();
    AtomicInteger sweeps = countCalls("cursor");
    AtomicInteger reclaims = countCalls("reclaimSpace");
    AtomicInteger writes = countCalls("commit", "erase", "eraseRange");
    AtomicInteger checks = countCalls("checkHealth");

    // One health check a second at most, so the clock passes each time that was replaced.
    subject.maintainUntil(1000, () -> checks.get() >= 200 && reclaims.get() > 0);
    assertThat(sweeps).as("one look at the index, and one under way").hasValueLessThanOrEqualTo(2);
    assertThat(reclaims).hasValue(1);
    assertThat(writes).hasValue(0);
    assertThat(subject.engine.stats().rowsRead()).isZero();
    assertThat(subject.db().size().keys()).isEqualTo(300);

    subject.clockMillis.set(start + 1_000_000_001);
    subject.maintainUntil(0, () -> subject.db().size().keys() == 0);
    assertThat(sweeps).hasPositiveValue();
  }

  @Test
  void deletingMostKeysShrinksTheFreezerToUnderTwiceWhatLives() {
    for (int i = 0; i < 20_000; i++) {
      byte[] key = bytes("key:" + i);
      subject.engine.run(() -> StringValue.set(subject.db(), key, noise(1000), Database.NO_EXPIRY));
    }
    subject.engine.flushAndWait();
    subject.maintainUntil(1000, () -> subject.engine.stats().diskBytes() > 19 * MB);
    for (int i = 0; i < 20_000; i++) {
      byte[] key = bytes("key:" + i);
      if (i % 10 != 0) {
        subject.engine.run(() -> subject.db().delete(key));
      }
    }
    subject.engine.flushAndWait();
    subject.maintainUntil(1000, () -> subject.engine.stats().diskBytes() < 4 * MB);
  }

  @Test
  void aValueLargerThanMemoryIsBuiltCopiedAndDeletedWithinIt() {
    subject.set("anchor", "keeps the family");
    subject.engine.run(() -> buildList(32 * MB).storeAs(bytes("list")));
    subject.engine.run(() -> subject.db().copy(bytes("list"), subject.db(), bytes("copy")));
    assertThat(subject.engine.stats().rowBytes()).isLessThan(8 * MB);
    subject.evict();
    assertThat(subject.check().garbageEntries()).isZero();

    subject.engine.stats().clear();
    subject.engine.run(() -> subject.db().move(bytes("copy"), subject.db(), bytes("list")));
    subject.engine.run(() -> subject.db().delete(bytes("list")));
    subject.before.put("eraseRange", TestEngine::fail);
    subject.engine.flushAndWait();
    assertThat(subject.engine.stats().rowsRead()).isEqualTo(2);
    assertThat(subject.engine.stats().rowsWritten())
        .as("a head, a directory entry and a garbage entry for each value")
        .isEqualTo(6);

    subject.crashAndReopen();
    assertThat(subject.check().garbageEntries()).isEqualTo(2);
    subject.before.clear();
    subject.maintainUntil(
        1000,
        () -> subject.engine.stats().diskBytes() > 0 && subject.engine.stats().diskBytes() < MB);
    subject.maintainUntil(1000, () -> subject.check().equals(new RowCheck.Totals(1, 0, 0, 0)));
  }

  @Test
  void aCrashWhileAValueIsBuiltLeavesTheStateBeforeAndNoLeak() {
    subject.set("list", "the old value");
    subject.engine.begin();
    buildList(12 * MB);
    subject.engine.rollback();
    subject.crashAndReopen();

    assertThat(subject.check().pages()).isPositive();
    assertThat(subject.get("list")).isEqualTo("the old value");
    subject.maintainUntil(1000, () -> subject.check().equals(new RowCheck.Totals(1, 0, 0, 0)));
  }

  @Test
  void aCommandThatFailsWhileBuildingLeaksNothing() {
    subject.set("anchor", "keeps the family");
    assertThatThrownBy(
            () ->
                subject.engine.run(
                    () -> {
                      buildList(12 * MB).storeAs(bytes("list"));
                      TestEngine.fail();
                    }))
        .hasMessage("injected failure");
    subject.engine.flushAndWait();
    subject.maintainUntil(1000, () -> subject.check().equals(new RowCheck.Totals(1, 0, 0, 0)));
  }

  @Test
  void nothingIsFlushedMidwayOnceATransactionHasChangedAKey() {
    subject.engine.host().beginBatch();
    subject.set("first", "half of the transaction");
    subject.engine.run(() -> buildList(12 * MB).storeAs(bytes("second")));
    assertThat(subject.engine.stats().isFlushing()).isFalse();
    assertThat(subject.engine.stats().flushSuccesses()).isZero();
    subject.engine.host().commitBatch();
    subject.engine.host().startFlushIfNeeded();
  }

  @Test
  void clearingADatabaseFreesItsMemory() {
    for (int i = 0; i < 4000; i++) {
      subject.set("key:" + i, "v".repeat(1000));
    }
    subject.engine.run(() -> subject.db().clear());
    subject.engine.flushAndWait();
    subject.maintainUntil(100, () -> subject.engine.stats().rowBytes() < 3 * MB);
  }

  private AtomicInteger countCalls(String... methodsOfFreezer) {
    AtomicInteger calls = new AtomicInteger();
    for (String method : methodsOfFreezer) {
      subject.before.put(method, calls::incrementAndGet);
    }
    return calls;
  }

  private PagedValue buildList(int totalBytes) {
    PagedValue draft = PagedValue.draft(subject.db(), ValueType.LIST);
    for (int i = 0; i < totalBytes / 1000; i++) {
      draft.tree(0).insertAt(i, noise(1000));
    }
    return draft;
  }

  private byte[] noise(int length) {
    byte[] noise = new byte[length];
    random.nextBytes(noise);
    return noise;
  }
}
