package nds.eviction;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;

/** A cache in front of a map that stands for the disk must look like one plain map. */
class RowCacheModelTest {
  private static final int CAPACITY_BYTES = 3 << 20;

  @Property(tries = 12, seed = "1", shrinking = ShrinkingMode.OFF)
  void cacheAndDiskTogetherHoldEveryWrite(@ForAll long seed) {
    try (RowCache cache = new RowCache(CAPACITY_BYTES)) {
      Model model = new Model(cache, new Random(seed));
      for (int step = 0; step < 20_000; step++) {
        model.step();
      }
      model.finish();
    }
  }

  /**
   * With room to spare nothing is evicted, and clean rows move into the holes that writes leave.
   */
  @Property(tries = 2, seed = "2", shrinking = ShrinkingMode.OFF)
  void soTheyDoWhileTheCacheHasRoom(@ForAll long seed) {
    try (RowCache cache = new RowCache(100L * CAPACITY_BYTES)) {
      Model model = new Model(cache, new Random(seed));
      for (int step = 0; step < 30_000; step++) {
        model.step();
      }
      cache.setCapacityBytes(CAPACITY_BYTES);
      model.finish();
    }
  }

  private static final class Model {
    final RowCache cache;
    final Random random;
    final RowSpace space;
    final RowSpace otherSpace;
    final GenerationSorter sorter = new GenerationSorter();
    final Map<String, byte[]> disk = new HashMap<>();
    final TreeMap<String, byte[]> truth = new TreeMap<>();
    final ArrayDeque<Generation> unflushed = new ArrayDeque<>();
    final ArrayDeque<Map<String, byte[]>> truthAtSeals = new ArrayDeque<>();

    /** The generations and keys of rows that were reopened, which tell nothing of their origin. */
    final Set<String> reopened = new HashSet<>();

    final RowHandle handle;
    String handleKey = "";

    Model(RowCache cache, Random random) {
      this.cache = cache;
      handle = cache.newHandle();
      this.random = random;
      space = cache.openSpace(0, true);
      cache.filterEvictions(space);
      otherSpace = cache.openSpace(1, true);
    }

    void step() {
      int choice = random.nextInt(1000);
      if (choice < 4 || cache.dirtyBytes() > CAPACITY_BYTES / 2) {
        advanceFlush();
      } else if (choice < 8) {
        checkDirtyOrder();
      } else if (choice < 10 && unflushed.size() < 4) {
        seal();
      } else if (choice < 30) {
        writeAndRollBack();
      } else if (choice < 40) {
        cache.evict(space, bytes(key()));
      } else if (choice < 45) {
        cache.evictStep(random.nextInt(16), (unused, row) -> random.nextBoolean());
      } else if (choice < 60) {
        cache.put(otherSpace, bytes(key()), new byte[9], 9, Row.PLAIN);
      } else if (choice < 90) {
        usePrefetchedKeys();
      } else if (choice < 120) {
        writeAndDelete(key());
      } else if (choice < 500) {
        write(key());
      } else {
        String key = key();
        assertThat(read(key)).isEqualTo(truth.get(key));
      }
    }

    void finish() {
      seal();
      while (!unflushed.isEmpty()) {
        advanceFlush();
      }
      for (int steps = 0; cache.reclaimStep(); steps++) {
        assertThat(steps).isLessThan(10);
      }
      assertThat(cache.rowBytes() + cache.indexBytes()).isLessThan(CAPACITY_BYTES + (5L << 19));
      long[] present = {0};
      cache.forEachPresent(space, row -> present[0]++);
      assertThat(space.presentRows()).isEqualTo(present[0]);
      truth.forEach((key, value) -> assertThat(read(key)).isEqualTo(value));
    }

    byte[] read(String key) {
      Row row = cache.find(space, bytes(key));
      if (row == null && cache.isRuledOut()) {
        return null;
      }
      row = row == null ? cache.fill(space, bytes(key), disk.get(key)) : row;
      cache.markUsed(row);
      return row.isAbsent() ? null : row.valueFrom(0);
    }

    void write(String key) {
      byte[] old = truth.get(key);
      long origin = old == null ? Row.NEW : old.length;
      int choice = random.nextInt(10);
      if (choice == 0) {
        cache.delete(space, bytes(key), origin);
        truth.remove(key);
        return;
      }
      byte[] value = value();
      if (choice < 4 && old != null) {
        int at = random.nextInt(old.length + 1);
        byte[] part = Arrays.copyOf(value, Math.min(value.length, 20));
        value =
            Arrays.copyOf(
                old,
                random.nextBoolean() ? at + part.length : Math.max(old.length, at + part.length));
        System.arraycopy(part, 0, value, at, part.length);
        if (choice == 1 && changeThroughHandle(key, value, at, part.length)) {
          truth.put(key, value);
          return;
        }
        if (cache.patch(space, bytes(key), value.length, at, part, 0, part.length)) {
          truth.put(key, value);
          return;
        }
      }
      cache.put(space, bytes(key), value, value.length, origin);
      truth.put(key, value);
    }

