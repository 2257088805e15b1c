package nds.engine.internal.store.rocks;

import java.util.HashMap;
import java.util.Map;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileMetaData;

/**
 * The numbers of rows in table files, for one thread. RocksDB's metadata says zero for files that
 * it has not read, such as all after a restart, so those are read once and remembered.
 */
final class TableCounts {
  /** The entries include the tombstones. */
  record OfFile(long entries, long tombstones) {}

  // By file name.
  private Map<String, OfFile> now = new HashMap<>();
  private Map<String, OfFile> before = new HashMap<>();

  /** Forgets the files that were not asked for since the last call. */
  void beginSurvey() {
    before = now;
    now = new HashMap<>();
  }

  OfFile of(RocksInstance rocks, RocksColumnFamily family, SstFileMetaData file)
      throws RocksDBException {
    if (file.numEntries() > 0) {
      return new OfFile(file.numEntries(), file.numDeletions());
    }
    String name = RocksCompactor.baseName(file.fileName());
    if (!before.containsKey(name)) {
      rocks
          .db
          .getPropertiesOfAllTables(family.handle)
          .forEach(
              (path, table) ->
                  before.put(
                      RocksCompactor.baseName(path),
                      new OfFile(table.getNumEntries(), table.getNumDeletions())));
    }
    OfFile counts = before.computeIfAbsent(name, compactedAway -> new OfFile(0, 0));
    now.put(name, counts);
    return counts;
  }
}
