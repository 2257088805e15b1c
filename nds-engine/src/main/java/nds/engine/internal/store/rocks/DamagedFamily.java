package nds.engine.internal.store.rocks;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import nds.engine.internal.format.RowKind;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.LevelMetaData;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.ReadTier;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.SstFileMetaData;

/**
 * One column family of a {@link DamagedFreezer}. RocksDB's iterator fails as a whole if one file
 * does, so keys are listed from each file by itself. A point read fails only if the damage may hide
 * the row's newest version.
 */
public final class DamagedFamily implements AutoCloseable {
  private static final int MAX_OPEN_READERS = 64;
  private static final Pattern TABLE_NAME = Pattern.compile("\\d+\\.sst");

  /**
   * The newest version of a row that can be read.
   *
   * @param value null if there is none
   * @param isCertain false if the damage may hide a newer version
   */
  public record Version(byte @Nullable [] value, boolean isCertain) {}

  private record Table(Path file, byte[] smallest, byte[] largest) {}

  private final RocksInstance rocks;
  private final ColumnFamilyHandle handle;
  private final Path directory;
  private final boolean isOrderGuessed;
  private final Consumer<String> faults;
  private final Options options;
  private final List<Table> newestFirst = new ArrayList<>();

  /** The readers for point reads, the least recently used first. */
  private final Map<Path, TableReader> readers = new LinkedHashMap<>(16, 0.75f, true);

  DamagedFamily(
      RocksInstance rocks,
      ColumnFamilyHandle handle,
      Path directory,
      boolean isOrderGuessed,
      Consumer<String> faults) {
    this.rocks = rocks;
    this.handle = handle;
    this.directory = directory;
    this.isOrderGuessed = isOrderGuessed;
    this.faults = faults;
    options = new Options(rocks.settings.database, rocks.settings.family);
    for (LevelMetaData level : rocks.db.getColumnFamilyMetaData(handle).levels()) {
      for (SstFileMetaData table : level.files()) {
        Path file = directory.resolve(RocksCompactor.baseName(table.fileName()));
        if (file.toFile().length() == table.size()) {
          newestFirst.add(new Table(file, table.smallestKey(), table.largestKey()));
        } else {
          noteDamage(file);
        }
      }
    }
  }

  public Version read(byte[] diskKey) {
    byte[] value;
    try {
      value = rocks.db.get(handle, rocks.reads, diskKey);
    } catch (RocksDBException unreadable) {
      Matcher table = TABLE_NAME.matcher(String.valueOf(unreadable.getMessage()));
      if (table.find()) {
        noteDamage(directory.resolve(table.group()));
      }
      List<byte[]> older = versionsInTables(diskKey);
      return new Version(older.isEmpty() ? null : older.get(0), false);
    }
    boolean hasRival =
        isOrderGuessed
            && value != null
            && versionsInTables(diskKey).stream().anyMatch(other -> !Arrays.equals(other, value));
    return new Version(value, !hasRival);
  }

  /**
   * Visits, in order, each key of which a head or a directory entry can still be read. Some of them
   * may have been deleted since.
   */
  public void forEachKey(Consumer<byte[]> visitor) {
    PriorityQueue<KeySource> sources =
        new PriorityQueue<>(Comparator.comparing(source -> source.key, Arrays::compareUnsigned));
    try {
      for (RowKind kind : List.of(RowKind.DIRECTORY, RowKind.HEAD)) {
        sources.add(new LoggedKeys(kind));
        newestFirst.stream()
            .filter(table -> overlaps(table, kind.startKey(), kind.endKey()))
            .forEach(table -> sources.add(new TableKeys(kind, table)));
      }
      byte[] visited = null;
      while (!sources.isEmpty()) {
        KeySource source = sources.element();
        if (source.diskKey != null && !Arrays.equals(source.key, visited)) {
          visited = source.key;
          visitor.accept(visited);
        }
        if (sources.remove().advance()) {
          sources.add(source);
        } else {
          source.close();
        }
      }
    } finally {
      sources.forEach(KeySource::close);
    }
  }

  @Override
  public void close() {
    readers.values().forEach(TableReader::close);
    options.close();
  }

  private List<byte[]> versionsInTables(byte[] diskKey) {
    List<byte[]> versions = new ArrayList<>();
    for (Table table : newestFirst) {
      byte[] value = overlaps(table, diskKey, diskKey) ? readerOf(table).get(diskKey) : null;
      if (value != null) {
        versions.add(value);
      }
    }
    return versions;
  }

  private TableReader readerOf(Table table) {
    if (readers.size() >= MAX_OPEN_READERS && !readers.containsKey(table.file)) {
      var eldest = readers.values().iterator();
      eldest.next().close();
      eldest.remove();
    }
    return readers.computeIfAbsent(table.file, this::open);
  }

  private TableReader open(Path file) {
    return new TableReader(file, options, () -> noteDamage(file));
  }

  private void noteDamage(Path file) {
    faults.accept(file + (Files.exists(file) ? " is damaged" : " is missing"));
  }

  private static boolean overlaps(Table table, byte[] first, byte[] last) {
    return Arrays.compareUnsigned(table.smallest, last) <= 0
        && Arrays.compareUnsigned(first, table.largest) <= 0;
  }

  /** The keys of one kind of row in one place. It opens nothing until the merge reaches it. */
  private abstract static class KeySource {
    final RowKind kind;

    /** The current key, or at first a lower bound of all its keys. */
    byte[] key = {};

    byte @Nullable [] diskKey;

    KeySource(RowKind kind) {
      this.kind = kind;
    }

    /** Returns the row after {@code diskKey}, or the first if that is null. */
    abstract byte @Nullable [] nextDiskKey();

    abstract void close();

    final boolean advance() {
      diskKey = nextDiskKey();
      if (diskKey == null || !kind.isKindOf(diskKey)) {
        return false;
      }
      key = RowKind.withoutPrefix(diskKey);
      return true;
    }
  }

  private final class TableKeys extends KeySource {
    private final Table table;
    private @Nullable TableReader reader;

    TableKeys(RowKind kind, Table table) {
      super(kind);
      this.table = table;
      if (kind.isKindOf(table.smallest)) {
        key = RowKind.withoutPrefix(table.smallest);
      }
    }

    @Override
    byte @Nullable [] nextDiskKey() {
      reader = reader == null ? open(table.file) : reader;
      return diskKey == null ? reader.seek(kind.startKey()) : reader.next(diskKey);
    }

    @Override
    void close() {
      if (reader != null) {
        reader.close();
      }
    }
  }

  /** The keys that RocksDB has recovered from the write-ahead logs. */
  private final class LoggedKeys extends KeySource {
    private final ReadOptions memtablesOnly = new ReadOptions().setReadTier(ReadTier.MEMTABLE_TIER);
    private final RocksIterator rows = rocks.db.newIterator(handle, memtablesOnly);

    LoggedKeys(RowKind kind) {
      super(kind);
    }

    @Override
    byte @Nullable [] nextDiskKey() {
      if (diskKey == null) {
        rows.seek(kind.startKey());
      } else {
        rows.next();
      }
      return rows.isValid() ? rows.key() : null;
    }

    @Override
    void close() {
      rows.close();
      memtablesOnly.close();
    }
  }
}
