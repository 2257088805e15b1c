package nds.engine.internal.keyspace;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Consumer;
import nds.engine.NotInMemoryException;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.TransactionManager;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Active expiry of the fields of the hashes that {@link ExpirySweeper} finds. The hashes take
 * turns, and each turn is one small transaction. Other work runs between turns, and while a turn's
 * cold pages are fetched.
 */
public final class FieldSweeper {
  /** Deletes a bounded number of a key's expired fields, and returns whether any is left. */
  public interface Step {
    boolean run(int database, byte[] key);
  }

  private static final int MAX_HASHES = 256;
  private static final int DROPPED = -2;

  /** After this many fetches a turn blocks on the disk instead, so that it always finishes. */
  private static final int MAX_FETCHES = 16;

  /** Turns follow each other without a break until they have deleted this many fields. */
  private static final int FIELDS_PER_ROUND = 64;

  private record Hash(ColumnFamily family, ByteBuffer key) {}

  private final RowStore store;
  private final TransactionManager txn;
  private final Keyspace keyspace;
  private final Consumer<Runnable> runInTransaction;
  private final Step step;
  private final Set<Hash> queue = new LinkedHashSet<>();
  private Runnable whenEmpty = () -> {};
  private boolean scheduled;
  private int fetches;
  private long retryAtMillis;

  public FieldSweeper(
      TransactionManager txn, Keyspace keyspace, Consumer<Runnable> runInTransaction, Step step) {
    this.store = txn.store;
    this.txn = txn;
    this.keyspace = keyspace;
    this.runInTransaction = runInTransaction;
    this.step = step;
  }

  void setWhenEmpty(Runnable action) {
    whenEmpty = action;
  }

  boolean isFull() {
    return queue.size() >= MAX_HASHES;
  }

  void add(ColumnFamily family, byte[] key) {
    queue.add(new Hash(family, ByteBuffer.wrap(key)));
  }

  /** Schedules a round, if there is work that may be done now. */
  void maintain() {
    if (!scheduled && mayRun()) {
      scheduled = true;
      store.workers.post(this::runRound);
    }
  }

  private boolean mayRun() {
    return next() != null
        && !keyspace.isExpiryPaused()
        && !txn.flusher.isSaturated()
        && retryAtMillis <= txn.nowMillis();
  }

  /** Passes over the hashes that long commands are using, since those would have to start again. */
  private @Nullable Hash next() {
    for (Hash hash : queue) {
      if (txn.slices.unfinishedCount() == 0 || !isInUse(hash)) {
        return hash;
      }
    }
    return null;
  }

  private boolean isInUse(Hash hash) {
    int database = databaseOf(hash);
    return database != DROPPED && txn.slices.isInUse(database, hash.key.array());
  }

  /** SWAPDB may have renumbered the database, and FLUSHDB may have dropped it. */
  private int databaseOf(Hash hash) {
    for (int index = 0; index < store.catalog.databases(); index++) {
      if (store.catalog.columnFamily(index) == hash.family) {
        return index;
      }
    }
    return DROPPED;
  }

  private void runRound() {
    scheduled = false;
    long before = store.counters.expiredFields;
    while (!scheduled && mayRun() && store.counters.expiredFields - before < FIELDS_PER_ROUND) {
      takeTurn(requireNonNull(next()));
    }
    if (queue.isEmpty()) {
      whenEmpty.run();
    }
    maintain();
  }

  private void takeTurn(Hash hash) {
    boolean unfinished;
    try {
      unfinished = removeSome(hash);
    } catch (NotInMemoryException cold) {
      fetches++;
      scheduled = true;
      var unused = cold.missing().start().whenComplete((fetched, failure) -> runRound());
      return;
    } catch (RuntimeException e) {
      // A damaged hash is skipped, since a retry cannot help.
      unfinished = store.freezer.condition().damage() == null;
      retryAtMillis = unfinished ? txn.nowMillis() + ExpirySweeper.RETRY_MILLIS : 0;
      LoggerFactory.getLogger(FieldSweeper.class)
          .warn("The expiry of a hash's fields is put off: {}", e.getMessage());
    }
    fetches = 0;
    queue.remove(hash);
    if (unfinished) {
      queue.add(hash);
    }
  }

  private boolean removeSome(Hash hash) {
    boolean[] unfinished = {false};
    int database = databaseOf(hash);
    if (database != DROPPED && !keyspace.hiddenKeys().test(hash.key.array())) {
      runInTransaction.accept(
          () -> {
            store.beginTransaction(/* nonBlocking= */ fetches < MAX_FETCHES);
            LiveKey found = keyspace.peek(database, hash.key.array());
            unfinished[0] =
                found != null
                    && found.head().hasExpiredFieldsAt(txn.nowMillis())
                    && step.run(database, hash.key.array());
          });
    }
    return unfinished[0];
  }
}
