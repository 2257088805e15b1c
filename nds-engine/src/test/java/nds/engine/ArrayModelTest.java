package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import nds.engine.types.ArrayCursor;
import nds.engine.types.ArrayValue;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Random changes to an array and to a sorted map, among evictions, rollbacks and reopenings. */
class ArrayModelTest {
  private static final byte[] KEY = bytes("array");
  private static final int STEPS = 1500;

  private final NavigableMap<Long, String> model = new TreeMap<>(Long::compareUnsigned);
  private long next;
  private long ringSize = 700;
  private Random random;
  private boolean isSparse;
  private TestEngine test;

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void anArrayFollowsItsModel(int seed, @TempDir Path directory) {
    random = new Random(seed);
    isSparse = seed % 2 == 0;
    try (TestEngine opened = new TestEngine(directory, 32 << 20)) {
      test = opened;
      for (int step = 1; step <= STEPS; step++) {
        change();
        next = model.isEmpty() ? 0 : next;
        if (step % 500 == 0) {
          test.reopen();
          test.check();
          compare(0, ArrayValue.MAX_INDEX);
        } else if (random.nextInt(40) == 0) {
          test.evict();
        }
        compare(index(), index());
      }
    }
  }

  private void change() {
    long index = index();
    List<String> elements = Stream.generate(this::element).limit(1 + random.nextInt(60)).toList();
    List<byte[]> stored = elements.stream().map(TestEngine::bytes).toList();
    switch (random.nextInt(12)) {
      case 0, 1, 2 -> {
        boolean isNew = model.put(index, elements.get(0)) == null;
        run(array -> assertThat(array.set(index, stored.get(0))).isEqualTo(isNew));
      }
      case 3 -> {
        boolean found = model.remove(index) != null;
        run(array -> assertThat(array.remove(index)).isEqualTo(found));
      }
      case 4 -> {
        long end = random.nextInt(10) == 0 ? index() : index - index % 8;
        int count = between(index, end).size();
        between(index, end).clear();
        run(array -> assertThat(array.removeRange(index, end)).isEqualTo(count));
      }
      case 5 -> {
        next = index;
        run(array -> array.seek(index));
      }
      case 6 ->
          assertThatThrownBy(
                  () ->
                      run(
                          array -> {
                            array.insertInRing(50, stored);
                            TestEngine.fail();
                          }))
              .hasMessage("injected failure");
      case 7, 8, 9 -> insert(elements, stored);
      default -> {
        if (!isSparse || random.nextInt(30) == 0) {
          insertInRing(elements);
          run(array -> assertThat(array.insertInRing(ringSize, stored)).isEqualTo(next - 1));
        }
      }
    }
  }

  private void insert(List<String> elements, List<byte[]> stored) {
    if (next < 0 && next + elements.size() >= 0) {
      assertThatThrownBy(() -> run(array -> array.insert(stored)))
          .hasMessage("insert index overflow");
    } else {
      elements.forEach(element -> model.put(next++, element));
      run(array -> assertThat(array.insert(stored)).isEqualTo(next - 1));
    }
  }

  private void insertInRing(List<String> elements) {
    ringSize = random.nextInt(10) == 0 ? 1 + random.nextInt(1500) : ringSize;
    long length = length();
    int growth = Long.compareUnsigned(ringSize, length);
    if (growth < 0 || (growth > 0 && next > 0 && next < length)) {
      List<String> kept = new ArrayList<>();
      long at = Long.remainderUnsigned((next == 0 ? length : next) - 1, length);
      while (kept.size() < Math.min(ringSize, model.size()) && model.containsKey(at)) {
        kept.add(0, model.get(at));
        at = (at == 0 ? length : at) - 1;
      }
      model.clear();
      next = 0;
      kept.forEach(element -> model.put(next++, element));
    }
    for (String element : elements) {
      next = Long.remainderUnsigned(next, ringSize);
      model.put(next++, element);
    }
  }

  private void compare(long start, long end) {
    List<Map.Entry<Long, String>> expected = List.copyOf(between(start, end).entrySet());
    run(
        array -> {
          List<Map.Entry<Long, String>> actual = new ArrayList<>();
          for (ArrayCursor cursor = array.range(start, end); cursor.next(); ) {
            actual.add(Map.entry(cursor.index(), text(cursor.element())));
          }
          assertThat(actual).isEqualTo(expected);
          assertThat(array.count(start, end)).isEqualTo(expected.size());
          assertThat(text(array.get(start))).isEqualTo(model.get(start));
          assertThat(array.size()).isEqualTo(model.size());
          assertThat(array.length()).isEqualTo(length());
          assertThat(array.nextIndex()).isEqualTo(next);
          assertThat(test.db().exists(KEY)).isEqualTo(!model.isEmpty());
        });
  }

  private NavigableMap<Long, String> between(long start, long end) {
    return (Long.compareUnsigned(start, end) <= 0 ? model : model.descendingMap())
        .subMap(start, true, end, true);
  }

  private long length() {
    return model.isEmpty() ? 0 : model.lastKey() + 1;
  }

  /** A sparse array's indexes have every length, and cluster at the sign bit and at the end. */
  private long index() {
    return switch (isSparse ? random.nextInt(5) : 0) {
      case 1 -> ArrayValue.MAX_INDEX - random.nextInt(100) - 8;
      case 2 -> Long.MAX_VALUE - 50 + random.nextInt(100);
      case 3 -> random.nextLong() >>> random.nextInt(Long.SIZE);
      default -> random.nextInt(700);
    };
  }

  private String element() {
    return "x".repeat(random.nextInt(100) == 0 ? 5000 : random.nextInt(40)) + random.nextInt(1000);
  }

  private void run(Consumer<ArrayValue> operation) {
    test.engine.run(() -> operation.accept(ArrayValue.at(test.db(), KEY)));
  }
}
