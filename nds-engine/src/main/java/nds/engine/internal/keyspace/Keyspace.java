package nds.engine.internal.keyspace;

import java.util.function.Predicate;
import nds.engine.KeyAccess;
import nds.engine.host.ChangeSet.Kind;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.TransactionManager;
import nds.engine.internal.txn.ValueIds;
import nds.eviction.Row;
import nds.eviction.RowSpace;
import org.jspecify.annotations.Nullable;

/** Finds keys, makes every change to them, and records the events in the change set. */
public final class Keyspace {
  public final UseTracker uses;

  private final RowStore store;
  private final TransactionManager txn;
  private final ValueIds valueIds;
  private boolean expiryPaused;
  private boolean expiryIgnored;
  private Predicate<byte[]> hiddenKeys = key -> false;
  private byte @Nullable [] resolvedKey;

  public Keyspace(TransactionManager txn, ValueIds valueIds) {
    this.store = txn.store;
    this.txn = txn;
    this.valueIds = valueIds;
    uses = new UseTracker(txn);
  }

  public void setExpiryPaused(boolean paused) {
    expiryPaused = paused;
  }

  public void setExpiryIgnored(boolean ignored) {
    expiryIgnored = ignored;
  }

  /** Hidden keys are not listed, expired or evicted. Any thread may run the test. */
  public void setHiddenKeys(Predicate<byte[]> test) {
    hiddenKeys = test;
  }

  public Predicate<byte[]> hiddenKeys() {
    return hiddenKeys;
  }

  public boolean isExpiryPaused() {
    return expiryPaused;
  }

  /** Whatever expires before this time looks absent to the running transaction. */
  public long expiryHorizonMillis() {
    return expiryIgnored || txn.isReplay() ? 0 : txn.nowMillis();
  }

  /** Promises that a key's array will not change, so that any look-up of it can be reused. */
  public void setResolvedKey(byte[] key) {
    resolvedKey = key;
  }

  /** Looks a key up for a client. This counts as an access for eviction, and in the statistics. */
  public @Nullable LiveKey find(int database, byte[] key) {
    return find(database, key, RowKind.HEAD);
  }

  /** Like {@link #find}, but returns only the head's row, and allocates nothing for a live key. */
  public @Nullable Row findRow(int database, byte[] key) {
    return findRow(database, store.catalog.columnFamily(database), key, RowKind.HEAD);
  }

  /** Like {@link #find}, but reads only the directory for a cold key, which then has no body. */
  public @Nullable LiveKey findEntry(int database, byte[] key) {
    return find(database, key, RowKind.DIRECTORY);
  }

  /** Looks a key up without counting an access. An expired key is still deleted. */
  public @Nullable LiveKey peek(int database, byte[] key) {
    return peek(database, key, RowKind.HEAD, key == resolvedKey);
  }

  /** Like {@link #peek}, but reads only the directory for a cold key, which then has no body. */
  public @Nullable LiveKey peekEntry(int database, byte[] key) {
    return peek(database, key, RowKind.DIRECTORY, key == resolvedKey);
  }

  /** Like {@link #peek}, for an array that the caller has looked up and has not changed since. */
  public @Nullable LiveKey peekAgain(int database, byte[] key) {
    return peek(database, key, RowKind.HEAD, true);
  }

