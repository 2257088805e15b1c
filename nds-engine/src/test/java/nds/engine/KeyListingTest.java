package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import nds.engine.text.Glob;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Listing and picking keys when there are very many bytes of them, or nearly all have expired. */
class KeyListingTest {
  private static final int LONG_KEY_BYTES = 100_000;

  private TestEngine test;

  @BeforeEach
  void open(@TempDir Path directory) {
    test = new TestEngine(directory, 64 << 20);
  }

  @AfterEach
  void close() {
    test.close();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStepOfAScanEndsAtAFewMegabytes(boolean cold) {
    storeLongKeys(100);
    if (cold) {
      test.evict();
    }
    List<Integer> numbers = new ArrayList<>();
    long cursor = 0;
    do {
      ScanPage<byte[]> page = test.db().scan(cursor, Long.MAX_VALUE, null, type -> true).blocking();
      assertThat(page.items().size()).isBetween(1, 42);
      page.items().forEach(key -> numbers.add(Integer.parseInt(text(key).strip())));
      cursor = page.cursor();
    } while (cursor != 0);
    assertThat(numbers).isEqualTo(IntStream.range(1000, 1100).boxed().toList());
  }

  @Test
  void tooManyBytesOfKeysAreNotListedAtOnce() {
    storeLongKeys(1400);
    assertThatThrownBy(() -> test.db().keys(null).blocking())
        .isInstanceOf(ValueException.class)
        .hasMessageContainingAll("128 MB", "SCAN");
    assertThat(test.db().keys(Glob.of(bytes("1*"))).blocking().size()).isEqualTo(1000);
  }

  @Test
  void theOneLiveKeyIsFoundBehindManyThatHaveExpired() {
    for (int i = 0; i < 20_000; i++) {
      test.set("key:" + i, "value", test.clockMillis.get() + 1);
    }
    test.set("key:98765", "value");
    test.evict();
    test.clockMillis.addAndGet(10);

    assertThat(test.db().randomKey().blocking().map(TestEngine::text)).hasValue("key:98765");
    assertThat(test.engine.await(test.db().randomKey().async()).map(TestEngine::text))
        .hasValue("key:98765");
    test.engine.run(() -> test.db().delete(bytes("key:98765")));
    assertThat(test.engine.await(test.db().randomKey().async())).isEmpty();
  }

  private void storeLongKeys(int count) {
    for (int number = 1000; number < 1000 + count; number++) {
      test.set(number + " ".repeat(LONG_KEY_BYTES - 4), "value");
    }
  }
}
