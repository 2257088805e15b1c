package nds.engine;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.stream.IntStream;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LoadingTest {
  private static final int KEYS = 60_000;

  @TempDir Path directory;

  @Test
  void newKeysSeldomAskTheDiskAndOldOnesAreStillFound() {
    try (Engine engine = open()) {
      Database database = engine.database(0);
      for (int i = 0; i < KEYS; i++) {
        byte[] key = key(i);
        engine.run(() -> StringValue.set(database, key, new byte[200], Database.NO_EXPIRY));
      }
      assertThat(engine.stats().rowsEvicted()).isPositive();
      assertThat(engine.stats().rowsRead()).isLessThan(KEYS / 100);
      assertAllExist(engine);
    }
    try (Engine reopened = open()) {
      assertAllExist(reopened);
    }
  }

  private Engine open() {
    return Engine.open(new EngineOptions(directory).maxMemoryBytes(4 << 20));
  }

  private static void assertAllExist(Engine engine) {
    Database database = engine.database(0);
    assertThat(database.size().keys()).isEqualTo(KEYS);
    assertThat(IntStream.range(0, KEYS).filter(i -> !engine.call(() -> database.exists(key(i)))))
        .isEmpty();
  }

  private static byte[] key(int number) {
    return ("key:" + number).getBytes(US_ASCII);
  }
}