  /**
   * Stores a key that the caller has looked up. Any pages under another value id become garbage.
   *
   * @param quiet whether to keep the change from the key's watchers
   * @return the head's row as written
   */
  public Row write(
      int database, byte[] key, Head head, byte[] body, int bodyLength, boolean quiet) {
    txn.requireRunning();
    ColumnFamily family = store.catalog.columnFamilyForWriting(database);
    Row row = store.head(family, RowKind.DIRECTORY, key, true);
    Head old = row == null || row.isAbsent() ? null : Head.of(row);
    noteChange(database);
    txn.noteHeadWrite(row, head.nextDueMillis());
    if (old != null) {
      uses.noteOverwrite(family, key, row);
    }
    // The row remembers the old time, which the flush must take out of the expiry index.
    long origin = old == null ? Row.NEW : old.nextDueMillis();
    if (old != null && old.isPaged() && old.valueId() != head.valueId()) {
      valueIds.discard(family, old.valueId());
    }
    Row written =
        txn.beginWrite().put(family.heads(), key, head.encode(), body, bodyLength, origin);
    if (old == null || !old.isSameAs(head)) {
      written.flag();
    }
    if (old == null) {
      txn.setCounts(family, family.counts().plus(head));
      family.noteCreatedKeys(1);
      txn.changes().add(Kind.CREATED, database, key);
    } else if (old.expiresAtMillis() != head.expiresAtMillis()
        || old.hasExpiringFields() != head.hasExpiringFields()) {
      txn.setCounts(family, family.counts().minus(old).plus(head));
    }
    if (quiet) {
      txn.changes().addQuietChange(database, key);
    } else {
      txn.changes().add(Kind.CHANGED, database, key);
    }
    return written;
  }

  /** Whether the key is cold, and may be replaced with {@link #writeBlind} without a look-up. */
  public boolean mayWriteBlind(int database, byte[] key) {
    txn.requireRunning();
    ColumnFamily family = store.catalog.columnFamily(database);
    return family != null
        && store.isCold(family, key, key == resolvedKey)
        && store.kindToRead(family, KeyAccess.OVERWRITE) == null;
  }

  /**
   * Stores a key for which {@link #mayWriteBlind} has returned true. It counts as new until the
   * write is resolved, and the change set does not say whether it was created or had expired.
   */
  public void writeBlind(int database, byte[] key, Head head, byte[] body) {
    ColumnFamily family = store.catalog.columnFamilyForWriting(database);
    noteChange(database);
    txn.noteHeadWrite(null, head.nextDueMillis());
    uses.noteOverwrite(family, key, null);
    txn.onCommit(txn.flusher.blindWrites.recorder(family, key, expiryHorizonMillis()));
    Row written =
        txn.beginWrite().put(family.heads(), key, head.encode(), body, body.length, Row.UNKNOWN);
    if (!head.isSameAs(Head.PLAIN_STRING)) {
      written.flag();
    }
    txn.setCounts(family, family.counts().plus(head));
    txn.changes().add(Kind.CHANGED, database, key);
  }

  /**
   * Overwrites part of the body of a key that was just found, in place.
   *
   * @return false, with nothing changed, if the key has to be written whole
   */
  public boolean patch(
      int database, byte[] key, LiveKey found, int bodyLength, int at, byte[] bytes) {
    int offset = found.head().bodyOffset();
    RowSpace heads = found.family().heads();
    if (!txn.beginWrite()
        .patch(heads, key, offset + bodyLength, offset + at, bytes, 0, bytes.length)) {
      return false;
    }
    noteChange(database);
    txn.noteHeadWrite(found.row(), 0);
    txn.changes().add(Kind.CHANGED, database, key);
    return true;
  }

  /**
   * Deletes a key that the caller has looked up, if it exists. Its pages become garbage unless they
   * are kept for another head.
   */
  public void remove(int database, byte[] key, boolean keepPages) {
    LiveKey found = peek(database, key, RowKind.DIRECTORY, true);
    if (found != null) {
      noteChange(database);
      erase(found, key, keepPages);
      txn.changes().add(Kind.CHANGED, database, key);
    }
  }

  /**
   * Deletes a key to free disk space, if its entry is in memory.
   *
   * @return false if the key is gone, or lacks an expiry that it must have
   */
  public boolean evict(int database, byte[] key, boolean onlyIfExpiring) {
    LiveKey found = peek(database, key, RowKind.DIRECTORY, true);
    if (found == null || hiddenKeys.test(key) || (onlyIfExpiring && !found.head().expires())) {
      return false;
    }
    noteChange(database);
    erase(found, key, false);
    txn.onCommit(() -> store.counters.evictedKeys++);
    txn.changes().add(Kind.EVICTED, database, key);
    return true;
  }

