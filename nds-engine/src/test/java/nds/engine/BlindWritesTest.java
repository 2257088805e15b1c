package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import nds.engine.internal.store.recovery.RowCheck;
import nds.engine.internal.store.rocks.ReadOnlyFreezer;
import nds.engine.types.HashValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Writes over cold keys that read nothing, and the counts, expiries and garbage that they owe. */
class BlindWritesTest {
  private static final long LATER_MILLIS = 9_000_000;

  @TempDir Path directory;
  private TestEngine subject;

  @BeforeEach
  void storeColdKeys() {
    subject = new TestEngine(directory, 16 << 20);
    subject.set("plain", "old");
    subject.set("timed", "old", LATER_MILLIS);
    subject.set("long", "x".repeat(100_000));
    subject.engine.run(
        () -> {
          HashValue hash = HashValue.at(subject.db(), bytes("hash"));
          for (int i = 0; i < 1000; i++) {
            hash.put(bytes("field" + i), bytes("value"));
          }
          hash.setExpiry(bytes("field0"), LATER_MILLIS);
        });
    subject.reopen();
    subject.allowBlindWrites();
  }

  @AfterEach
  void close() {
    subject.close();
  }

  @Test
  void theFlushCorrectsCountsAndFreesWhatWasReplaced() {
    overwriteAll();
    assertThat(stats().rowsRead()).isZero();
    assertThat(stats().blindWrites()).isEqualTo(5);

    subject.engine.flushAndWait();
    assertThat(stats().rowsRead()).isEqualTo(5);
    assertThat(stats().blindOverwrites()).isEqualTo(4);
    assertThat(stats().blindCreations()).isEqualTo(1);
    subject.crashAndReopen();
    assertExactCounts();
    subject.maintainUntil(100, () -> subject.check().equals(new RowCheck.Totals(5, 0, 0, 0)));
  }

  @Test
  void aPlainStringOverAPlainStringWritesOneRow() {
    subject.assertCost(
        1,
        1,
        () -> {
          subject.set("plain", "new");
          subject.db().size();
        });
  }

  @Test
  void countsAreExactBeforeTheFlushAndEachKeyIsLookedUpOnce() {
    subject.set("plain", "new");
    assertThat(subject.db().size().keys()).isEqualTo(4);
    overwriteAll();
    assertExactCounts();
    subject.engine.flushAndWait();
    assertExactCounts();
    assertThat(stats().rowsRead()).isEqualTo(5);
    assertThat(subject.check().keys()).isEqualTo(5);
  }

  @Test
  void whileCountsAreAwaitedNoWriteIsBlind() {
    subject.set("plain", "new");
    subject.engine.await(subject.engine.host().prepareToCountKeys());
    subject.set("timed", "new");
    assertThat(subject.engine.host().prepareToCountKeys()).isNull();
    assertThat(subject.db().size().keys()).isEqualTo(4);

    subject.set("long", "new");
    assertThat(stats().blindWrites()).isEqualTo(2);
  }

  @Test
  void aWriteThatIsRolledBackOwesNothing() {
    subject.engine.begin();
    StringValue.set(subject.db(), bytes("long"), bytes("new"), Database.NO_EXPIRY);
    subject.engine.rollback();
    subject.set("fresh", "new");
    subject.engine.flushAndWait();
    assertThat(subject.get("long")).hasSize(100_000);
    assertThat(subject.check().keys()).isEqualTo(5);
  }

  @Test
  void aKeyThatIsWrittenBlindAndDeletedLeavesNothing() {
    overwriteAll();
    for (String key : List.of("plain", "timed", "long", "hash", "fresh")) {
      subject.engine.run(() -> subject.db().delete(bytes(key)));
    }
    subject.set("last", "new");
    subject.engine.flushAndWait();
    subject.maintainUntil(100, () -> subject.check().equals(new RowCheck.Totals(1, 0, 0, 0)));
  }

