package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.rocks.RocksFreezer;
import nds.engine.types.HashValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the key directory answers without values, and how it is built for data that lacks it. */
class KeyDirectoryTest {
  private static final long LATER_MILLIS = 9_000_000;

  @TempDir Path directory;
  private TestEngine subject;

  @BeforeEach
  void open() {
    subject = new TestEngine(directory, 16 << 20);
  }

  @AfterEach
  void close() {
    subject.close();
  }

  /** The heads are taken from under the engine, so any read of one would find no key. */
  @Test
  void listingTestingAndExpiringColdKeysReadsNoHead() {
    subject.set("plain", "value");
    subject.set("timed", "value", LATER_MILLIS);
    subject.engine.run(() -> HashValue.at(subject.db(), bytes("hash")).put(bytes("f"), bytes("v")));
    subject.engine.close();
    try (Freezer stored = RocksFreezer.open(directory, 8 << 20)) {
      stored.eraseRange(1, RowKind.HEAD.startKey(), RowKind.HEAD.endKey());
    }
    subject.crashAndReopen();

    Database db = subject.db();
    assertThat(db.keys(null).blocking())
        .map(TestEngine::text)
        .containsExactly("hash", "plain", "timed");
    assertThat(db.scan(0, 10, null, ValueType.HASH::equals).blocking().items()).hasSize(1);
    assertThat(db.randomKey().blocking()).isPresent();
    subject.engine.run(
        () -> {
          assertThat(db.exists(bytes("plain"))).isTrue();
          assertThat(db.summary(bytes("timed")))
              .isEqualTo(new KeySummary(ValueType.STRING, LATER_MILLIS));
        });
    subject.engine.flushAndWait();
    subject.clockMillis.set(LATER_MILLIS + 1);
    subject.engine.evictAll();
    subject.maintainUntil(100, () -> db.size().keys() == 2);
  }

  @Test
  void aKeyWhoseSummaryIsCachedIsStillColdAndCanBeRead() {
    subject.set("key", "value");
    subject.evict();
    long before = subject.engine.stats().rowsRead();
    for (int i = 0; i < 3; i++) {
      assertThat(subject.engine.call(() -> subject.db().exists(bytes("key")))).isTrue();
    }
    assertThat(subject.engine.stats().rowsRead() - before).isEqualTo(1);
    assertThat(subject.engine.stats().keysInMemory()).isZero();
    assertThat(subject.db().isInMemory(bytes("key"))).isFalse();

    assertThat(subject.get("key")).isEqualTo("value");
    assertThat(subject.engine.stats().keysInMemory()).isEqualTo(1);
  }

  @Test
  void anEntryIsWrittenOnlyWhenItChanges() {
    subject.set("key", "1", LATER_MILLIS);
    subject.assertCost(
        1,
        1,
        () -> subject.engine.run(() -> StringValue.at(subject.db(), bytes("key")).increment(1)));
  }

  @Test
  void theBackfillResumesAfterCrashesWhileKeysChange() {
    int keys = 12_000;
    subject.engine.run(
        () -> {
          for (int i = 0; i < keys; i++) {
            StringValue.set(subject.db(), bytes(name(i)), bytes("old"), i % 2 * LATER_MILLIS);
          }
        });
    subject.reopenWithoutDirectory();
    subject.allowBlindWrites();
    assertThat(subject.engine.stats().isUpgrading()).isTrue();

    Random random = new Random(1);
    int rounds = 0;
    for (long done = 0; subject.engine.stats().isUpgrading(); rounds++) {
      assertThat(subject.engine.stats().keysUpgraded()).isGreaterThanOrEqualTo(done);
      done = subject.engine.stats().keysUpgraded() + 1;
      assertThat(subject.db().keys(null).blocking()).hasSize(keys);
      subject.engine.run(
          () -> {
            for (int i = 0; i < 100; i++) {
              byte[] key = bytes(name(random.nextInt(keys)));
              byte[] renamed = Arrays.copyOf(key, key.length + 1);
              if (!subject.db().move(key, subject.db(), renamed)) {
                StringValue.set(subject.db(), renamed, bytes("new"), Database.NO_EXPIRY);
              }
            }
          });
      subject.engine.flushAndWait();
      subject.crashAndReopen();
      assertThat(subject.check().keys()).isEqualTo(keys);
    }
    assertThat(rounds).isGreaterThan(2);
    assertThat(subject.db().keys(null).blocking()).hasSize(keys);
  }

  @Test
  void anIdleEngineFinishesTheBackfillAfterAFailedRead() {
    subject.set("key", "value");
    subject.reopenWithoutDirectory();
    subject.before.put("cursor", TestEngine::fail);
    subject.set("other", "value");
    subject.engine.flushAndWait();
    assertThat(subject.engine.stats().isUpgrading()).isTrue();

    subject.before.clear();
    subject.maintainUntil(10_000, () -> !subject.engine.stats().isUpgrading());
    assertThat(subject.check().keys()).isEqualTo(2);
  }

  /** Long names make a slice of the backfill hold few keys. */
  private static String name(int number) {
    return number + ":" + "k".repeat(300);
  }
}
