package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.types.PendingEntry;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamIdempotence;
import nds.engine.types.StreamValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StreamCostTest {
  private static final byte[] KEY = bytes("stream");
  private static final byte[] GROUP = bytes("group");
  private static final List<byte[]> FIELDS = List.of(bytes("field"), bytes("value"));
  private static final int MAX_MEMORY_BYTES = 8 << 20;
  private static final int SIZE = 50_000;

  @TempDir Path directory;
  private TestEngine test;

  @AfterEach
  void close() {
    test.close();
  }

  @Test
  void pointOperationsTouchFewRows() {
    fill(SIZE);
    change(stream -> deliverInTurns(stream, SIZE - 10, 5_000));

    assertCost(1, 0, stream -> assertThat(stream.size()).isEqualTo(SIZE));
    assertCost(1, 0, stream -> assertThat(stream.entriesAfter(id(SIZE)).size()).isZero());
    assertCost(4, 6, stream -> stream.add(id(SIZE + 1), FIELDS, 100));
    assertCost(4, 0, stream -> assertThat(stream.entry(id(20_000)).fieldCount()).isOne());
    assertCost(
        6, 0, stream -> assertThat(stream.entries(id(9), id(40_008)).size()).isEqualTo(40_000));
    assertCost(5, 5, stream -> assertThat(stream.delete(id(30_000))).isTrue());
    assertCost(5, 0, stream -> assertThat(stream.roundDownToBatches(150)).isEqualTo(100));
    assertCost(5, 5, stream -> stream.removeOldest(1));
    assertCost(6, 0, stream -> assertThat(group(stream).pending().size()).isEqualTo(SIZE - 10));
    assertCost(4, 0, stream -> assertThat(group(stream).consumers().size()).isEqualTo(5_000));
    assertCost(7, 0, stream -> assertThat(consumer(stream, 77).pending().size()).isEqualTo(10));
    assertCost(9, 9, stream -> assertThat(group(stream).acknowledge(id(25_000))).isTrue());
    assertCost(12, 12, stream -> consumer(stream, 1).assign(id(12_345), 0, 2));
    assertCost(
        14,
        10,
        stream -> group(stream).deliver(1, entry -> consumer(stream, 2).assign(entry.id(), 0, 1)));
  }

  @Test
  void claimsAndReleasesTouchFewRows() {
    fill(SIZE);
    change(stream -> deliverInTurns(stream, SIZE, 1));
    assertCost(12, 12, stream -> group(stream).release(id(30_000), 1));
    change(stream -> group(stream).orderForClaims());
    assertCost(16, 16, stream -> group(stream).release(id(20_000), 1));
    assertCost(
        12,
        0,
        stream ->
            assertThat(group(stream).claimable(0))
                .extracting(PendingEntry::id)
                .containsExactly(id(30_000), id(20_000)));
    assertCost(16, 16, stream -> consumer(stream, 0).assign(id(30_000), 1L << 41, 2));
    assertCost(16, 16, stream -> group(stream).acknowledge(id(3)));
    assertCost(5, 0, stream -> assertThat(stream.isReferenced(id(3))).isFalse());
    assertCost(
        14, 6, stream -> assertThat(stream.removeOldestAcknowledged(SIZE, 1)).isEqualTo(id(3)));
    assertCost(18, 18, stream -> assertThat(stream.removeOldestWithReferences(10)).isTrue());
    change(
        stream -> assertThat(group(stream).claimable(Long.MAX_VALUE).size()).isEqualTo(SIZE - 11));
  }

  @Test
  void idempotenceRecordsTouchFewRows() {
    fill(1);
    change(
        stream -> {
          stream.idempotence().configure(100, 10);
          for (int millis = 1; millis <= 20_000; millis++) {
            stream.idempotence().add(receipt(millis), 0);
          }
        });
    assertCost(
        5,
        0,
        stream ->
            assertThat(stream.idempotence().find(bytes("p7"), bytes("i2007"), 0))
                .isEqualTo(id(2007)));
    assertCost(
        8, 0, stream -> assertThat(stream.idempotence().countRecords(119_000)).isEqualTo(1000));
    assertCost(8, 0, stream -> assertThat(stream.idempotence().countProducers(0)).isEqualTo(2000));
    assertCost(40, 40, stream -> stream.idempotence().add(receipt(20_500), 119_000));
    change(stream -> assertThat(stream.idempotence().countRecords(0)).isEqualTo(20_000 - 4));
  }

  private static StreamIdempotence.Receipt receipt(int millis) {
    return new StreamIdempotence.Receipt(
        bytes("p" + millis % 2000), bytes("i" + millis), id(millis));
  }

  @Test
  void trimmingAndDestroyingReadFewOfThePagesTheyFree() {
    fill(SIZE);
    change(stream -> deliverInTurns(stream, SIZE, 1));

    assertCost(12, 600, stream -> stream.removeOldest(SIZE - 1));
    assertCost(24, 1000, stream -> group(stream).destroy());
    test.maintainUntil(1000, () -> test.check().pages() == 0);
  }

  @Test
  void pendingEntriesMayOutgrowMemoryInOneCommand() {
    int size = 320_000;
    fill(size);

    assertFlushesMidway(
        stream -> group(stream).changePending(size, () -> deliverInTurns(stream, size, 2)));
    assertFlushesMidway(stream -> assertThat(consumer(stream, 1).delete()).isEqualTo(size / 2));

    test.reopen();
    change(
        stream -> {
          StreamGroup group = group(stream);
          assertThat(stream.size()).isEqualTo(size);
          assertThat(stream.lastId()).isEqualTo(id(size));
          assertThat(group.entriesRead()).isEqualTo(size);
          assertThat(group.consumers().size()).isOne();
          assertThat(group.pending().size()).isEqualTo(size / 2);
          assertThat(group.pending()).allMatch(entry -> text(entry.consumerName()).equals("c0"));
        });
    assertFlushesMidway(
        stream -> group(stream).changePending(size, () -> group(stream).orderForClaims()));
    // Each copied page is emptied in its turn, so there is next to nothing to flush.
    assertCost(
        size / 10, 200, stream -> assertThat(stream.removeOldestWithReferences(size - 2)).isTrue());
    change(
        stream -> {
          assertThat(stream.size()).isEqualTo(2);
          assertThat(group(stream).claimable(Long.MAX_VALUE))
              .extracting(PendingEntry::id)
              .containsExactly(id(size));
        });
  }

  private void fill(int size) {
    test = new TestEngine(directory, MAX_MEMORY_BYTES);
    test.engine.run(
        () -> {
          StreamValue stream = StreamValue.draft(test.db());
          for (int millis = 1; millis <= size; millis++) {
            stream.add(id(millis), FIELDS, 100);
          }
          stream.createGroup(GROUP, StreamId.MIN, 0);
          stream.storeAs(KEY);
        });
  }

  private static void deliverInTurns(StreamValue stream, int entries, int consumerCount) {
    StreamGroup group = group(stream);
    StreamConsumer[] consumers = new StreamConsumer[consumerCount];
    Arrays.setAll(consumers, number -> group.createConsumer(bytes("c" + number), 0));
    group.deliver(
        entries,
        entry ->
            consumers[(int) entry.id().millis() % consumerCount].assign(entry.id(), 1L << 40, 1));
  }

  private void assertFlushesMidway(Consumer<StreamValue> operation) {
    test.evict();
    EngineStats stats = test.engine.stats();
    long flushes = stats.flushSuccesses();
    change(operation);
    assertThat(stats.flushSuccesses()).isGreaterThan(flushes);
    assertThat(stats.rowBytes()).isLessThan(MAX_MEMORY_BYTES);
  }

  private void assertCost(int maxRowsRead, int maxRowsWritten, Consumer<StreamValue> operation) {
    test.assertCost(maxRowsRead, maxRowsWritten, () -> change(operation));
  }

  private void change(Consumer<StreamValue> operation) {
    test.engine.run(() -> operation.accept(StreamValue.at(test.db(), KEY)));
  }

  private static StreamGroup group(StreamValue stream) {
    return stream.group(GROUP);
  }

  private static StreamConsumer consumer(StreamValue stream, long number) {
    return group(stream).consumer(bytes("c" + number));
  }

  private static StreamId id(long millis) {
    return new StreamId(millis, 0);
  }
}
