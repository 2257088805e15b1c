package nds.engine.types;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LongStringCostTest {
  private static final byte[] KEY = {'k'};
  private static final int LENGTH = 4_000_000;

  /** In bytes, where two chunks meet. */
  private static final long BORDER = 200 * 8192;

  private Engine engine;
  private Database database;

  @BeforeEach
  void storeALongString(@TempDir Path directory) {
    engine = Engine.open(new EngineOptions(directory).maxMemoryBytes(32 << 20));
    database = engine.database(0);
    byte[] value = new byte[LENGTH];
    Arrays.fill(value, (byte) 1);
    engine.run(() -> StringValue.set(database, KEY, value, Database.NO_EXPIRY));
  }

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void aRangeTouchesTheHeadAndItsOwnChunks() {
    assertRows(1, 0, () -> string().length());
    assertRows(3, 0, () -> string().copyTo(BORDER - 50, 100, (bytes, at, length) -> {}));
    assertRows(3, 3, () -> string().write(BORDER - 50, new byte[100]));
    assertRows(2, 2, () -> string().append(new byte[100]));
    assertRows(1, 2, () -> string().write(500_000_000, new byte[1]));
  }

  @Test
  void soDoBitsAndFields() {
    assertRows(2, 0, () -> bitmap().get(BORDER * 8, 1));
    assertRows(2, 2, () -> bitmap().set(BORDER * 8, 1, 1));
    assertRows(3, 3, () -> bitmap().set(BORDER * 8 - 30, 64, -1));
    assertRows(3, 0, () -> bitmap().count(BORDER * 8 - 99, BORDER * 8 + 99));
    assertRows(2, 0, () -> bitmap().indexOf(true, BORDER * 8, Long.MAX_VALUE));
  }

  @Test
  void theStoredSizeReadsItsSamples() {
    assertRows(7, 0, () -> assertThat(database.storedBytes(KEY, 5)).isGreaterThan(LENGTH));
  }

  @Test
  void aResultMayBeLargerThanMemory() {
    long length = 64 << 20;
    engine.run(() -> string().write(length - 1, new byte[1]));
    engine.run(
        () -> {
          Bitmap.combine(database, Bitmap.Operation.NOT, KEY, List.of(KEY));
          assertThat(engine.stats().rowBytes()).isLessThan(32 << 20);
        });
    assertThat(engine.call(() -> bitmap().count(0, Long.MAX_VALUE))).isEqualTo(length * 8 - LENGTH);
  }

  private StringValue string() {
    return StringValue.at(database, KEY);
  }

  private Bitmap bitmap() {
    return Bitmap.at(database, KEY);
  }

  private void assertRows(int mostRead, int mostWritten, Runnable command) {
    engine.flushAndWait();
    engine.evictAll();
    engine.stats().clear();
    engine.run(command);
    assertThat(engine.stats().rowsRead()).as("rows read").isBetween(1L, (long) mostRead);
    engine.flushAndWait();
    assertThat(engine.stats().rowsWritten()).as("rows written").isLessThanOrEqualTo(mostWritten);
  }
}