    /**
     * Writes as a page does: where the row lies, with a handle that may be from an earlier step.
     */
    boolean changeThroughHandle(String key, byte[] value, int at, int length) {
      if (!key.equals(handleKey) || !handle.isCurrent()) {
        cache.find(space, bytes(key), handle);
        handleKey = key;
      }
      if (!handle.isCurrent()) {
        return false;
      }
      byte[] old = new byte[handle.valueLength()];
      handle.memory().get(handle.valueOffset(), old);
      assertThat(old).isEqualTo(truth.get(key));
      if (!handle.isOpen()) {
        cache.copyToOpenGeneration(space, bytes(key), old, old.length, random.nextInt(30), handle);
        reopened.add(cache.openGeneration() + key);
      }
      if (!cache.tryToChangeInPlace(handle, at, at + length, value.length)) {
        return false;
      }
      handle.memory().put(handle.valueOffset() + at, value, at, length);
      return true;
    }

    /** The cache may change between a prefetch and the look-ups that it was for. */
    void usePrefetchedKeys() {
      byte[][] keys = new byte[4][];
      Arrays.setAll(keys, unused -> bytes(random.nextBoolean() ? key() : "k" + random.nextInt(3)));
      cache.warm(space, keys, keys.length, 512);
      for (byte[] key : keys) {
        String name = new String(key, ISO_8859_1);
        Row row = cache.find(space, key);
        if (row != null) {
          assertThat(row.isAbsent() ? null : row.valueFrom(0)).isEqualTo(truth.get(name));
        }
        write(random.nextBoolean() ? name : "k" + random.nextInt(3));
      }
    }

    void writeAndDelete(String key) {
      write(key);
      cache.savepoint();
      byte[] old = truth.remove(key);
      cache.delete(space, bytes(key), old == null ? Row.NEW : old.length);
      cache.releaseSavepoint();
    }

    void writeAndRollBack() {
      Map<String, byte[]> before = new HashMap<>();
      cache.savepoint();
      for (int i = random.nextInt(random.nextInt(50) == 0 ? 2000 : 12); i >= 0; i--) {
        String key = random.nextBoolean() ? key() : "k" + random.nextInt(3);
        if (!before.containsKey(key)) {
          before.put(key, truth.get(key));
        }
        write(key);
      }
      cache.rollback();
      before.forEach((key, value) -> truth.compute(key, (unused, current) -> value));
      before.forEach((key, value) -> assertThat(read(key)).isEqualTo(value));
    }

    void seal() {
      unflushed.add(cache.seal());
      truthAtSeals.add(new HashMap<>(truth));
    }

    /** Seals, or else completes the flush of what was sealed some steps ago. */
    void advanceFlush() {
      if (unflushed.isEmpty()) {
        seal();
        return;
      }
      Generation sealed = unflushed.removeFirst();
      Map<String, byte[]> truthAtSeal = truthAtSeals.removeFirst();
      SortedRows rows = sorter.sort(sealed).apply(space);
      String previous = null;
      for (int i = 0; i < rows.size(); i++) {
        Row row = rows.get(i);
        String key = new String(row.key(), ISO_8859_1);
        assertThat(previous == null || previous.compareTo(key) < 0).isTrue();
        previous = key;
        byte[] old = row.isAbsent() ? disk.remove(key) : disk.put(key, row.valueFrom(0));
        if (!reopened.contains(sealed.number() + key)) {
          assertThat(row.origin()).isEqualTo(old == null ? Row.NEW : old.length);
        }
      }
      assertThat(disk.size()).isEqualTo(truthAtSeal.size());
      truthAtSeal.forEach((key, value) -> assertThat(Arrays.equals(disk.get(key), value)).isTrue());
      cache.markFlushed(sealed);
    }

    void checkDirtyOrder() {
      String from = key();
      TreeMap<String, byte[]> merged = new TreeMap<>(disk);
      DirtyRows dirty = cache.dirtyRows(space, bytes(from));
      String previous = null;
      for (Row row = dirty.next(); row != null; row = dirty.next()) {
        String key = new String(row.key(), ISO_8859_1);
        assertThat(previous == null ? key.compareTo(from) >= 0 : key.compareTo(previous) > 0)
            .isTrue();
        previous = key;
        byte[] value = row.isAbsent() ? null : row.valueFrom(0);
        merged.compute(key, (unused, current) -> value);
      }
      assertThat(merged.tailMap(from).keySet().equals(truth.tailMap(from).keySet())).isTrue();
    }

    /** Many share long prefixes, are prefixes of each other, or end in zeros and high bytes. */
    String key() {
      int number = random.nextInt(1 + random.nextInt(4000));
      return switch (number % 4) {
        case 0 -> "k" + number;
        case 1 -> "a long shared prefix:" + Integer.toBinaryString(number).replace('0', '\0');
        case 2 -> "\u00ff".repeat(number % 20) + (char) (number / 20);
        default -> "\0".repeat(number % 600 / 4);
      };
    }

    byte[] value() {
      int bound = random.nextInt(1500) == 0 ? 600_000 : random.nextInt(4) == 0 ? 6000 : 60;
      byte[] value = new byte[random.nextInt(bound)];
      random.nextBytes(value);
      return value;
    }
  }

  private static byte[] bytes(String key) {
    return key.getBytes(ISO_8859_1);
  }
}
