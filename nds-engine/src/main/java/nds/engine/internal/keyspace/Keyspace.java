package nds.engine.internal.keyspace;

import nds.engine.KeyListener;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Head;
import nds.engine.internal.tier.Tier;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/** Finds keys, and is the one path by which they change. */
public final class Keyspace {
  private final Tier tier;
  private final Step step;
  private final LargeValues largeValues;
  private KeyListener listener = new KeyListener() {};
  private boolean expiryPaused;
  private boolean expiryIgnored;

  private long cacheHits;
  private long cacheMisses;
  private long keysFound;
  private long keysNotFound;
  private long committedKeysFound;
  private long committedKeysNotFound;
  private long expiredKeys;

  public Keyspace(Tier tier, Step step, LargeValues largeValues) {
    this.tier = tier;
    this.step = step;
    this.largeValues = largeValues;
  }

  public void setListener(KeyListener listener) {
    this.listener = listener;
  }

  public KeyListener listener() {
    return listener;
  }

  /** While paused, keys that are due look absent but are not deleted. */
  public void setExpiryPaused(boolean paused) {
    expiryPaused = paused;
  }

  public void setExpiryIgnored(boolean ignored) {
    expiryIgnored = ignored;
  }

  public boolean isExpiryPaused() {
    return expiryPaused;
  }

  /** A client's look-up: it counts as a use, and in the statistics. */
  public @Nullable Found find(int database, byte[] key) {
    step.requireRunning();
    Family family = tier.catalog.family(database);
    Row row = family == null ? null : tier.head(family, key);
    step.reads.noteKeyRead(database, row);
    if (step.costs.isNewLookup()) {
      countUse(family, row);
    }
    Found found = family == null ? null : liveOrExpire(database, family, key, row);
    if (found == null) {
      keysNotFound++;
      listener.missed(database, key);
    } else {
      keysFound++;
    }
    return found;
  }

  /** A look-up that leaves no trace but the expiry of a key that is due. */
  public @Nullable Found peek(int database, byte[] key) {
    step.requireRunning();
    Family family = tier.catalog.family(database);
    Row row = family == null ? null : tier.head(family, key);
    step.reads.noteKeyRead(database, row);
    return family == null ? null : liveOrExpire(database, family, key, row);
  }

  /** Stores a key. If it had pages under another value id, they become garbage. */
  public void write(int database, byte[] key, Head head, byte[] body, int bodyLength) {
    store(database, key, head, body, bodyLength);
    listener.changed(database, key);
  }

  /** Like {@link #write}, for a change that watchers of the key are not told of. */
  public void writeQuietly(int database, byte[] key, Head head, byte[] body, int bodyLength) {
    store(database, key, head, body, bodyLength);
    listener.changedQuietly(database, key);
  }

  private void store(int database, byte[] key, Head head, byte[] body, int bodyLength) {
    step.requireRunning();
    Family family = tier.catalog.familyForWriting(database);
    Row row = tier.head(family, key);
    Head old = headOf(row);
    step.noteVisibleChange();
    step.reads.noteKeyChanged(database);
    step.noteWrite(family, row, head.expiresAtMillis());
    tier.rows.put(family.heads(), key, head.encode(), body, bodyLength, originOf(old));
    family.count(head, 1);
    if (old == null) {
      family.noteCreatedKey();
      listener.created(database, key);
    } else {
      retire(family, old, old.valueId() != head.valueId());
    }
  }

  /**
   * Changes part of the body of a key that was just found, where it lies.
   *
   * @return false, with nothing changed, if it has to be written whole
   */
  public boolean patch(
      int database, byte[] key, Found found, int bodyLength, int at, byte[] bytes) {
    int offset = found.head().bodyOffset();
    Family family = found.family();
    if (!tier.rows.patch(
        family.heads(), key, offset + bodyLength, offset + at, bytes, 0, bytes.length)) {
      return false;
    }
    step.noteVisibleChange();
    step.reads.noteKeyChanged(database);
    step.noteWrite(family, found.row(), 0);
    listener.changed(database, key);
    return true;
  }

  /** Deletes a key, if it exists. Its pages become garbage unless another head takes them over. */
  public void remove(int database, byte[] key, boolean keepPages) {
    Found found = peek(database, key);
    if (found != null) {
      step.noteVisibleChange();
      step.reads.noteKeyChanged(database);
      erase(found, key, keepPages);
      listener.changed(database, key);
    }
  }

  /** Empties a database by giving up its family. */
  public void clear(int database) {
    step.requireRunning();
    Family family = tier.catalog.family(database);
    if (family != null) {
      assign(database, null);
      step.onCommit(() -> tier.drop(family));
    }
  }

  public void swap(int first, int second) {
    step.requireRunning();
    Family firstFamily = tier.catalog.family(first);
    assign(first, tier.catalog.family(second));
    assign(second, firstFamily);
  }

  /** Keys count as found or not found by the attempt that commits, whose reply shows them so. */
  public void endCommand(boolean rolledBack) {
    if (rolledBack) {
      keysFound = committedKeysFound;
      keysNotFound = committedKeysNotFound;
    } else {
      committedKeysFound = keysFound;
      committedKeysNotFound = keysNotFound;
    }
    step.costs.endCommand();
  }

  public long cacheHits() {
    return cacheHits;
  }

  public long cacheMisses() {
    return cacheMisses;
  }

  public long keysFound() {
    return keysFound;
  }

  public long keysNotFound() {
    return keysNotFound;
  }

  public long expiredKeys() {
    return expiredKeys;
  }

  public void clearStats() {
    cacheHits = 0;
    cacheMisses = 0;
    expiredKeys = 0;
  }

  private void countUse(@Nullable Family family, @Nullable Row row) {
    if (family != null && row == null) {
      tier.rows.noteUseOfNoRow();
    }
    if (row != null && step.costs.use(row)) {
      cacheMisses++;
    } else {
      cacheHits++;
    }
  }

  private @Nullable Found liveOrExpire(int database, Family family, byte[] key, @Nullable Row row) {
    if (row == null || row.isAbsent()) {
      return null;
    }
    Found found = new Found(family, Head.of(row), row);
    if (!found.head().isExpiredAt(step.nowMillis()) || expiryIgnored || step.isReplay()) {
      return found;
    }
    if (!expiryPaused) {
      erase(found, key, false);
      step.onCommit(() -> expiredKeys++);
      listener.expired(database, key);
    }
    return null;
  }

  private void erase(Found found, byte[] key, boolean keepPages) {
    step.noteWrite(found.family(), found.row(), 0);
    tier.rows.delete(found.family().heads(), key, originOf(found.head()));
    retire(found.family(), found.head(), !keepPages);
  }

  private void retire(Family family, Head old, boolean dropPages) {
    family.count(old, -1);
    if (dropPages && old.isPaged()) {
      largeValues.discard(family, old.valueId());
    }
  }

  private void assign(int database, @Nullable Family family) {
    Family before = tier.catalog.family(database);
    tier.catalog.assign(database, family);
    step.noteRemapping();
    step.reads.noteDatabaseReplaced(database);
    step.onRollback(
        () -> {
          Family madeSince = tier.catalog.family(database);
          tier.catalog.assign(database, before);
          if (madeSince != null && madeSince != family) {
            tier.drop(madeSince);
          }
        });
  }

  private static @Nullable Head headOf(@Nullable Row row) {
    return row == null || row.isAbsent() ? null : Head.of(row);
  }

  /** The flush needs the old expiry, to take it out of the index. */
  private static long originOf(@Nullable Head old) {
    return old == null ? Row.NEW : old.expiresAtMillis();
  }
}
