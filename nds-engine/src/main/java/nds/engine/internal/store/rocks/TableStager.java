package nds.engine.internal.store.rocks;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Set;
import java.util.function.IntFunction;
import nds.engine.internal.format.RowKind;
import org.jspecify.annotations.Nullable;
import org.rocksdb.EnvOptions;
import org.rocksdb.Options;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileWriter;

/**
 * Writes the sorted changes to one column family as table files. Each kind of row gets a file, so
 * that the kinds are compacted apart. Pages beyond all earlier ones get another, which overlaps
 * nothing and is therefore ingested straight into the last level.
 */
final class TableStager implements AutoCloseable {
  private final RocksColumnFamily family;
  private final boolean splits;
  private final IntFunction<Path> fileNames;
  private final Set<RowKind> shortLived;
  private final Options options;
  private final Options shortLivedOptions;
  private final EnvOptions environment = new EnvOptions();
  private final byte[] lastPageKey = new byte[1 + RowKind.PAGE_KEY_BYTES];
  private byte kind;
  private boolean isAmongNewPages;
  private @Nullable SstFileWriter file;
  private int files;

  /**
   * @param splits false for changes that are worth only one file
   * @param fileNames maps a file's index to its path
   */
  TableStager(
      RocksSettings settings,
      RocksColumnFamily family,
      boolean splits,
      Set<RowKind> shortLived,
      IntFunction<Path> fileNames) {
    this.family = family;
    this.splits = splits;
    this.fileNames = fileNames;
    options = new Options(settings.database, settings.family);
    this.shortLived = splits ? shortLived : Set.of();
    shortLivedOptions = this.shortLived.isEmpty() ? options : settings.shortLivedTable();
  }

  /** A null value deletes the key. */
  void write(ByteBuffer key, @Nullable ByteBuffer value) throws RocksDBException {
    if (crossesBoundary(key) && splits) {
      finishFile();
    }
    SstFileWriter writer = file == null ? startFile() : file;
    if (value == null) {
      byte[] bytes = new byte[key.remaining()];
      key.get(bytes);
      writer.delete(bytes);
    } else {
      writer.put(key, value);
    }
  }

  /** Returns the number of files, each of which is synced. */
  int finish() throws RocksDBException {
    finishFile();
    if (isAmongNewPages) {
      family.lastStagedPageKey = lastPageKey;
    }
    return files;
  }

  @Override
  public void close() {
    if (file != null) {
      file.close();
    }
    environment.close();
    options.close();
    shortLivedOptions.close();
  }

  /** Notes a key, and returns whether it is the first of its kind or the first new page. */
  private boolean crossesBoundary(ByteBuffer key) {
    byte kindBefore = kind;
    kind = key.get(key.position());
    if (kind == RowKind.PAGE.prefix && key.remaining() == lastPageKey.length) {
      key.get(key.position(), lastPageKey);
      if (!isAmongNewPages && Arrays.compareUnsigned(lastPageKey, family.lastStagedPageKey) > 0) {
        isAmongNewPages = true;
        return true;
      }
    }
    return kind != kindBefore;
  }

  private SstFileWriter startFile() throws RocksDBException {
    boolean isShortLived = !isAmongNewPages && shortLived.stream().anyMatch(k -> k.prefix == kind);
    SstFileWriter started =
        new SstFileWriter(environment, isShortLived ? shortLivedOptions : options);
    file = started;
    started.open(fileNames.apply(files++).toString());
    return started;
  }

  private void finishFile() throws RocksDBException {
    try (SstFileWriter finished = file) {
      file = null;
      if (finished != null) {
        finished.finish();
      }
    }
  }
}
