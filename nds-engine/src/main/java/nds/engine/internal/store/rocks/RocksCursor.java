package nds.engine.internal.store.rocks;

import java.util.Arrays;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import nds.engine.StorageException;
import nds.engine.internal.store.FreezerCursor;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;

/** An iterator that checks its status at every end, and holds its lease until it is closed. */
final class RocksCursor implements FreezerCursor {
  private static final int SHORT_VALUE_BYTES = 256;

  private final RocksColumnFamily family;
  private final BooleanSupplier interrupted;
  private final Consumer<RocksDBException> failures;
  private final Consumer<RocksCursor> whenClosed;
  private final Slice end;
  private final ReadOptions options;
  private final RocksIterator iterator;
  private boolean closed;

  RocksCursor(
      RocksDB db,
      RocksColumnFamily family,
      byte[] endKey,
      BooleanSupplier interrupted,
      Consumer<RocksDBException> failures,
      Consumer<RocksCursor> whenClosed) {
    this.failures = failures;
    this.family = family;
    this.interrupted = interrupted;
    this.whenClosed = whenClosed;
    end = new Slice(endKey);
    // One scan would otherwise push every index and filter partition out of the block cache.
    options = new ReadOptions().setIterateUpperBound(end).setFillCache(false);
    iterator = db.newIterator(family.handle, options);
  }

  @Override
  public boolean seek(byte[] key) {
    iterator().seek(key);
    return isAtRow();
  }

  @Override
  public boolean seekBefore(byte[] key) {
    iterator().seekForPrev(key);
    if (iterator.isValid() && Arrays.equals(iterator.key(), key)) {
      iterator.prev();
    }
    return isAtRow();
  }

  @Override
  public boolean next() {
    iterator().next();
    return isAtRow();
  }

  @Override
  public byte[] key() {
    return iterator().key();
  }

  @Override
  public byte[] value(int maxBytes) {
    if (maxBytes > SHORT_VALUE_BYTES) {
      byte[] value = iterator().value();
      return value.length > maxBytes ? Arrays.copyOf(value, maxBytes) : value;
    }
    byte[] start = new byte[maxBytes];
    int length = iterator().value(start);
    return length < maxBytes ? Arrays.copyOf(start, length) : start;
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      iterator.close();
      options.close();
      end.close();
      family.close();
      whenClosed.accept(this);
    }
  }

  /** RocksJava would follow a closed iterator's pointer into freed memory. */
  private RocksIterator iterator() {
    if (closed) {
      throw new IllegalStateException("the cursor, or its freezer, is closed");
    }
    return iterator;
  }

  private boolean isAtRow() {
    if (interrupted.getAsBoolean()) {
      throw new StorageException("the data is being closed or replaced");
    }
    if (iterator.isValid()) {
      return true;
    }
    try {
      iterator.status();
      return false;
    } catch (RocksDBException e) {
      failures.accept(e);
      throw new StorageException("cannot read from disk", e);
    }
  }
}
