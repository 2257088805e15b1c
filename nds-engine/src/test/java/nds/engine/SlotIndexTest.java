package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import nds.engine.host.SlotKeys;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.SlotIndexState;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.rocks.RocksFreezer;
import nds.engine.text.HashSlot;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SlotIndexTest {
  private static final int TAGS = 7;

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

  @Test
  void aColdSlotCostsItsOwnKeysAndAnOverwriteCostsNothing() {
    reopen(true);
    for (int i = 0; i < 20_000; i++) {
      subject.set("key:" + i, "value");
    }
    for (int i = 0; i < 50; i++) {
      subject.set("{tag}" + i, "value");
    }
    int slot = HashSlot.of(bytes("tag"));
    long keys =
        50 + IntStream.range(0, 20_000).filter(i -> HashSlot.of(bytes("key:" + i)) == slot).count();

    subject.assertCost((int) keys, 0, () -> assertThat(count(slot)).isEqualTo(keys));
    subject.assertCost(11, 0, () -> assertThat(list(slot, "", 10)).hasSize(10));
    subject.assertCost(1, 1, () -> subject.set("{tag}1", "other"));
  }

  /** Long names make a slice hold few keys, so that crashes and switches meet unfinished work. */
  @Test
  void slotsAgreeWithAModelThroughFlushesCrashesAndSwitches() {
    Random random = new Random(1);
    subject.allowBlindWrites();
    Set<String> keys = new TreeSet<>();
    for (int i = 0; i < 1500; i++) {
      subject.set(name(i), "value");
      keys.add(name(i));
    }
    Set<Boolean> indexed = new HashSet<>();
    for (int round = 0; round < 40; round++) {
      change(random, keys);
      switch (random.nextInt(6)) {
        case 0 -> reopen(random.nextInt(3) > 0);
        case 1 -> subject.evict();
        case 2 -> {
          subject.engine.flushAndWait();
          // Otherwise the flush of the next slice might begin late, and save some of these changes.
          subject.engine.host().beginBatch();
          change(random, new TreeSet<>());
          subject.crashAndReopen();
        }
        case 3 -> {
          subject.clockMillis.addAndGet(100);
          subject.engine.flushAndWait();
          subject.check();
        }
        default -> subject.clockMillis.addAndGet(100);
      }
      int slot = HashSlot.of(bytes(name(random.nextInt(TAGS))));
      List<String> expected = keys.stream().filter(key -> HashSlot.of(bytes(key)) == slot).toList();
      assertThat(count(slot)).isEqualTo(expected.size());
      assertThat(list(slot, expected.get(3), 20)).isEqualTo(expected.subList(3, 23));
      indexed.add(slotKeys().isIndexed(subject.db()));
    }
    assertThat(indexed).hasSize(2);

    reopen(true);
    subject.maintainUntil(100, () -> slotKeys().isIndexed(subject.db()));
    assertThat(subject.check().keys()).isEqualTo(keys.size());
    assertThat(
            Arrays.stream(slotKeys().count(subject.db(), 0, HashSlot.COUNT - 1).blocking()).sum())
        .isEqualTo(keys.size());
  }

  @Test
  void anIndexThatIsNotWantedIsDeleted() {
    reopen(true);
    subject.set("key", "value");
    reopen(false);
    subject.maintainUntil(100, () -> subject.engine.stats().rowsWritten() > 0);
    subject.engine.close();
    try (Freezer stored = RocksFreezer.open(directory, 8 << 20);
        FreezerCursor rows = stored.cursor(1, RowKind.SLOT.endKey())) {
      assertThat(rows.seek(RowKind.SLOT.startKey())).isFalse();
      assertThat(StoredCatalog.decode(stored.catalog()).entries().get(0).slotIndex())
          .isEqualTo(SlotIndexState.ABSENT);
    }
  }

  @Test
  void theCheckerFindsAMissingRow() {
    reopen(true);
    subject.set("key", "value");
    subject.engine.close();
    try (Freezer stored = RocksFreezer.open(directory, 8 << 20)) {
      stored.eraseRange(1, RowKind.SLOT.startKey(), RowKind.SLOT.endKey());
    }
    subject.crashAndReopen();
    assertThatThrownBy(subject::check)
        .hasStackTraceContaining("0 entries in the slot index instead of 1");
  }

  @Test
  void aCheckpointListsItsSlots(@TempDir Path other) {
    reopen(true);
    subject.set("{a}1", "value");
    subject.set("b", "value");
    subject.engine.checkpointAndWait(other.resolve("checkpoint"));
    try (Engine reader = Engine.openReadOnly(new EngineOptions(other.resolve("checkpoint")))) {
      SlotKeys slots = reader.host().slotKeys();
      assertThat(slots.isIndexed(reader.database(0))).isTrue();
      assertThat(slots.list(reader.database(0), HashSlot.of(bytes("a")), new byte[0], 5).blocking())
          .map(TestEngine::text)
          .containsExactly("{a}1");
    }
  }

  private void change(Random random, Set<String> keys) {
    for (int i = 0; i < 30; i++) {
      String key = name(random.nextInt(2000));
      if (random.nextInt(3) == 0) {
        subject.engine.run(() -> subject.db().delete(bytes(key)));
        keys.remove(key);
      } else {
        subject.set(key, "v".repeat(random.nextInt(100)));
        keys.add(key);
      }
    }
  }

  private void reopen(boolean indexesSlots) {
    subject.indexesSlots = indexesSlots;
    subject.reopen();
  }

  private SlotKeys slotKeys() {
    return subject.engine.host().slotKeys();
  }

  private long count(int slot) {
    return slotKeys().count(subject.db(), slot, slot).blocking()[0];
  }

  private List<String> list(int slot, String fromKey, int count) {
    return slotKeys().list(subject.db(), slot, bytes(fromKey), count).blocking().stream()
        .map(TestEngine::text)
        .toList();
  }

  private static String name(int number) {
    return number + "{" + number % TAGS + "}" + "k".repeat(1500);
  }
}