  @Test
  void aCommitThatFailsAfterItReachedTheDiskIsNotResolvedAgain() {
    overwriteAll();
    subject.after.put("commit", TestEngine::fail);
    assertThatThrownBy(subject.engine::flushAndWait).hasMessageContaining("injected");
    assertExactCounts();

    subject.after.clear();
    subject.engine.flushAndWait();
    subject.crashAndReopen();
    assertExactCounts();
    assertThat(subject.check().keys()).isEqualTo(5);
  }

  @Test
  void generationsThatWaitBehindAFlushStoreExactCounts() {
    CompletableFuture<Void> released = new CompletableFuture<>();
    subject.before.put("getAll", released::join);
    List<CompletableFuture<Path>> copies = new ArrayList<>();
    for (String key : List.of("plain", "fresh", "hash")) {
      subject.set(key, "new");
      copies.add(
          subject.engine.withCheckpoints(
              checkpoint -> {
                checkpoint.accept(directory.resolve(key));
                return directory.resolve(key);
              }));
    }
    released.complete(null);
    List<Long> keys = new ArrayList<>();
    for (CompletableFuture<Path> copy : copies) {
      try (ReadOnlyFreezer stored = ReadOnlyFreezer.open(subject.engine.await(copy), 4 << 20)) {
        keys.add(RowCheck.of(stored, checked -> {}).keys());
      }
    }
    assertThat(keys).containsExactly(4L, 5L, 5L);
  }

  @Test
  void anUnreadableDirectoryFailsTheFlushAndTheCountButLosesNothing() {
    overwriteAll();
    subject.before.put("getAll", TestEngine::fail);
    subject.before.put("get", TestEngine::fail);
    assertThatThrownBy(subject.engine::flushAndWait).hasMessageContaining("injected");
    assertThatThrownBy(subject.db()::size).hasMessageContaining("injected");
    assertThat(stats().keys()).isGreaterThanOrEqualTo(5);

    subject.before.clear();
    subject.reopen();
    assertExactCounts();
    assertThat(subject.get("hash")).isEqualTo("new");
  }

  @Test
  void aResolutionThatFailsHalfWayCountsEachKeyOnce() {
    overwriteAll();
    for (int i = 0; i < 600; i++) {
      subject.set("later" + i, "new");
    }
    AtomicInteger reads = new AtomicInteger();
    subject.before.put("get", TestEngine::fail);
    subject.before.put(
        "getAll",
        () -> {
          if (reads.incrementAndGet() > 1) {
            TestEngine.fail();
          }
        });
    assertThatThrownBy(subject.db()::size).hasMessageContaining("injected");

    subject.before.clear();
    subject.reopen();
    assertThat(subject.db().size()).isEqualTo(new DatabaseSize(605, 0, 0));
    subject.maintainUntil(100, () -> subject.check().equals(new RowCheck.Totals(605, 0, 0, 0)));
  }

  @Test
  void theBatchesOfSeveralFlushesInterleaveTheirKeys() {
    for (int flush = 0; flush < 3; flush++) {
      for (int i = 0; i < 300; i++) {
        subject.set(i * 7 % 300 + ":" + flush, "new");
        if (i % 50 == 49) {
          assertThat(subject.db().size().keys()).isEqualTo(4 + 300 * flush + i + 1);
        }
      }
      subject.engine.flushAndWait();
    }

    assertThat(stats().blindWrites()).isEqualTo(900);
    assertThat(subject.check().keys()).isEqualTo(904);
  }

  @Test
  void aReplacedKeyThatHadExpiredCountsAsExpired() {
    subject.engine.host().setExpiryPaused(true);
    subject.clockMillis.set(LATER_MILLIS + 1);
    subject.set("timed", "new");
    subject.engine.flushAndWait();
    assertThat(stats().expiredKeys()).isEqualTo(1);
    assertThat(stats().blindCreations()).isEqualTo(1);
  }

  private void overwriteAll() {
    List.of("plain", "timed", "long", "hash", "fresh").forEach(key -> subject.set(key, "new"));
  }

  private void assertExactCounts() {
    assertThat(subject.db().size()).isEqualTo(new DatabaseSize(5, 0, 0));
    assertThat(stats().hashesWithFieldExpiries(0)).isZero();
  }

  private EngineStats stats() {
    return subject.engine.stats();
  }
}
