package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import nds.engine.host.DiskAccess;
import nds.engine.host.Transaction;
import nds.engine.types.BloomFilter;
import nds.engine.types.BloomHeader;
import nds.engine.types.CuckooFilter;
import nds.engine.types.CuckooHeader;
import nds.engine.types.FilterValue.Outcome;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The rates of false positives of Bloom and cuckoo filters, and their costs in rows. */
class FilterTest {
  private static final int MEMORY_BYTES = 16 << 20;
  private static final int STRANGERS = 100_000;
  private static final byte[] KEY = bytes("filter");

  private TestEngine test;

  @BeforeEach
  void open(@TempDir Path directory) {
    test = new TestEngine(directory, MEMORY_BYTES);
  }

  @AfterEach
  void close() {
    test.close();
  }

  /** The last case grows to five layers, whose rates add up to nearly the one asked for. */
  @ParameterizedTest
  @CsvSource({"20000, 0.01, false", "20000, 0.001, false", "20000, 0.1, false", "650, 0.01, true"})
  void aFullBloomFilterHasTheErrorRateThatWasAskedFor(int capacity, double rate, boolean scales) {
    int items = 20_000;
    test.engine.run(() -> bloom().setHeader(BloomHeader.of(capacity, rate, 2, scales)));
    count(0, items, i -> bloom().add(item(i)) == Outcome.ADDED);
    test.evict();
    assertThat(count(0, items, i -> bloom().mightContain(item(i)))).isEqualTo(items);
    double measured = count(items, STRANGERS, i -> bloom().mightContain(item(i))) / 1e5;
    // Three standard deviations of the count are 30% at the lowest rate.
    assertThat(measured).isBetween(0.7 * rate, 1.3 * rate);
  }

  /** A stranger meets the fingerprints in two buckets, and matches each once in 255 times. */
  @Test
  void aCuckooFilterHasTheErrorRateThatItsLoadImplies() {
    int items = 16_384;
    test.engine.run(() -> cuckoo().setHeader(CuckooHeader.of(32_768, 4, 500, 0)));
    assertThat(count(0, items, i -> cuckoo().add(item(i)) == Outcome.ADDED)).isEqualTo(items);
    assertThat(count(0, items, i -> cuckoo().mightContain(item(i)))).isEqualTo(items);
    double measured = count(items, STRANGERS, i -> cuckoo().mightContain(item(i))) / 1e5;
    double expected = 0.5 * 8 / 255;
    assertThat(measured).isBetween(0.9 * expected, 1.1 * expected);
  }

  @Test
  void aCuckooFilterLosesNoItemAsItGrowsAndShrinks() {
    test.engine.run(() -> cuckoo().setHeader(CuckooHeader.of(300, 3, 20, 2)));
    assertThat(count(0, 9000, i -> cuckoo().add(item(i)) == Outcome.ADDED)).isEqualTo(9000);
    assertThat(test.engine.call(() -> cuckoo().header().tables())).isGreaterThan(3);
    test.reopen();
    assertThat(count(0, 9000, i -> cuckoo().mightContain(item(i)))).isEqualTo(9000);
    assertThat(count(0, 8950, i -> cuckoo().remove(item(i)))).isGreaterThan(8900);
    test.engine.run(() -> cuckoo().compact());
    assertThat(test.engine.call(() -> cuckoo().header().tables())).isLessThan(3);
    test.evict();
    test.check();
  }

  @Test
  void aHugeFilterTakesOnlyTheChunksThatItsItemsUse() {
    BloomHeader huge = BloomHeader.of(50_000_000_000L, 0.001, 2, true);
    assertThat(huge.bytes()).isGreaterThan(90L << 30);
    test.engine.run(() -> bloom().setHeader(huge));
    assertThat(storedBytes(KEY)).isLessThan(100);
    test.assertCost(1, 0, () -> count(0, 10, i -> bloom().mightContain(item(i))));
    count(0, 1000, i -> bloom().add(item(i)) == Outcome.ADDED);
    test.engine.run(() -> test.db().copy(KEY, test.db(), bytes("copy")));
    assertThat(storedBytes(bytes("copy"))).isLessThan(1000 * 11 * 300);
    // The head, the root, and for each of the 11 hashes an inner page and a leaf.
    test.assertCost(
        24, 0, () -> assertThat(count(7, 1, i -> bloom().mightContain(item(i)))).isOne());
    test.check();
  }

