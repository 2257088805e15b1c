package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.IntConsumer;
import nds.engine.host.DiskAccess;
import nds.engine.host.Host;
import nds.engine.host.MemorySink;
import nds.engine.host.SlicedTransaction;
import nds.engine.host.TooMuchWorkException;
import nds.engine.host.Transaction;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.rocks.RocksFreezer;
import nds.engine.types.HashValue;
import nds.engine.types.ListValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Pages that are used in their rows, and the paths and hints that outlive a transaction. */
class HotPagesTest {
  private static final int PIPELINE = 16;
  private static final byte[] HASH = bytes("hash");

  private static final ByteSink IGNORE = (bytes, offset, length) -> {};

  @TempDir Path directory;
  private TestEngine subject;
  private Host host;

  @BeforeEach
  void open() {
    subject = new TestEngine(directory, 8 << 20);
    host = subject.engine.host();
  }

  @AfterEach
  void close() {
    subject.close();
  }

  /** Whatever happens between a look-ahead and its commands, they see the current data. */
  @ParameterizedTest
  @ValueSource(longs = {1, 2})
  void pathsAndHintsNeverShowAnOldEntry(long seed) {
    Random random = new Random(seed);
    Map<String, String> model = new TreeMap<>();
    for (int round = 0; round < 1200; round++) {
      byte[][] fields = new byte[PIPELINE][];
      Arrays.setAll(fields, unused -> field(random.nextInt(random.nextBoolean() ? 60 : 3000)));
      expect(fields);
      for (byte[] field : fields) {
        if (random.nextInt(150) == 0) {
          disturb(random, model);
        }
        String value = round + "v".repeat(random.nextBoolean() ? 200 : random.nextInt(400));
        boolean commits = random.nextInt(8) > 0;
        Transaction transaction = host.begin(DiskAccess.BLOCKING);
        assertThat(text(hash().get(field))).isEqualTo(model.get(text(field)));
        int choice = random.nextInt(6);
        if (choice == 0) {
          hash().remove(field);
        } else if (choice < 4) {
          hash().put(field, bytes(value));
        }
        if (!commits) {
          transaction.rollback();
          continue;
        }
        transaction.commit();
        host.startFlushIfNeeded();
        if (choice < 4) {
          model.compute(text(field), (unused, old) -> choice == 0 ? null : value);
        }
      }
    }
    subject.engine.flushAndWait();
    subject.crashAndReopen();
    assertThat(subject.check().keys()).isOne();
    assertThat(subject.engine.call(() -> hash().size())).isEqualTo(model.size());
    subject.engine.run(
        () -> model.forEach((f, value) -> assertThat(text(hash().get(bytes(f)))).isEqualTo(value)));
  }

  /** Copy-on-write leaves the rows of this many replaced pages to the garbage collector. */
  @Test
  void aHintDoesNotLeadToAPageThatALongChangeHasReplaced() {
    subject.engine.setMaxMemoryBytes(64 << 20);
    fill(6000, "old");
    byte[][] fields = new byte[PIPELINE][];
    Arrays.setAll(fields, i -> field(i * 300));
    expect(fields);
    inSlices(() -> forEachOf(6000, i -> hash().put(field(i), value("new"))));
    expect(fields);
    for (byte[] field : fields) {
      assertThat(subject.engine.call(() -> hash().get(field))).isEqualTo(value("new"));
    }
  }

  @Test
  void aHotElementTakesOneLookUpBesideThatOfItsKey() {
    fill(6000, "value");
    byte[][] first = new byte[PIPELINE][];
    Arrays.setAll(first, i -> field(i * 300));
    expect(first);
    expect(Arrays.stream(first).map(f -> bytes(text(f) + "-absent")).toArray(byte[][]::new));

    byte[][] again = Arrays.stream(first).map(byte[]::clone).toArray(byte[][]::new);
    expect(again);
    long pagesBefore = subject.engine.stats().pagesTouched();
    long lookupsBefore = subject.engine.stats().rowLookups();
    for (byte[] field : again) {
      assertThat(subject.engine.call(() -> hash().get(field))).isEqualTo(value("value"));
    }
    // The tree has three levels, and a path from a hint has two.
    assertThat(subject.engine.stats().pagesTouched() - pagesBefore).isEqualTo(2L * PIPELINE);
    assertThat(subject.engine.stats().rowLookups() - lookupsBefore).isEqualTo(PIPELINE);
  }

