package nds.engine.internal.keyspace;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.DiskRead;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.keyspace.KeyCensus.Range;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.TransactionManager;
import nds.eviction.Row;
import nds.eviction.SortedRows;
import org.jspecify.annotations.Nullable;

/**
 * Picks a random key, reading a bounded number of rows at any size of database.
 *
 * <p>A pick first advances the database's {@link KeyCensus} by one scan, if that is incomplete. It
 * then draws a range from the census, reads the range and takes one of its keys, so that all keys
 * are equally likely. In a range that is too large to read, {@link PrefixWalks} comes close.
 */
public final class RandomKeys {
  private static final int COUNTED_KEYS_PER_PICK = 4096;
  private static final int MAX_KEYS_OF_A_READ_RANGE = 2048;
  private static final int MAX_DRAWS = 16;
  private static final int FIRST_SEARCH_KEYS = 512;
  private static final int MAX_SEARCH_KEYS = 32 * 1024;

  private final RowStore store;
  private final TransactionManager txn;
  private final KeyScans scans;
  private final KeyCensuses censuses = new KeyCensuses();

  public RandomKeys(TransactionManager txn, KeyScans scans) {
    this.store = txn.store;
    this.txn = txn;
    this.scans = scans;
  }

  public DiskRead<Optional<byte[]>> pick(int database) {
    return new GuardedRead<>(store, () -> new Pick(database).prepare());
  }

  /** The memory that the counts of keys take. */
  public long bytes() {
    return censuses.bytes();
  }

  /** Picks an unflushed key of the range in proportion to their share of it, or returns null. */
  private byte @Nullable [] sampleDirty(ColumnFamily family, Range range, boolean diskHasKeys) {
    List<SortedRows> generations = store.cache.dirtyVersions(family.heads());
    long versions = 0;
    Row chosen = null;
    for (SortedRows rows : generations) {
      byte[] endKey = range.endKey();
      int from = rows.lowerBound(range.fromKey());
      int size = (endKey == null ? rows.size() : rows.lowerBound(endKey)) - from;
      versions += size;
      if (size > 0 && random(versions) < size) {
        chosen = rows.get(from + (int) random(size));
      }
    }
    // Some versions are replaced or are tombstones, so the disk keeps at least half the picks.
    boolean wanted = !diskHasKeys || random(Math.max(range.keys(), 2 * versions)) < versions;
    return chosen != null && wanted && !chosen.isDead() && !chosen.isAbsent() ? chosen.key() : null;
  }

  private static Optional<byte[]> anyOf(Collection<byte[]> keys) {
    return keys.isEmpty() ? Optional.empty() : keys.stream().skip(random(keys.size())).findFirst();
  }

  private static long random(long bound) {
    return ThreadLocalRandom.current().nextLong(bound);
  }

  /** One read of a pick. The read's result is the stage that follows it. */
  private interface Stage {
    /** Returns null once the pick has its answer. */
    @Nullable PreparedRead<Stage> read(ColumnFamily family);
  }

  /** One pick, as a chain of reads. Between two reads other commands may change the database. */
  private final class Pick {
    private final int database;
    private @Nullable ColumnFamily pickedFamily;
    private Optional<byte[]> answer = Optional.empty();
    private int draws;

    Pick(int database) {
      this.database = database;
    }

    PreparedRead<Optional<byte[]>> prepare() {
      return new PreparedRead<>(this::blocking, () -> continueAsync(this::count));
    }

    private Optional<byte[]> blocking() {
      PreparedRead<Stage> read = start(this::count);
      while (read != null) {
        read = start(read.blocking().get());
      }
      return answer;
    }

    private CompletableFuture<Optional<byte[]>> continueAsync(Stage stage) {
      PreparedRead<Stage> read = start(stage);
      return read == null
          ? CompletableFuture.completedFuture(answer)
          : read.async().get().thenCompose(this::continueAsync);
    }

    /** Starts over if the database has been flushed, swapped or replaced since the last stage. */
    private @Nullable PreparedRead<Stage> start(Stage stage) {
      ColumnFamily family = store.catalog.columnFamily(database);
      if (answer.isPresent() || family == null || family.keys() == 0) {
        return null;
      }
      boolean sameFamily = family == pickedFamily;
      pickedFamily = family;
      return sameFamily ? stage.read(family) : count(family);
    }

    private PreparedRead<Stage> count(ColumnFamily family) {
      KeyCensus census = censuses.beginPick(family);
      byte[] fromKey = census == null ? null : census.nextKey();
      if (census == null || fromKey == null) {
        return draw(family);
      }
      return scans.readRange(
          family,
          fromKey,
          null,
          COUNTED_KEYS_PER_PICK,
          scanned -> {
            // Another client's pick may have counted the same keys meanwhile.
            if (Arrays.equals(census.nextKey(), fromKey)) {
              census.add(scanned);
              censuses.trim();
            }
            return this::draw;
          });
    }

    private PreparedRead<Stage> draw(ColumnFamily family) {
      Range range = draws++ < MAX_DRAWS ? censuses.current(family).drawRange() : null;
      if (range == null) {
        censuses.discardIfComplete(family);
        return search(family, KeyScans.START, FIRST_SEARCH_KEYS);
      }
      return range.keys() > MAX_KEYS_OF_A_READ_RANGE ? walk(family, range) : choose(family, range);
    }

    private PreparedRead<Stage> choose(ColumnFamily family, Range range) {
      return scans.readRange(
          family,
          range.fromKey(),
          range.endKey(),
          2 * MAX_KEYS_OF_A_READ_RANGE,
          scanned -> {
            if (scanned.nextKey() != null) {
              return same -> walk(same, range);
            }
            // A range that has lost keys is rejected in proportion, or its others would be
            // favoured.
            if (random(range.keys()) < scanned.keys().size()) {
              answer = anyOf(scanned.keys());
            }
            return this::draw;
          });
    }

    private PreparedRead<Stage> walk(ColumnFamily family, Range range) {
      RowKind kind = family.entryKind();
      return PreparedRead.of(
          txn,
          () -> PrefixWalks.pick(store, family, kind, range),
          onDisk ->
              same -> {
                byte[] dirty = sampleDirty(same, range, onDisk.isPresent());
                byte[] key = dirty != null ? dirty : onDisk.orElse(null);
                return key == null ? draw(same) : acceptIfLive(same, key);
              });
    }

    private PreparedRead<Stage> acceptIfLive(ColumnFamily family, byte[] key) {
      return scans.readRange(
          family,
          key,
          Arrays.copyOf(key, key.length + 1),
          1,
          scanned -> {
            answer = anyOf(scanned.keys());
            return this::draw;
          });
    }

    /**
     * The last resort when nearly all keys have expired or have just been deleted: picks from the
     * first scan that has a live key, however far into the database that is.
     */
    private PreparedRead<Stage> search(ColumnFamily family, byte[] fromKey, int keys) {
      return scans.readRange(
          family,
          fromKey,
          null,
          keys,
          scanned -> {
            answer = anyOf(scanned.keys());
            byte[] nextKey = scanned.nextKey();
            return same ->
                nextKey == null ? null : search(same, nextKey, Math.min(2 * keys, MAX_SEARCH_KEYS));
          });
    }
  }
}
