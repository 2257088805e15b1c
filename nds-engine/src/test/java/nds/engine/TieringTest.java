package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import nds.engine.types.HashValue;
import nds.engine.types.ListValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What passes between memory and disk, and what happens when the disk is slow or fails. */
@SuppressWarnings("deprecation") // The released Engine.beginWithoutDisk must keep working.
class TieringTest {
  private final AtomicInteger batches = new AtomicInteger();
  private TestEngine subject;

  @BeforeEach
  void open(@TempDir Path directory) {
    subject = new TestEngine(directory, 8 << 20);
  }

  @AfterEach
  void close() {
    subject.close();
  }

  static Stream<Named<Consumer<TestEngine>>> overtakers() {
    return Stream.of(
        Named.of("a write", subject -> subject.set("key", "new")),
        Named.of(
            "a delete", subject -> subject.engine.run(() -> subject.db().delete(bytes("key")))),
        Named.of("FLUSHDB", subject -> subject.engine.run(() -> subject.db().clear())));
  }

  @ParameterizedTest
  @MethodSource("overtakers")
  void aFetchIsDiscardedEvenIfWhatOvertookItHasBeenEvicted(Consumer<TestEngine> overtake) {
    subject.set("key", "old");
    subject.evict();
    CompletableFuture<Void> hasRead = new CompletableFuture<>();
    CompletableFuture<Void> mayAnswer = new CompletableFuture<>();
    subject.after.put(
        "get",
        () -> {
          if (hasRead.complete(null)) {
            mayAnswer.join();
          }
        });
    CompletableFuture<Boolean> fetched = startFetchOf("key");
    subject.engine.runPending();
    hasRead.join();

    overtake.accept(subject);
    String current = subject.get("key");
    subject.evict();
    mayAnswer.complete(null);
    subject.engine.await(fetched);

    assertThat(subject.get("key")).isEqualTo(current).isNotEqualTo("old");
  }

  @Test
  void theFetchesOfOneTurnAreOneCallOfTheFreezer() {
    for (int i = 0; i < 10; i++) {
      subject.set("key" + i, "value" + i);
    }
    subject.evict();
    subject.before.put("getAll", batches::incrementAndGet);
    subject.before.put("get", TestEngine::fail);

    List<CompletableFuture<Boolean>> fetches = new ArrayList<>();
    for (int i = 0; i < 10; i++) {
      fetches.add(startFetchOf("key" + i));
    }

    for (int i = 0; i < 10; i++) {
      assertThat(subject.engine.await(fetches.get(i))).isTrue();
      assertThat(subject.get("key" + i)).isEqualTo("value" + i);
    }
    assertThat(batches).hasValue(1);
  }

  @Test
  void whatWaitsForOneFetchOfABatchMayWaitForAnother() {
    storeTwoColdKeys();
    CompletableFuture<Boolean> first = startFetchOf("first");
    CompletableFuture<Boolean> second = startFetchOf("second");

    subject.engine.await(first.thenRun(() -> subject.engine.await(second)));

    assertThat(second).isCompletedWithValue(true);
  }

  @Test
  void whatWaitsForOneFetchOfABatchMayCloseTheEngine() {
    storeTwoColdKeys();
    CompletableFuture<Boolean> first = startFetchOf("first");
    CompletableFuture<Boolean> second = startFetchOf("second");

    subject.engine.await(first.thenRun(subject::reopen));

    assertThat(second).as("it must not fill freed memory").isNotDone();
    assertThat(subject.get("second")).isEqualTo("2");
  }

  @Test
  void pagesAreReadOneByOneSinceEachMayBeHuge() {
    subject.engine.run(
        () -> {
          for (int i = 0; i < 6; i++) {
            ListValue.at(subject.db(), bytes("list")).push(ListValue.End.RIGHT, new byte[100_000]);
          }
        });
    subject.evict();
    subject.before.put("getAll", batches::incrementAndGet);

    fetchesFor(
        () -> {
          Iterator<byte[]> elements =
              ListValue.at(subject.db(), bytes("list")).iterator(ListValue.End.LEFT, 0);
          elements.next();
          return Arrays.copyOf(elements.next(), 300);
        });

    assertThat(batches).hasValue(0);
  }

  private void storeTwoColdKeys() {
    subject.set("first", "1");
    subject.set("second", "2");
    subject.evict();
  }

  private CompletableFuture<Boolean> startFetchOf(String key) {
    Prefetch fetch = subject.engine.host().newPrefetch();
    fetch.add(0, bytes(key));
    return fetch.start();
  }

  @Test
  void oneFetchBringsAWholeDescent() {
    subject.engine.run(
        () -> {
          HashValue hash = HashValue.at(subject.db(), bytes("hash"));
          ListValue list = ListValue.at(subject.db(), bytes("list"));
          for (int i = 0; i < 5000; i++) {
            hash.put(bytes("field" + i), new byte[300]);
            list.push(ListValue.End.RIGHT, new byte[300]);
          }
        });
    subject.evict();
    subject.engine.stats().clear();
    assertThat(fetchesFor(() -> HashValue.at(subject.db(), bytes("hash")).get(bytes("field777"))))
        .isEqualTo(2);
    assertThat(fetchesFor(() -> ListValue.at(subject.db(), bytes("list")).get(3777))).isEqualTo(2);
    assertThat(subject.engine.stats().rowsRead()).as("twice a head and three levels").isEqualTo(8);
  }

