package nds.engine.internal.txn;

import nds.engine.internal.rows.RowStore;
import nds.eviction.Row;
import nds.eviction.RowCache;
import org.jspecify.annotations.Nullable;

/**
 * Tracks the newest generation whose writes the running transaction has read. Until that generation
 * is flushed, a crash could lose data that the command's reply shows.
 *
 * <p>Every change to a value rewrites the key's head, so the head's row tells the generation of the
 * whole value. FLUSHDB and SWAPDB write no rows, and are recorded for each database instead.
 */
public final class ReadDependencies {
  private final RowCache rows;

  /** The generation of each database's last FLUSHDB or SWAPDB, at its number plus one. */
  private final long[] replacedIn;

  /** The generation of each database's last change of any kind, at its number plus one. */
  private final long[] changedIn;

  private long newestGeneration;

  ReadDependencies(RowStore store) {
    rows = store.cache;
    replacedIn = new long[store.catalog.databases() + 1];
    changedIn = new long[replacedIn.length];
  }

  public long newestGeneration() {
    return newestGeneration;
  }

  public long lastChangeGeneration(int database) {
    return changedIn[database + 1];
  }

  /** Records a read that depends on all keys of a database, such as a count or a scan. */
  public void noteDatabaseRead(int database) {
    newestGeneration = Math.max(newestGeneration, changedIn[database + 1]);
  }

  void beginTransaction() {
    newestGeneration = 0;
  }

  /** Returns what brings the state of a transaction back after its suspension. */
  Runnable suspend() {
    long generation = newestGeneration;
    return () -> newestGeneration = generation;
  }

  public void noteKeyRead(int database, @Nullable Row head) {
    long generation = replacedIn[database + 1];
    if (head != null && !head.isClean()) {
      generation = Math.max(generation, rows.openGeneration() - (head.isOpen() ? 0 : 1));
    }
    newestGeneration = Math.max(newestGeneration, generation);
  }

  public void noteKeyChanged(int database) {
    changedIn[database + 1] = rows.openGeneration();
  }

  public void noteDatabaseReplaced(int database) {
    replacedIn[database + 1] = rows.openGeneration();
    noteKeyChanged(database);
  }
}
