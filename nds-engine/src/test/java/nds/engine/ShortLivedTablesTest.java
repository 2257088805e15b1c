package nds.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import nds.engine.io.DurableFiles;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.Options;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileReader;
import org.rocksdb.TableProperties;

/** Large blocks are cheap to compact and dear to read, so only some flushes write them. */
class ShortLivedTablesTest {
  private static final int KEYS = 3000;

  @TempDir Path directory;

  @Test
  void onlyOverwritesOfKeysThatAreAllInMemoryGetLargeBlocks() throws Exception {
    try (TestEngine subject = new TestEngine(directory, 32 << 20)) {
      assertThat(rowsPerBlockAfterWriting(subject, KEYS)).isEqualTo(4);
      assertThat(rowsPerBlockAfterWriting(subject, KEYS)).isGreaterThan(28);
      subject.reopen();
      assertThat(rowsPerBlockAfterWriting(subject, KEYS / 2)).isEqualTo(4);
    }
  }

  private long rowsPerBlockAfterWriting(TestEngine subject, int keys)
      throws IOException, RocksDBException {
    for (int i = 0; i < keys; i++) {
      subject.set("key" + i, "x".repeat(980));
    }
    subject.engine.flushAndWait();
    Path newest =
        DurableFiles.list(directory.resolve("freezer")).stream()
            .filter(file -> file.toString().endsWith(".sst"))
            .max(Comparator.naturalOrder())
            .orElseThrow();
    try (Options options = new Options();
        SstFileReader reader = new SstFileReader(options)) {
      reader.open(newest.toString());
      TableProperties table = reader.getTableProperties();
      assertThat(table.getNumEntries()).isEqualTo(keys);
      return table.getNumEntries() / table.getNumDataBlocks();
    }
  }
}
