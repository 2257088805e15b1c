package nds.engine.internal.keyspace;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.DiskRead;
import nds.engine.internal.freezer.FreezerCursor;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Head;
import nds.engine.internal.tier.RangeRead;
import nds.engine.internal.tier.RowKind;
import nds.engine.internal.tier.Tier;
import nds.eviction.Row;
import nds.eviction.SortedRows;
import org.jspecify.annotations.Nullable;

/**
 * Picks a key. In a small database all are equally likely. In a large one every key can come up,
 * but the disk has no ranks, so keys in sparse parts of the byte order come up more often.
 */
public final class RandomKeys {
  private static final int SMALL_DATABASE_KEYS = 512;
  private static final int CANDIDATES = 32;
  private static final int ATTEMPTS = 16;
  private static final int MAX_STRETCH_KEYS = 32 * 1024;

  private final Tier tier;
  private final Step step;
  private final KeyScans scans;

  public RandomKeys(Tier tier, Step step, KeyScans scans) {
    this.tier = tier;
    this.step = step;
    this.scans = scans;
  }

  public DiskRead<Optional<byte[]>> pick(int database) {
    Family family = tier.catalog.family(database);
    if (family == null || family.keys() == 0) {
      return new TwoPartRead.Ready<>(Optional.empty());
    }
    if (family.keys() <= SMALL_DATABASE_KEYS) {
      return new SampleOrSearch(new TwoPartRead.Ready<>(Optional.empty()), database);
    }
    List<SortedRows> dirty = tier.rows.dirtyVersions(family.heads());
    byte[] dirtyKey = sampleDirty(dirty);
    if (dirtyKey != null && random(family.keys()) < sizeOf(dirty)) {
      return new TwoPartRead.Ready<>(Optional.of(dirtyKey));
    }
    long ticket = tier.rows.readTicket();
    long nowMillis = step.nowMillis();
    DiskRead<Optional<byte[]>> sample =
        new TwoPartRead<>(
            tier.workers,
            step.costs,
            () -> sampleDisk(family, nowMillis),
            candidates -> {
              candidates.removeIf(key -> !isStillLive(family, key, ticket));
              return anyOf(candidates).or(() -> Optional.ofNullable(dirtyKey));
            });
    return new SampleOrSearch(sample, database);
  }

  private byte @Nullable [] sampleDirty(List<SortedRows> generations) {
    for (int attempt = 0; attempt < ATTEMPTS && sizeOf(generations) > 0; attempt++) {
      long index = random(sizeOf(generations));
      int generation = 0;
      while (index >= generations.get(generation).size()) {
        index -= generations.get(generation++).size();
      }
      Row row = generations.get(generation).get((int) index);
      if (!row.isDead() && isLive(row)) {
        return row.key();
      }
    }
    return null;
  }

  /** Runs on any thread: walks down the tree of key bytes until few keys are left under it. */
  private List<byte[]> sampleDisk(Family family, long nowMillis) {
    List<byte[]> candidates = new ArrayList<>();
    try (FreezerCursor disk = tier.freezer.cursor(family.id(), RowKind.HEAD.endKey())) {
      for (int attempt = 0; attempt < ATTEMPTS && candidates.isEmpty(); attempt++) {
        byte[] prefix = RowKind.HEAD.diskKey(new byte[0]);
        while (prefix != null && !collectIfFew(disk, prefix, nowMillis, candidates)) {
          prefix = narrow(disk, prefix);
        }
      }
    }
    return candidates;
  }

  /** Collects the first live keys under a prefix, and says whether there were no others. */
  private boolean collectIfFew(
      FreezerCursor disk, byte[] prefix, long nowMillis, List<byte[]> keys) {
    keys.clear();
    boolean more = disk.seek(prefix);
    for (int seen = 0; more && startsWith(disk.key(), prefix); seen++, more = disk.next()) {
      if (seen == CANDIDATES) {
        return false;
      }
      tier.diskReads.increment();
      if (!Head.of(disk.value(Head.MAX_BYTES)).isExpiredAt(nowMillis)) {
        keys.add(RowKind.withoutPrefix(disk.key()));
      }
    }
    return true;
  }

