package nds.engine.internal.keyspace;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.DiskRead;
import nds.engine.internal.keyspace.KeyCensus.Range;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Tier;
import nds.eviction.Row;
import nds.eviction.SortedRows;
import org.jspecify.annotations.Nullable;

/**
 * Picks a random key, reading a bounded number of rows at any size of database.
 *
 * <p>A pick first advances the database's {@link KeyCensus} by one stretch, if that is incomplete.
 * It then draws a range from the census, reads the range and takes one of its keys, so that all
 * keys are equally likely. In a range that is too large to read, {@link PrefixWalks} comes close.
 */
public final class RandomKeys {
  private static final int COUNTED_KEYS_PER_PICK = 4096;
  private static final int MAX_KEYS_OF_A_READ_RANGE = 2048;
  private static final int MAX_DRAWS = 16;
  private static final int FIRST_SEARCH_KEYS = 512;
  private static final int MAX_SEARCH_KEYS = 32 * 1024;

  private final Tier tier;
  private final Step step;
  private final KeyScans scans;
  private final KeyCensuses censuses = new KeyCensuses();

  public RandomKeys(Tier tier, Step step, KeyScans scans) {
    this.tier = tier;
    this.step = step;
    this.scans = scans;
  }

  public DiskRead<Optional<byte[]>> pick(int database) {
    return new RestartingRead<>(tier, () -> new Pick(database));
  }

  /** The memory that the counts of keys take. */
  public long bytes() {
    return censuses.bytes();
  }

  /** An unflushed key of the range, about as often as those make up the range, or else null. */
  private byte @Nullable [] sampleDirty(Family family, Range range, boolean diskHasKeys) {
    List<SortedRows> generations = tier.rows.dirtyVersions(family.heads());
    long versions = 0;
    Row chosen = null;
    for (SortedRows rows : generations) {
      byte[] endKey = range.endKey();
      int from = indexOf(rows, range.fromKey());
      int size = (endKey == null ? rows.size() : indexOf(rows, endKey)) - from;
      versions += size;
      if (size > 0 && random(versions) < size) {
        chosen = rows.get(from + (int) random(size));
      }
    }
    // Versions may be replaced or be deletions, so their number alone must not shut out the disk.
    boolean wanted = !diskHasKeys || random(Math.max(range.keys(), 2 * versions)) < versions;
    return chosen != null && wanted && !chosen.isDead() && !chosen.isAbsent() ? chosen.key() : null;
  }

  /** The index of the first row whose key is not below the given one. */
  private static int indexOf(SortedRows rows, byte[] key) {
    int low = 0;
    int high = rows.size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (Arrays.compareUnsigned(rows.get(middle).key(), key) < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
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
    @Nullable DiskRead<Stage> read(Family family);
  }

  /** One pick, as a chain of reads. Between two reads other commands may change the database. */
  private final class Pick implements DiskRead<Optional<byte[]>> {
    private final int database;
    private @Nullable Family pickedFamily;
    private Optional<byte[]> answer = Optional.empty();
    private int draws;

    Pick(int database) {
      this.database = database;
    }

    @Override
    public Optional<byte[]> inPlace() {
      DiskRead<Stage> read = start(this::count);
      while (read != null) {
        read = start(read.inPlace());
      }
      return answer;
    }

    @Override
    public CompletableFuture<Optional<byte[]>> aside() {
      return continueAside(this::count);
    }

    private CompletableFuture<Optional<byte[]>> continueAside(Stage stage) {
      DiskRead<Stage> read = start(stage);
      return read == null
          ? CompletableFuture.completedFuture(answer)
          : read.aside().thenCompose(this::continueAside);
    }

    /** Starts over if the database has been flushed, swapped or replaced since the last stage. */
    private @Nullable DiskRead<Stage> start(Stage stage) {
      Family family = tier.catalog.family(database);
      if (answer.isPresent() || family == null || family.keys() == 0) {
        return null;
      }
      boolean sameFamily = family == pickedFamily;
      pickedFamily = family;
      return sameFamily ? stage.read(family) : count(family);
    }

    private DiskRead<Stage> count(Family family) {
      KeyCensus census = censuses.beginPick(family);
      byte[] fromKey = census == null ? null : census.nextKey();
      if (census == null || fromKey == null) {
        return draw(family);
      }
      return scans.stretch(
          family,
          fromKey,
          null,
          COUNTED_KEYS_PER_PICK,
          stretch -> {
            // Another client's pick may have counted the same stretch meanwhile.
            if (Arrays.equals(census.nextKey(), fromKey)) {
              census.add(stretch);
              censuses.trim();
            }
            return this::draw;
          });
    }

    private DiskRead<Stage> draw(Family family) {
      Range range = draws++ < MAX_DRAWS ? censuses.current(family).drawRange() : null;
      if (range == null) {
        censuses.discardIfComplete(family);
        return search(family, KeyScans.START, FIRST_SEARCH_KEYS);
      }
      return range.keys() > MAX_KEYS_OF_A_READ_RANGE ? walk(family, range) : choose(family, range);
    }

    private DiskRead<Stage> choose(Family family, Range range) {
      return scans.stretch(
          family,
          range.fromKey(),
          range.endKey(),
          2 * MAX_KEYS_OF_A_READ_RANGE,
          stretch -> {
            if (stretch.nextKey() != null) {
              return same -> walk(same, range);
            }
            // A range that has lost keys is refused in proportion, or the rest would be favoured.
            if (random(range.keys()) < stretch.keys().size()) {
              answer = anyOf(stretch.keys());
            }
            return this::draw;
          });
    }

    private DiskRead<Stage> walk(Family family, Range range) {
      return new TwoPartRead<>(
          tier.workers,
          step.costs,
          () -> PrefixWalks.pick(tier, family, range),
          onDisk ->
              same -> {
                byte[] dirty = sampleDirty(same, range, onDisk.isPresent());
                byte[] key = dirty != null ? dirty : onDisk.orElse(null);
                return key == null ? draw(same) : acceptIfLive(same, key);
              });
    }

    private DiskRead<Stage> acceptIfLive(Family family, byte[] key) {
      return scans.stretch(
          family,
          key,
          Arrays.copyOf(key, key.length + 1),
          1,
          stretch -> {
            answer = anyOf(stretch.keys());
            return this::draw;
          });
    }

    /**
     * The last resort when nearly all keys have expired or have just been deleted: picks from the
     * first stretch that has a live key, however far into the database that is.
     */
    private DiskRead<Stage> search(Family family, byte[] fromKey, int keys) {
      return scans.stretch(
          family,
          fromKey,
          null,
          keys,
          stretch -> {
            answer = anyOf(stretch.keys());
            byte[] nextKey = stretch.nextKey();
            return same ->
                nextKey == null ? null : search(same, nextKey, Math.min(2 * keys, MAX_SEARCH_KEYS));
          });
    }
  }
}
