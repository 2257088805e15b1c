package nds.engine.internal.freezer;

import java.util.concurrent.atomic.AtomicInteger;
import org.rocksdb.ColumnFamilyHandle;

/** A column family's handle, closed when its last user lets go. */
final class RocksFamily implements AutoCloseable {
  final ColumnFamilyHandle handle;
  private final AtomicInteger users = new AtomicInteger(1);

  RocksFamily(ColumnFamilyHandle handle) {
    this.handle = handle;
  }

  boolean tryUse() {
    return users.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  @Override
  public void close() {
    if (users.decrementAndGet() == 0) {
      handle.close();
    }
  }
}