  /** A longer prefix that has keys, or null to settle for the first keys of this one. */
  private static byte @Nullable [] narrow(FreezerCursor disk, byte[] prefix) {
    disk.seekBefore(requireNonNull(RangeRead.endOfPrefix(prefix)));
    byte[] last = disk.key();
    disk.seek(prefix);
    int at = Arrays.mismatch(disk.key(), last);
    if (at == disk.key().length) {
      // The first key is a prefix of the rest, so no longer prefix would ever reach it.
      if (random(CANDIDATES) == 0) {
        return null;
      }
      disk.next();
    }
    int low = disk.key()[at] & 0xff;
    byte[] probe = Arrays.copyOf(last, at + 1);
    probe[at] = (byte) (low + random((last[at] & 0xff) - low + 1L));
    disk.seek(probe);
    return Arrays.copyOf(disk.key(), at + 1);
  }

  private boolean isStillLive(Family family, byte[] key, long ticket) {
    if (family.isDropped()) {
      return false;
    }
    Row row = tier.rows.find(family.heads(), key);
    return row == null ? tier.rows.mayFill(ticket) : isLive(row);
  }

  private boolean isLive(Row row) {
    return !row.isAbsent() && !Head.of(row).isExpiredAt(step.nowMillis());
  }

  private static boolean startsWith(byte[] key, byte[] prefix) {
    return key.length >= prefix.length
        && Arrays.equals(key, 0, prefix.length, prefix, 0, prefix.length);
  }

  private static long sizeOf(List<SortedRows> generations) {
    return generations.stream().mapToLong(SortedRows::size).sum();
  }

  private static Optional<byte[]> anyOf(Collection<byte[]> keys) {
    return keys.isEmpty() ? Optional.empty() : keys.stream().skip(random(keys.size())).findFirst();
  }

  private static long random(long bound) {
    return ThreadLocalRandom.current().nextLong(bound);
  }

  /**
   * If the sample is empty, picks from the first stretch that has a live key. That is all of a
   * small database, and may be far into a large one whose keys have expired or been deleted just
   * now.
   */
  private final class SampleOrSearch implements DiskRead<Optional<byte[]>> {
    private final DiskRead<Optional<byte[]>> sample;
    private final int database;
    private byte @Nullable [] nextKey = KeyScans.START;
    private int stretchKeys = SMALL_DATABASE_KEYS;

    SampleOrSearch(DiskRead<Optional<byte[]>> sample, int database) {
      this.sample = sample;
      this.database = database;
    }

    @Override
    public Optional<byte[]> inPlace() {
      Optional<byte[]> key = sample.inPlace();
      while (key.isEmpty() && nextKey != null) {
        key = pickFrom(scans.stretch(database, nextKey, stretchKeys).inPlace());
      }
      return key;
    }

    @Override
    public CompletableFuture<Optional<byte[]>> aside() {
      return sample.aside().thenCompose(this::orSearchAside);
    }

    private CompletableFuture<Optional<byte[]>> orSearchAside(Optional<byte[]> key) {
      if (key.isPresent() || nextKey == null) {
        return CompletableFuture.completedFuture(key);
      }
      return scans
          .stretch(database, nextKey, stretchKeys)
          .aside()
          .thenApply(this::pickFrom)
          .thenCompose(this::orSearchAside);
    }

    private Optional<byte[]> pickFrom(KeyScans.Stretch stretch) {
      nextKey = stretch.nextKey();
      stretchKeys = Math.min(2 * stretchKeys, MAX_STRETCH_KEYS);
      return anyOf(stretch.keys());
    }
  }
}
