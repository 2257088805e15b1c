package nds.engine.internal.value;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Collection;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import nds.engine.Database;
import nds.engine.DatabaseSize;
import nds.engine.DiskRead;
import nds.engine.KeyInfo;
import nds.engine.KeySummary;
import nds.engine.ScanPage;
import nds.engine.StorageException;
import nds.engine.ValueType;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.keyspace.LiveKey;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.txn.Slices;
import nds.engine.text.Glob;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/** The operations on keys that do not depend on a type. */
public final class LocalDatabase implements Database {
  final Values values;
  private final int index;

  public LocalDatabase(Values values, int index) {
    this.values = values;
    this.index = index;
  }

  /** Throws if the database's engine is closed. */
  public static void requireOpen(Database database) {
    ((LocalDatabase) database).requireOpen();
  }

  /** Returns the database, which must be one of the engine that has these values. */
  public static LocalDatabase requireOwn(Values values, Database database) {
    values.store.requireOpen();
    if (database instanceof LocalDatabase local && local.values == values) {
      return local;
    }
    throw new IllegalArgumentException("the database belongs to another engine");
  }

  @Override
  public int index() {
    return index;
  }

  @Override
  public DatabaseSize size() {
    prepareToReadAllKeys();
    ColumnFamily family = family();
    // Scripts and functions are never written blindly, and the server counts them often.
    if (index != StoredCatalog.SYSTEM_DATABASE) {
      values.txn.flusher.blindWrites.resolveNow();
    }
    return (family == null ? KeyCounts.NONE : family.resolvedCounts())
        .sizeAt(values.txn.nowMillis());
  }

  @Override
  public @Nullable KeyInfo describe(byte[] key) {
    LiveKey found = find(key);
    if (found == null) {
      return null;
    }
    Head head = found.head();
    return new KeyInfo(
        head.type(), head.expiresAtMillis(), head.isPaged(), found.row().valueLength());
  }

  @Override
  public @Nullable KeySummary summary(byte[] key) {
    values.openValues.save(index, key);
    LiveKey found = values.findEntry(index, key);
    return found == null
        ? null
        : new KeySummary(found.head().type(), found.head().expiresAtMillis());
  }

  @Override
  public boolean exists(byte[] key) {
    values.openValues.save(index, key);
    return values.findEntry(index, key) != null;
  }

  @Override
  public long storedBytes(byte[] key, long samples) {
    if (samples < 1) {
      throw new IllegalArgumentException("the number of samples must be positive: " + samples);
    }
    LiveKey found = find(key);
    if (found == null) {
      return 0;
    }
    long headBytes = (long) key.length + found.row().valueLength();
    if (!found.head().isPaged()) {
      return headBytes;
    }
    return headBytes
        + switch (found.head().layout().paging()) {
          case CHUNKS -> StringChunks.of(this, found).estimateRowBytes(found.length(), samples);
          case TREES -> PagedValue.pageBytes(this, found, samples);
        };
  }

  @Override
  public boolean delete(byte[] key) {
    boolean found = findToDelete(key);
    values.keyspace.remove(index, key, false);
    return found;
  }

  /**
   * The entry is enough to delete a key, but SLOWLOG reports the size from its head. That is left
   * out if the head is unreadable, or if reading it would hold up other clients' commands.
   */
  private boolean findToDelete(byte[] key) {
    Slices slices = values.txn.slices;
    if (slices.isSliced() && !slices.mayWait()) {
      return findToReplace(key);
    }
    try {
      return findToChange(key) != null;
    } catch (StorageException unreadableHead) {
      return findToReplace(key);
    }
  }

  @Override
  public boolean setExpiry(byte[] key, long expiresAtMillis) {
    requireExpiry(expiresAtMillis);
    LiveKey found = findToChange(key);
    if (found != null) {
      write(key, found.head().withExpiry(expiresAtMillis), found.body());
    }
    return found != null;
  }

  @Override
  public boolean move(byte[] key, Database target, byte[] targetKey) {
    if (requireOwn(values, target).index != index) {
      return copy(key, target, targetKey) && delete(key);
    }
    LiveKey found = findToChange(key);
    if (found != null && !Arrays.equals(key, targetKey)) {
      byte[] body = found.body();
      findToReplace(targetKey);
      values.keyspace.remove(index, key, true);
      replace(targetKey, found.head(), body);
    }
    return found != null;
  }

  @Override
  public boolean copy(byte[] key, Database target, byte[] targetKey) {
    LocalDatabase to = requireOwn(values, target);
    LiveKey found = find(key);
    if (found == null) {
      return false;
    }
    Head head = found.head();
    byte[] body = found.body();
    to.findToReplace(targetKey);
    long valueId = head.isPaged() ? ValueCopy.run(this, key, to) : 0;
    // The copy may have evicted the head. A move needs it, and cannot wait for it after a write.
    values.keyspace.peekEntry(index, key);
    to.replace(targetKey, head.withValueId(valueId), body);
    return true;
  }

