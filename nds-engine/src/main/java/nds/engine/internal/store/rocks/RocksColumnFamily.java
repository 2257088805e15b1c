package nds.engine.internal.store.rocks;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import org.rocksdb.ColumnFamilyHandle;

/** A column family's handle, with a count of its users so that it is not dropped under them. */
final class RocksColumnFamily implements AutoCloseable {
  private static final int RETIRED = -1;

  final ColumnFamilyHandle handle;

  /** The highest page key in any file staged since the opening. For the thread that commits. */
  byte[] lastStagedPageKey = {};

  /** Point reads of heads and pages since the last commit to this column family. */
  final LongAdder valuesRead = new LongAdder();

  private final AtomicInteger users = new AtomicInteger();
  private volatile boolean obsolete;

  RocksColumnFamily(ColumnFamilyHandle handle) {
    this.handle = handle;
  }

  boolean tryUse() {
    return users.getAndUpdate(count -> count == RETIRED ? RETIRED : count + 1) != RETIRED;
  }

  /** Refuses all further use, unless the column family is in use now. Returns whether it did. */
  boolean tryRetire() {
    return users.compareAndSet(0, RETIRED);
  }

  void markObsolete() {
    obsolete = true;
  }

  boolean isObsolete() {
    return obsolete;
  }

  /** Ends one use. */
  @Override
  public void close() {
    users.decrementAndGet();
  }
}
