package nds.eviction;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EvictionTest {
  private static final int MB = 1 << 20;
  private static final byte[] VALUE = new byte[300];

  private final RowCache cache = new RowCache(16 * MB);
  private final RowSpace space = cache.openSpace(0, false);

  @AfterEach
  void close() {
    cache.close();
  }

  /** Exact LRU gets as many rows as would fill the whole capacity, with no dead space or slack. */
  @ParameterizedTest(name = "skew {0}, {1}% writes")
  @CsvSource({"0.8, 0", "0.99, 0", "0.99, 5", "0.99, 50", "1.2, 5"})
  void hitRateIsWithinTwoPointsOfExactLru(double skew, int writePercent) {
    int keys = 480_000;
    int accesses = 1_000_000;
    int lruRows = 16 * MB / (Row.sizeFor(key(0).length, VALUE.length, Row.PLAIN) + 16);
    double[] cumulative = new double[keys];
    Arrays.setAll(cumulative, rank -> Math.pow(rank + 1, -skew));
    Arrays.parallelPrefix(cumulative, Double::sum);
    LinkedHashMap<Integer, Boolean> lru = new LinkedHashMap<>(2 * lruRows, 0.75f, true);
    Random random = new Random(7);
    int hits = 0;
    int lruHits = 0;
    for (int i = 0; i < accesses; i++) {
      int number = -Arrays.binarySearch(cumulative, random.nextDouble() * cumulative[keys - 1]) - 1;
      boolean hit = use(number);
      boolean lruHit = lru.put(number, true) != null;
      if (lru.size() > lruRows) {
        lru.remove(lru.keySet().iterator().next());
      }
      if (random.nextInt(100) < writePercent) {
        write(number);
      }
      hits += hit && i >= accesses / 2 ? 1 : 0;
      lruHits += lruHit && i >= accesses / 2 ? 1 : 0;
    }
    assertThat(200.0 * hits / accesses).isGreaterThan(200.0 * lruHits / accesses - 2);
  }

  @Test
  void anActiveSetOutlastsASweepOfColdKeys() {
    int active = 15_000;
    int misses = 0;
    for (int i = 0; i < 400_000; i++) {
      misses += use(i % active) ? 0 : 1;
      use(active + i);
    }
    assertThat(misses).isEqualTo(active);
  }

  @Test
  void readsThatDoNotTouchKeepNoRowInMemory() {
    cache.setTouching(false);
    int misses = 0;
    for (int i = 1; i < 200_000; i++) {
      misses += use(0) ? 0 : 1;
      use(i);
    }
    assertThat(misses).isGreaterThan(2);
  }

  @Test
  void theFilterOfEvictedKeysIsGivenUpOnceItSparesNoReads() {
    cache.setCapacityBytes(MB);
    RowSpace loaded = cache.openSpace(1, true);
    cache.filterEvictions(loaded);
    int written = 0;
    for (; written < 10_000; written++) {
      writeNew(loaded, written);
    }
    assertThat(IntStream.range(0, written))
        .noneMatch(number -> cache.find(loaded, key(number)) == null && cache.isRuledOut());
    assertThat(ruledOutOfAThousandNewKeys(loaded)).isGreaterThan(950);
    long bytesWithFilter = cache.indexBytes();

    for (; written < 100_000; written++) {
      writeNew(loaded, written);
    }

    assertThat(ruledOutOfAThousandNewKeys(loaded)).isZero();
    assertThat(cache.indexBytes()).isLessThan(bytesWithFilter);
  }

  private void writeNew(RowSpace loaded, int number) {
    cache.put(loaded, key(number), VALUE, VALUE.length, Row.NEW);
    if (number % 500 == 0) {
      flush();
    }
  }

  private long ruledOutOfAThousandNewKeys(RowSpace loaded) {
    return IntStream.range(900_000, 901_000)
        .filter(number -> cache.find(loaded, key(number)) == null && cache.isRuledOut())
        .count();
  }

  @Test
  void rewritingSmallDataKeepsMemorySmall() {
    cache.setCapacityBytes(1L << 32);
    Random random = new Random(3);
    for (int i = 0; i < 300_000; i++) {
      write(random.nextInt(10_000));
      if (i % 500 == 0) {
        flush();
      }
    }
    assertThat(space.presentRows()).isEqualTo(10_000);
    assertThat(cache.rowBytes()).isLessThan(9L * MB);
  }

  /** Each flush ends when the next generation is a third full. */
  @ParameterizedTest(name = "values of {0} to {1} bytes")
  @CsvSource({"300, 300, 4", "100, 500, 15", "1500, 2500, 17"})
  void overwritingDataThatFitsLeavesLittleDeadSpace(int minBytes, int maxBytes, int deadPercent) {
    cache.setCapacityBytes(1L << 32);
    int rowBytes = Row.sizeFor(key(0).length, (minBytes + maxBytes) / 2, Row.PLAIN);
    int keys = 48 * MB / rowBytes;
    byte[] value = new byte[maxBytes];
    Random random = new Random(3);
    Generation flushing = null;
    long peakBytes = 0;
    for (int i = 0; i < 5 * keys; i++) {
      int length = random.nextInt(minBytes, maxBytes + 1);
      cache.put(space, key(i < keys ? i : random.nextInt(keys)), value, length, Row.PLAIN);
      if (flushing == null && cache.openBytes() > 6 * MB) {
        flushing = cache.seal();
      } else if (flushing != null && cache.openBytes() > 2 * MB) {
        cache.markFlushed(flushing);
        flushing = null;
      }
      peakBytes = Math.max(peakBytes, cache.rowBytes());
    }
    assertThat(space.presentRows()).isEqualTo(keys);
    assertThat(peakBytes).isLessThan(48L * MB * (100 + deadPercent) / 100);
  }

  @Test
  void deletedKeysCostNoMemoryOnceFlushed() {
    cache.setCapacityBytes(1L << 32);
    for (int i = 0; i < 500_000; i++) {
      write(i);
      cache.delete(space, key(i), Row.PLAIN);
    }
    flush();
    while (cache.reclaimStep()) {}
    assertThat(cache.rowBytes() + cache.indexBytes()).isLessThan(5L * MB);
  }

  @Test
  void sortingAGenerationAllocatesNothingForEachRow() {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    GenerationSorter sorter = new GenerationSorter();
    long allocatedBytes = 0;
    for (int flush = 0; flush < 2; flush++) {
      for (int i = 0; i < 100_000; i++) {
        cache.put(space, key(i * 7919 % 100_000), VALUE, 1, Row.PLAIN);
      }
      Generation sealed = cache.seal();
      long before = threads.getCurrentThreadAllocatedBytes();
      assertThat(sorter.sort(sealed).apply(space).size()).isEqualTo(100_000);
      allocatedBytes = threads.getCurrentThreadAllocatedBytes() - before;
      cache.markFlushed(sealed);
    }
    assertThat(allocatedBytes).isLessThan(100_000);
  }

  @Test
  void aHotRowIsWrittenOnceInAGeneration() {
    for (int i = 0; i < 10_000; i++) {
      write(1);
    }
    assertThat(cache.openRows()).isEqualTo(1);
  }

  @Test
  void dirtyRowsStayHoweverLowTheCapacity() {
    cache.setCapacityBytes(MB);
    for (int i = 0; i < 20_000; i++) {
      cache.put(space, key(i), VALUE, VALUE.length, Row.NEW);
    }
    Generation sealed = cache.seal();
    cache.reclaimStep();
    assertThat(space.presentRows()).isEqualTo(20_000);

    cache.markFlushed(sealed);
    while (cache.reclaimStep()) {}
    assertThat(space.presentRows()).isLessThan(MB / VALUE.length);
  }

  @Test
  void aReadIsOvertakenByAWriteThatWasFlushedAndEvicted() {
    long ticket = cache.readTicket();
    write(1);
    flush();
    assertThat(cache.mayFill(ticket)).isTrue();

    cache.evict(space, key(1));
    assertThat(cache.mayFill(ticket)).isFalse();
    assertThat(cache.mayFill(cache.readTicket())).isTrue();
  }

  private boolean use(int number) {
    Row row = cache.find(space, key(number));
    cache.markUsed(row == null ? cache.fill(space, key(number), VALUE) : row);
    return row != null;
  }

  private void write(int number) {
    cache.put(space, key(number), VALUE, VALUE.length, Row.PLAIN);
    if (cache.openBytes() > 3 * MB) {
      flush();
    }
  }

  private void flush() {
    cache.markFlushed(cache.seal());
  }

  private static byte[] key(int number) {
    return ("key:" + (100_000_000 + number)).getBytes(US_ASCII);
  }
}