  @Override
  public void clear() {
    requireOpen();
    values.closeOpenValues();
    values.keyspace.clear(index);
  }

  @Override
  public DiskRead<ScanPage<byte[]>> scan(
      long cursor, long count, @Nullable Glob pattern, Predicate<ValueType> types) {
    if (count < 1) {
      throw new IllegalArgumentException("the count must be positive: " + count);
    }
    prepareToReadAllKeys();
    return values.scans.scan(index, cursor, count, pattern, types);
  }

  @Override
  public DiskRead<Collection<byte[]>> keys(@Nullable Glob pattern) {
    prepareToReadAllKeys();
    return values.scans.all(index, pattern);
  }

  @Override
  public DiskRead<Optional<byte[]>> randomKey() {
    prepareToReadAllKeys();
    return values.randomKeys.pick(index);
  }

  @Override
  public boolean isInMemory(byte[] key) {
    requireOpen();
    ColumnFamily family = family();
    return family == null || values.store.isInMemory(family, RowKind.HEAD, key);
  }

  @Override
  public void expect(byte[][] keys, byte @Nullable [][] elements, int count) {
    requireOpen();
    ColumnFamily family = family();
    if (family != null) {
      values.lookAhead.warm(family, keys, elements, count);
    }
  }

  @Override
  public void forEachKeyInMemory(Consumer<byte[]> action) {
    prepareToReadAllKeys();
    ColumnFamily family = family();
    long nowMillis = values.txn.nowMillis();
    if (family != null) {
      values.store.cache.forEachPresent(
          family.heads(),
          row -> {
            if (!Head.of(row).isExpiredAt(nowMillis)) {
              action.accept(row.key());
              requireOpen();
            }
          });
    }
  }

  /** Measures the running transaction's work, for code that computes without loading pages. */
  public static Slices slicesOf(Database database) {
    return ((LocalDatabase) database).values.txn.slices;
  }

  public @Nullable LiveKey find(byte[] key) {
    values.openValues.save(index, key);
    return values.find(index, key);
  }

  /** Like {@link #find}, but allocates nothing, and does not note the value's length. */
  public @Nullable Row findRow(byte[] key) {
    values.openValues.save(index, key);
    return values.findRow(index, key);
  }

  /** Completes {@link #findRow} to what {@link #find} does. */
  public LiveKey describeFound(byte[] key, Row row) {
    LiveKey found = new LiveKey(requireNonNull(family()), Head.of(row), row);
    values.noteLength(key, found);
    return found;
  }

  public @Nullable LiveKey findToChange(byte[] key) {
    values.openValues.close(index, key);
    return values.find(index, key);
  }

  /** Looks up a key that is to be replaced or deleted, and returns whether it exists. */
  public boolean findToReplace(byte[] key) {
    values.openValues.close(index, key);
    return values.findEntry(index, key) != null;
  }

  /** Stores a key whatever it holds. If the key is cold, the write may be blind. */
  public void overwrite(byte[] key, Head head, byte[] body) {
    values.openValues.close(index, key);
    if (index != StoredCatalog.SYSTEM_DATABASE && values.keyspace.mayWriteBlind(index, key)) {
      values.valueIds.adopt(head.valueId());
      values.keyspace.writeBlind(index, key, head, body);
    } else {
      values.findEntry(index, key);
      write(key, head, body);
    }
  }

  public @Nullable LiveKey peekAgain(byte[] key) {
    return values.keyspace.peekAgain(index, key);
  }

  /** Reuses no look-up, because the caller may have changed the key's array since. */
  public @Nullable LiveKey peekToChange(byte[] key) {
    values.openValues.close(index, key);
    return values.keyspace.peek(index, key);
  }

  public boolean patch(byte[] key, LiveKey found, int bodyLength, int at, byte[] bytes) {
    return values.keyspace.patch(index, key, found, bodyLength, at, bytes);
  }

  public byte[] scratch(int bytes) {
    requireOpen();
    return values.scratch(bytes).array();
  }

  public void write(byte[] key, Head head, byte[] body) {
    values.valueIds.adopt(head.valueId());
    values.keyspace.write(index, key, head, body, body.length, false);
  }

  void requireOpen() {
    values.store.requireOpen();
  }

  ColumnFamily familyForWriting() {
    values.txn.slices.noteUse(index);
    return values.store.catalog.columnFamilyForWriting(index);
  }

  public static void requireExpiry(long expiresAtMillis) {
    if (expiresAtMillis < 0) {
      throw new IllegalArgumentException("an expiry must not be negative: " + expiresAtMillis);
    }
  }

  private void prepareToReadAllKeys() {
    requireOpen();
    values.openValues.saveAll();
    values.txn.reads.noteDatabaseRead(index);
  }

  private @Nullable ColumnFamily family() {
    return values.store.catalog.columnFamily(index);
  }

  /** Deletes the key before writing it, so that the change set shows it as created. */
  private void replace(byte[] key, Head head, byte[] body) {
    values.keyspace.remove(index, key, false);
    write(key, head, body);
  }
}