  @Test
  void theEndsOfAListAreReachedWithoutLookingPagesUp() {
    byte[] element = new byte[20];
    subject.engine.run(() -> forEachOf(50_000, i -> list().push(ListValue.End.LEFT, element)));
    long before = subject.engine.stats().rowLookups();
    forEachOf(1000, i -> subject.engine.run(() -> list().push(ListValue.End.LEFT, element)));
    forEachOf(1000, i -> subject.engine.run(() -> list().pop(ListValue.End.RIGHT)));
    // Each command looks its key up to open it and to save it. The rest is for new and empty
    // leaves.
    assertThat(subject.engine.stats().rowLookups() - before).isLessThan(2000 * 2 + 200);
  }

  @Test
  void poppingAFlushedListDirtiesFarLessThanItsSize() {
    subject.engine.run(() -> forEachOf(3000, i -> list().push(ListValue.End.LEFT, value("job"))));
    subject.engine.flushAndWait();
    forEachOf(2900, i -> subject.engine.run(() -> list().pop(ListValue.End.RIGHT)));
    assertThat(subject.engine.stats().dirtyBytes()).isBetween(1L, 2900L * 300 / 10);
  }

  @Test
  void aRolledBackChangeLeavesItsPagesInMemory() {
    fill(6000, "value");
    subject.engine.flushAndWait();
    long readsBefore = subject.engine.stats().rowsRead();
    for (int attempt = 0; attempt < 2; attempt++) {
      Transaction transaction = host.begin(DiskAccess.NON_BLOCKING);
      forEachOf(300, i -> hash().remove(field(3000 + i)));
      transaction.rollback();
    }
    assertThat(subject.engine.call(() -> hash().get(field(3100)))).isEqualTo(value("value"));
    assertThat(subject.engine.stats().rowsRead()).isEqualTo(readsBefore);
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 600})
  void aRemovedElementLeavesNoBytesInItsRow(int fields) {
    fill(fields, "value");
    subject.engine.run(
        () -> {
          hash().put(field(2), bytes("secret one"));
          hash().put(field(3), bytes("secret two"));
          hash().put(field(1), bytes("later"));
        });
    subject.engine.run(() -> hash().remove(field(2)));
    subject.engine.run(() -> hash().put(field(3), bytes("short")));
    subject.engine.close();
    StringBuilder stored = new StringBuilder();
    try (Freezer freezer = RocksFreezer.open(directory, 8 << 20);
        FreezerCursor rows = freezer.cursor(1, RowKind.PAGE.endKey())) {
      for (boolean more = rows.seek(RowKind.HEAD.startKey()); more; more = rows.next()) {
        stored.append(text(rows.value(Integer.MAX_VALUE)));
      }
    }
    assertThat(stored.indexOf("later")).isNotNegative();
    assertThat(stored.indexOf("secret")).isNegative();
  }

  @Test
  void readingAHotStringAllocatesNothing() {
    subject.set("plain", "value");
    subject.set("timed", "value", Long.MAX_VALUE / 2);
    byte[][] keys = {bytes("plain"), bytes("timed")};
    long[] copied = {0};
    MemorySink sink = (memory, offset, length) -> copied[0] += length;
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long allocatedBytes = 0;
    for (int reads : new int[] {100, 10_000}) {
      allocatedBytes = -threads.getCurrentThreadAllocatedBytes();
      for (int i = 0; i < reads; i++) {
        host.resolve(subject.db(), keys[i % 2], KeyAccess.VALUE);
        Transaction transaction = host.begin(DiskAccess.NON_BLOCKING);
        var unused = StringValue.copyOrOpen(subject.db(), keys[i % 2], sink);
        transaction.commit();
      }
      allocatedBytes += threads.getCurrentThreadAllocatedBytes();
    }
    assertThat(copied[0]).isEqualTo(10_100 * 5);
    assertThat(allocatedBytes).isLessThan(10_000);
  }

  @Test
  void copyingAHugeElementAgainAndAgainCountsAsWork() {
    subject.engine.run(() -> hash().put(HASH, new byte[1 << 20]));
    for (Runnable read :
        List.<Runnable>of(() -> hash().get(HASH), () -> hash().forEach(IGNORE, IGNORE))) {
      Transaction transaction = host.begin(DiskAccess.NON_BLOCKING);
      transaction.limitWork(512);
      assertThatThrownBy(() -> forEachOf(20, i -> read.run()))
          .isInstanceOf(TooMuchWorkException.class);
      transaction.rollback();
    }
  }

  @Test
  void aWriteThatAReadOnlyEngineRefusesLeavesNothingDirty() {
    fill(600, "value");
    subject.engine.close();
    try (Engine readOnly = Engine.openReadOnly(new EngineOptions(directory))) {
      Runnable write = () -> HashValue.at(readOnly.database(0), HASH).put(field(7), value("other"));
      assertThatThrownBy(() -> readOnly.run(write)).hasMessageContaining("only for reading");
      assertThat(readOnly.stats().dirtyBytes()).isZero();
    }
  }

  private void disturb(Random random, Map<String, String> model) {
    switch (random.nextInt(40) / 7) {
      case 0 -> subject.engine.flushAndWait();
      case 1 -> subject.evict();
      case 2 -> {
        Map<String, String> changes = new TreeMap<>();
        forEachOf(200, i -> changes.put(text(field(random.nextInt(3000))), "long" + i));
        inSlices(() -> changes.forEach((field, value) -> hash().put(bytes(field), bytes(value))));
        model.putAll(changes);
      }
      case 3 ->
          subject.engine.run(
              () -> {
                Database other = subject.engine.database(1);
                subject.db().move(HASH, other, HASH);
                subject.engine.swapDatabases(0, 1);
              });
      case 4 -> {
        Transaction transaction = host.begin(DiskAccess.BLOCKING);
        forEachOf(400, i -> hash().put(bytes(text(field(i)) + "+"), new byte[300]));
        transaction.rollback();
      }
      default -> {
        int from = random.nextInt(3000);
        subject.engine.run(() -> forEachOf(500, i -> hash().remove(field(from + i))));
        forEachOf(500, i -> model.remove(text(field(from + i))));
      }
    }
  }

  private void inSlices(Runnable body) {
    Transaction transaction = host.begin(DiskAccess.BLOCKING);
    SlicedTransaction slices = transaction.inSlices(body, 64);
    while (!slices.runSlice()) {
      host.startFlushIfNeeded();
      subject.engine.await(slices.whenReady());
    }
    transaction.commit();
  }

  private void expect(byte[][] fields) {
    byte[][] keys = new byte[fields.length][];
    Arrays.fill(keys, HASH);
    subject.db().expect(keys, fields, fields.length);
  }

  private void fill(int fields, String value) {
    subject.engine.run(() -> forEachOf(fields, i -> hash().put(field(i), value(value))));
  }

  private HashValue hash() {
    return HashValue.at(subject.db(), HASH);
  }

  private ListValue list() {
    return ListValue.at(subject.db(), bytes("list"));
  }

  private static byte[] field(int number) {
    return bytes("field:" + (100_000 + number));
  }

  private static byte[] value(String start) {
    return Arrays.copyOf(bytes(start), 300);
  }

  private static void forEachOf(int count, IntConsumer action) {
    for (int i = 0; i < count; i++) {
      action.accept(i);
    }
  }
}