  /** Empties a database by dropping its column family. */
  public void clear(int database) {
    txn.requireRunning();
    ColumnFamily family = store.catalog.columnFamily(database);
    if (family != null) {
      assign(database, null);
      txn.onCommit(() -> txn.flusher.housekeeper.drop(family));
    }
  }

  public void swap(int first, int second) {
    txn.requireRunning();
    ColumnFamily firstFamily = store.catalog.columnFamily(first);
    assign(first, store.catalog.columnFamily(second));
    assign(second, firstFamily);
  }

  private @Nullable LiveKey find(int database, byte[] key, RowKind kind) {
    ColumnFamily family = store.catalog.columnFamily(database);
    return LiveKey.of(family, findRow(database, family, key, kind));
  }

  private @Nullable Row findRow(
      int database, @Nullable ColumnFamily family, byte[] key, RowKind kind) {
    Row row = readHead(database, family, kind, key, key == resolvedKey);
    if (txn.costs.isNewLookup()) {
      countAccess(family, row);
    }
    Row found = liveOrExpire(database, family, key, row);
    if (found == null) {
      txn.changes().keysNotFound++;
      txn.changes().add(Kind.MISSED, database, key);
    } else {
      txn.changes().keysFound++;
      if (kind == RowKind.HEAD && family != null) {
        uses.noteRead(family, key, found);
      }
    }
    return found;
  }

  private @Nullable LiveKey peek(int database, byte[] key, RowKind kind, boolean again) {
    ColumnFamily family = store.catalog.columnFamily(database);
    Row row = readHead(database, family, kind, key, again);
    return LiveKey.of(family, liveOrExpire(database, family, key, row));
  }

  private @Nullable Row readHead(
      int database, @Nullable ColumnFamily family, RowKind kind, byte[] key, boolean again) {
    txn.requireRunning();
    txn.slices.noteRead(database, key);
    Row row = family == null ? null : store.head(family, kind, key, again);
    txn.reads.noteKeyRead(database, row);
    return row;
  }

  private void countAccess(@Nullable ColumnFamily family, @Nullable Row row) {
    if (family != null && row == null) {
      store.cache.noteUseOfNoRow();
    }
    if (row != null && txn.costs.use(row)) {
      store.counters.cacheMisses++;
    } else {
      store.counters.cacheHits++;
    }
  }

  private @Nullable Row liveOrExpire(
      int database, @Nullable ColumnFamily family, byte[] key, @Nullable Row row) {
    if (family == null || row == null || row.isAbsent()) {
      return null;
    }
    long expiresAtMillis = Head.expiresAtMillis(row);
    if (expiresAtMillis == 0 || expiryHorizonMillis() <= expiresAtMillis || hiddenKeys.test(key)) {
      return row;
    }
    if (!expiryPaused) {
      erase(new LiveKey(family, Head.of(row), row), key, false);
      txn.onCommit(() -> store.counters.expiredKeys++);
      txn.changes().add(Kind.EXPIRED, database, key);
    }
    return null;
  }

  private void erase(LiveKey found, byte[] key, boolean keepPages) {
    ColumnFamily family = found.family();
    Head head = found.head();
    txn.noteHeadWrite(found.row(), 0);
    txn.beginWrite().delete(family.heads(), key, head.nextDueMillis());
    txn.setCounts(family, family.counts().minus(head));
    if (head.isPaged() && !keepPages) {
      valueIds.discard(family, head.valueId());
    }
  }

  private void noteChange(int database) {
    txn.noteVisibleChange();
    txn.reads.noteKeyChanged(database);
  }

  private void assign(int database, @Nullable ColumnFamily family) {
    ColumnFamily before = store.catalog.columnFamily(database);
    store.catalog.assign(database, family);
    txn.noteCatalogChange(database);
    txn.reads.noteDatabaseReplaced(database);
    txn.onRollback(
        () -> {
          ColumnFamily createdSince = store.catalog.columnFamily(database);
          store.catalog.assign(database, before);
          if (createdSince != null && createdSince != family) {
            txn.flusher.housekeeper.drop(createdSince);
          }
        });
  }
}
