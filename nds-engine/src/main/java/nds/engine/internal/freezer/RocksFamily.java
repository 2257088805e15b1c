package nds.engine.internal.freezer;

import java.util.concurrent.atomic.AtomicInteger;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.slf4j.LoggerFactory;

/** A column family's handle, closed when its last user lets go. */
final class RocksFamily implements AutoCloseable {
  final ColumnFamilyHandle handle;
  private final RocksDB db;
  private final AtomicInteger users = new AtomicInteger(1);
  private volatile boolean unwanted;

  RocksFamily(RocksDB db, ColumnFamilyHandle handle) {
    this.db = db;
    this.handle = handle;
  }

  boolean tryUse() {
    return users.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  /** Not sooner, since RocksJava has no exception for work on a family that was dropped. */
  void dropAfterLastUse() {
    unwanted = true;
  }

  boolean isUnwanted() {
    return unwanted;
  }

  @Override
  public void close() {
    if (users.decrementAndGet() > 0) {
      return;
    }
    try {
      if (unwanted) {
        db.dropColumnFamily(handle);
      }
    } catch (RocksDBException e) {
      LoggerFactory.getLogger(RocksFamily.class)
          .warn(
              "A flushed database keeps its files until the freezer is reopened: {}",
              e.getMessage());
    } finally {
      handle.close();
    }
  }
}