  @Test
  void aHotCounterCostsOneRowAFlush() {
    subject.set("counter", "0");
    subject.engine.flushAndWait();
    subject.engine.stats().clear();
    for (int i = 0; i < 10_000; i++) {
      subject.engine.run(() -> StringValue.at(subject.db(), bytes("counter")).increment(1));
    }
    assertThat(subject.engine.stats().dirtyKeys()).isEqualTo(1);
    subject.engine.flushAndWait();
    assertThat(subject.engine.stats().rowsWritten()).isEqualTo(1);
    assertThat(subject.engine.stats().dirtyKeys()).isZero();
  }

  @Test
  void whatIsCreatedAndDeletedBetweenFlushesNeverReachesTheDisk() {
    subject.set("brief", "value", 9_000_000);
    subject.engine.run(() -> subject.db().delete(bytes("brief")));
    subject.engine.flushAndWait();
    assertThat(subject.engine.stats().rowsWritten()).isZero();
  }

  @Test
  void aReadThatFailsHalfwayThroughACommandChangesNothing() {
    subject.set("cold", "cold value");
    subject.evict();
    subject.set("hot", "before");
    subject.before.put("get", TestEngine::fail);

    assertThatThrownBy(
            () ->
                subject.engine.run(
                    () -> {
                      StringValue.at(subject.db(), bytes("hot")).replace(bytes("after"));
                      subject.db().exists(bytes("cold"));
                    }))
        .isInstanceOf(StorageException.class);

    subject.before.clear();
    assertThat(subject.get("hot")).isEqualTo("before");
    assertThat(subject.get("cold")).isEqualTo("cold value");
  }

  @Test
  void aFlushThatFailedAfterItsWriteIsRepeatedInOrder() {
    subject.set("key", "first", 9_000_000);
    subject.after.put("commit", TestEngine::fail);
    assertThatThrownBy(subject.engine::flushAndWait).hasMessage("injected failure");
    subject.set("key", "second", 8_000_000);
    subject.engine.evictAll();
    assertThat(subject.get("key")).isEqualTo("second");

    subject.after.clear();
    subject.maintainUntil(500, () -> subject.engine.flushFailure() == null);
    subject.reopen();
    assertThat(subject.get("key")).isEqualTo("second");
    assertThat(subject.check().expiryEntries()).isEqualTo(1);
  }

  @Test
  void aFlushIsDueWhenAnySavePointIsReached() {
    subject.engine.setSavePoints(List.of(new SavePoint(5, 1), new SavePoint(1, 5)));
    subject.set("key", "value");
    assertThat(flushesAfter(4999)).isZero();
    assertThat(flushesAfter(1)).isEqualTo(1);
    for (int i = 0; i < 5; i++) {
      subject.set("key", "value");
    }
    assertThat(flushesAfter(999)).isEqualTo(1);
    assertThat(flushesAfter(1)).isEqualTo(2);
  }

  @Test
  void tenTimesMoreDataThanMemoryStaysWithinItAndComesBack() {
    String padding = "x".repeat(1000);
    for (int i = 0; i < 80_000; i++) {
      subject.set("key:" + i * 7919 % 80_000, i * 7919 % 80_000 + padding);
      if (i % 1000 == 0) {
        EngineStats stats = subject.engine.stats();
        assertThat(stats.rowBytes() + stats.indexBytes()).isLessThan(8 << 20);
      }
    }
    subject.reopen();
    assertThat(subject.engine.stats().rowsRead()).as("rows read to start").isZero();
    assertThat(subject.db().size().keys()).isEqualTo(80_000);
    for (int i = 0; i < 80_000; i += 7) {
      assertThat(subject.get("key:" + i)).isEqualTo(i + padding);
    }
  }

  @Test
  void clearingADatabaseTouchesNoRows() {
    for (int i = 0; i < 5000; i++) {
      subject.set("key:" + i, "value");
    }
    subject.evict();
    subject.engine.stats().clear();
    subject.engine.run(() -> subject.db().clear());
    subject.engine.flushAndWait();
    assertThat(subject.engine.stats().rowsRead() + subject.engine.stats().rowsWritten()).isZero();
    subject.reopen();
    assertThat(subject.db().size().keys()).isZero();
  }

  @Test
  void everyColdKeyCanBeTheRandomOne() {
    Set<String> unseen = new HashSet<>();
    for (int i = 0; i < 700; i++) {
      subject.set("user:" + i, "value");
      unseen.add("user:" + i);
    }
    subject.evict();
    for (int picks = 0; !unseen.isEmpty(); picks++) {
      assertThat(picks).isLessThan(200_000);
      unseen.remove(
          TestEngine.text(
              subject.engine.call(() -> subject.db().randomKey().blocking()).orElseThrow()));
    }
    assertThat(subject.engine.stats().keysInMemory()).isZero();
  }

  @Test
  void aClosedEngineRefusesUse() {
    subject.engine.close();
    assertThatThrownBy(() -> subject.get("key")).hasMessage("the engine is closed");
  }

  private int fetchesFor(Supplier<byte[]> read) {
    for (int fetches = 0; ; fetches++) {
      subject.engine.beginWithoutDisk();
      try {
        assertThat(read.get()).hasSize(300);
        subject.engine.commit();
        return fetches;
      } catch (NotInMemoryException e) {
        subject.engine.rollback();
        subject.engine.await(e.missing().start());
      }
    }
  }

  private long flushesAfter(long millis) {
    subject.clockMillis.addAndGet(millis);
    subject.engine.maintain();
    subject.maintainUntil(0, () -> !subject.engine.stats().isFlushing());
    return subject.engine.stats().flushSuccesses();
  }
}