  @Test
  void aFilterLargerThanMemoryIsLoadedAndChangedInOneTransactionEach() {
    BloomHeader header = BloomHeader.of(14_000_000, 0.01, 2, true);
    assertThat(header.bytes()).isGreaterThan(MEMORY_BYTES);
    byte[] piece = new byte[(int) header.bytes() / 8];
    IntStream.range(0, piece.length / 200).forEach(i -> piece[i * 200] = 1);
    test.engine.run(
        () -> {
          BloomFilter draft = BloomFilter.draft(test.db());
          draft.setHeader(header);
          for (int i = 0; i < 8; i++) {
            draft.write((long) i * piece.length, piece, 0, piece.length);
          }
          draft.storeAs(KEY);
        });
    test.engine.run(
        () -> {
          bloom().expectAdditions(2000);
          IntStream.range(0, 2000).forEach(i -> bloom().add(item(i)));
        });
    test.reopen();
    assertThat(count(0, 2100, i -> bloom().mightContain(item(i)))).isEqualTo(2000);
  }

  /** A check leaves hints of its chunks, which splits, rollbacks and copies then overtake. */
  @Test
  void checksBetweenChangesSeeTheCurrentBits() {
    Random random = new Random(1);
    test.engine.run(() -> bloom().setHeader(BloomHeader.of(200_000, 0.001, 2, true)));
    for (int number = 0; number < 600; number++) {
      byte[] item = item(number);
      assertThat(test.engine.call(() -> bloom().mightContain(item))).isFalse();
      Transaction abandoned = test.engine.host().begin(DiskAccess.BLOCKING);
      bloom().add(item);
      assertThat(bloom().mightContain(item)).isTrue();
      abandoned.rollback();
      assertThat(test.engine.call(() -> bloom().mightContain(item))).isFalse();
      test.engine.run(
          () -> {
            bloom().expectAdditions(random.nextInt(50) == 0 ? 1_000_000 : 1);
            bloom().add(item);
          });
      if (random.nextInt(200) == 0) {
        test.evict();
      }
      int first = Math.max(0, number - 20);
      assertThat(count(first, number + 1 - first, i -> bloom().mightContain(item(i))))
          .isEqualTo(number + 1 - first);
    }
    test.check();
  }

  @Test
  void anyRangeOfBytesReadsBackAsItWasWritten() {
    Random random = new Random(1);
    byte[] model = new byte[65_536];
    test.engine.run(() -> cuckoo().setHeader(CuckooHeader.of(model.length, 1, 1, 0)));
    for (int round = 0; round < 400; round++) {
      byte[] piece = new byte[random.nextInt(1500)];
      if (random.nextBoolean()) {
        random.nextBytes(piece);
      }
      int offset = random.nextInt(model.length - piece.length);
      System.arraycopy(piece, 0, model, offset, piece.length);
      test.engine.run(() -> cuckoo().write(offset, piece, 0, piece.length));
      int from = round % 2 == 0 ? random.nextInt(model.length) : 256 * random.nextInt(256);
      ByteBuffer read = ByteBuffer.allocate(random.nextInt(model.length - from + 1));
      test.engine.run(() -> cuckoo().copyTo(from, read.capacity(), read::put));
      assertThat(
              Arrays.mismatch(read.array(), Arrays.copyOfRange(model, from, from + read.limit())))
          .isEqualTo(-1);
    }
    assertThatThrownBy(() -> test.engine.run(() -> cuckoo().write(1, model, 0, model.length)))
        .isInstanceOf(IndexOutOfBoundsException.class);
  }

  private long count(int first, int number, IntPredicate action) {
    return test.engine.call(() -> IntStream.range(first, first + number).filter(action).count());
  }

  private long storedBytes(byte[] key) {
    return test.engine.call(() -> test.db().storedBytes(key, 1000));
  }

  private BloomFilter bloom() {
    return BloomFilter.at(test.db(), KEY);
  }

  private CuckooFilter cuckoo() {
    return CuckooFilter.at(test.db(), KEY);
  }

  private static byte[] item(int number) {
    return bytes("item" + number);
  }
}
