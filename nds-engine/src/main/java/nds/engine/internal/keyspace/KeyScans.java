package nds.engine.internal.keyspace;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import nds.engine.DiskRead;
import nds.engine.ScanPage;
import nds.engine.ValueException;
import nds.engine.ValueType;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.PackedArrays;
import nds.engine.internal.rows.RangeRead;
import nds.engine.internal.rows.RangeRead.Query;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.TransactionManager;
import nds.engine.text.Glob;
import org.jspecify.annotations.Nullable;

/**
 * Lists a database's live keys in byte order, from the key directory. A pattern's literal prefix
 * becomes a seek.
 */
public final class KeyScans {
  /** The keys that a scan found, and the key to resume from, or null at the end. */
  record ScannedKeys(Collection<byte[]> keys, byte @Nullable [] nextKey) {}

  static final byte[] START = {};

  private static final long MAX_SCAN_BYTES = 4 << 20;
  private static final long ALL_KEYS_BYTES = 128 << 20;

  private final RowStore store;
  private final TransactionManager txn;
  private final Keyspace keyspace;
  private final ScanCursors cursors;

  public KeyScans(TransactionManager txn, Keyspace keyspace, ScanCursors cursors) {
    this.keyspace = keyspace;
    this.store = txn.store;
    this.txn = txn;
    this.cursors = cursors;
  }

  public DiskRead<ScanPage<byte[]>> scan(
      int database, long cursor, long count, @Nullable Glob pattern, Predicate<ValueType> types) {
    return read(
        database,
        query(cursors.recall(database, cursor), count, MAX_SCAN_BYTES, pattern),
        types,
        scanned ->
            new ScanPage<>(cursors.remember(database, scanned.nextKey), List.copyOf(scanned.keys)));
  }

  public DiskRead<Collection<byte[]>> all(int database, @Nullable Glob pattern) {
    Query query = query(START, Long.MAX_VALUE, ALL_KEYS_BYTES, pattern);
    return read(database, query, type -> true, KeyScans::requireWhole);
  }

  /** Examines up to {@code count} keys of a range. It fails if the data is replaced. */
  <T> PreparedRead<T> readRange(
      ColumnFamily family,
      byte[] fromKey,
      byte @Nullable [] endKey,
      long count,
      Function<ScannedKeys, T> finish) {
    Query query = new Query(fromKey, endKey, count, MAX_SCAN_BYTES, Head.MAX_BYTES, key -> true);
    return PreparedRead.of(txn, prepare(family, query, type -> true), finish);
  }

  private static Collection<byte[]> requireWhole(ScannedKeys scanned) {
    if (scanned.nextKey != null) {
      throw new ValueException(
          "the keys that match take more than "
              + (ALL_KEYS_BYTES >> 20)
              + " MB: list them with SCAN");
    }
    return scanned.keys;
  }

  /** The scan stops after examining {@code count} keys, or finding {@code bytes} of keys. */
  private static Query query(byte[] fromKey, long count, long bytes, @Nullable Glob pattern) {
    byte[] prefix = pattern == null ? START : pattern.literalPrefix();
    byte[] first = Arrays.compareUnsigned(fromKey, prefix) > 0 ? fromKey : prefix;
    Predicate<byte[]> filter =
        pattern == null || pattern.matchesEverything() ? key -> true : pattern::matches;
    return new Query(first, RowKind.endOfPrefix(prefix), count, bytes, Head.MAX_BYTES, filter);
  }

  /** Fixes the view of the data now. The result must be called once, on any thread. */
  private Supplier<ScannedKeys> prepare(
      ColumnFamily family, Query query, Predicate<ValueType> types) {
    RangeRead range = new RangeRead(store, family, family.entryKind(), query);
    // No key expires in a read-only engine.
    long nowMillis = store.readOnly ? 0 : txn.nowMillis();
    boolean isSystem = family == store.catalog.columnFamily(StoredCatalog.SYSTEM_DATABASE);
    Predicate<byte[]> hidden = isSystem ? key -> false : keyspace.hiddenKeys();
    return () -> {
      PackedArrays keys = new PackedArrays();
      byte[] nextKey =
          range.read(
              (key, value) -> {
                Head head = Head.of(value);
                if (!head.isExpiredAt(nowMillis) && types.test(head.type()) && !hidden.test(key)) {
                  keys.add(key);
                }
              },
              () -> keys.bytes() >= query.maxDirtyKeyBytes());
      return new ScannedKeys(keys, nextKey);
    };
  }

  private <T> DiskRead<T> read(
      int database, Query query, Predicate<ValueType> types, Function<ScannedKeys, T> finish) {

    return new GuardedRead<>(
        store,
        () -> {
          ColumnFamily family = store.catalog.columnFamily(database);
          if (family == null || family.keys() == 0) {
            return PreparedRead.ofAnswer(finish.apply(new ScannedKeys(List.of(), null)));
          }
          return PreparedRead.of(txn, prepare(family, query, types), finish);
        });
  }
}
