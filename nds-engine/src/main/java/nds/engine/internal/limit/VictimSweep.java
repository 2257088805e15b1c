package nds.engine.internal.limit;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.StorageException;
import nds.engine.host.DiskPolicy;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.UseStamp;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import org.jspecify.annotations.Nullable;

/**
 * Picks victims in passes over the key directory. Each pass picks the keys below a threshold, and
 * samples the others. The lowest third of that sample gives the next pass its threshold.
 *
 * <p>So a victim costs the reading of about three entries, in key order, and is among the oldest
 * third of all keys, however their ages are spread over the keyspace. One thread at a time may use
 * an instance.
 */
final class VictimSweep {
  private static final int SAMPLE_SIZE = 2048;
  private static final int PASSES_PER_TURNOVER = 3;

  // The limits of one step.
  private static final int MAX_ENTRIES = 8192;
  private static final int MAX_VICTIMS = 1024;
  private static final int MAX_PAGED_VICTIMS = 32;
  private static final int MAX_KEY_BYTES = 1 << 20;

  /** A key to evict, with its directory entry, and an estimate of the space that it takes. */
  record Victim(byte[] key, byte[] entry, long bytes) {}

  /**
   * What one step is to do.
   *
   * @param kind the rows to read, which are heads until the directory is complete
   * @param isBehind whether to pick victims even before the first pass has ended
   */
  record Step(
      ColumnFamily family,
      RowKind kind,
      long wantedBytes,
      long bytesPerKey,
      long nowTick,
      boolean isBehind) {}

  private final Freezer freezer;
  private final DiskPolicy policy;
  private final Rank[] sample = new Rank[SAMPLE_SIZE];
  private long sampledKeys;

  /** Null during the first pass. */
  private @Nullable Rank threshold;

  /** Where the pass goes on in its column family, or null once it has reached the end of that. */
  private byte @Nullable [] nextKey;

  VictimSweep(Freezer freezer, DiskPolicy policy) {
    this.freezer = freezer;
    this.policy = policy;
  }

  boolean isAtEndOfFamily() {
    return nextKey == null;
  }

  void beginFamily() {
    nextKey = new byte[0];
  }

  /** Ends a pass over all column families, and returns whether it has left any key to evict. */
  boolean endPass() {
    threshold = lowestThird();
    sampledKeys = 0;
    return threshold != null;
  }

  /** Reads on, until it has found enough victims or has read enough for one step. */
  List<Victim> step(Step step) {
    byte[] from = nextKey;
    List<Victim> victims = new ArrayList<>();
    if (from == null) {
      return victims;
    }
    try (FreezerCursor entries = freezer.cursor(step.family.id(), step.kind.endKey())) {
      boolean more = entries.seek(step.kind.diskKey(from)) && pick(entries, step, victims);
      nextKey = more ? RowKind.withoutPrefix(entries.key()) : null;
    } catch (StorageException e) {
      if (!freezer.isDamage(e)) {
        throw e;
      }
      // A retry cannot help, and the other databases can still be swept.
      nextKey = null;
    }
    return withPages(victims, step);
  }

  /** Adds the sizes of pages, and leaves the victims that are then too many to the next step. */
  private List<Victim> withPages(List<Victim> picked, Step step) {
    List<Victim> victims = new ArrayList<>();
    long totalBytes = 0;
    for (Victim victim : picked) {
      if (totalBytes >= step.wantedBytes) {
        nextKey = victim.key;
        break;
      }
      Head head = Head.of(victim.entry);
      long pageBytes =
          head.isPaged() ? freezer.estimatePageBytes(step.family.id(), head.valueId()) : 0;
      victims.add(new Victim(victim.key, victim.entry, victim.bytes + pageBytes));
      totalBytes += victim.bytes + pageBytes;
    }
    return victims;
  }

  /** Returns whether the cursor is left at an entry. */
  private boolean pick(FreezerCursor entries, Step step, List<Victim> victims) {
    Rank limit = threshold == null && step.isBehind ? lowestThird() : threshold;
    boolean isDirectory = step.kind == RowKind.DIRECTORY;
    int pagedVictims = 0;
    long keyBytes = 0;
    for (int read = 0; read < MAX_ENTRIES && victims.size() < MAX_VICTIMS; read++) {
      byte[] entry = entries.value(Head.MAX_BYTES + UseStamp.BYTES);
      Head head = Head.of(entry);
      if (head.expires() || !policy.onlyExpiring()) {
        UseStamp use = isDirectory ? UseStamp.ofEntry(entry) : UseStamp.NONE;
        Rank rank = Rank.of(policy.order(), head, use, step.nowTick);
        if (limit != null && rank.compareTo(limit) <= 0) {
          byte[] key = RowKind.withoutPrefix(entries.key());
          victims.add(new Victim(key, head.encode(), step.bytesPerKey));
          pagedVictims += head.isPaged() ? 1 : 0;
          keyBytes += key.length;
        } else {
          addToSample(rank);
        }
      }
      if (!entries.next()) {
        return false;
      }
      if (victims.size() * step.bytesPerKey >= step.wantedBytes
          || pagedVictims == MAX_PAGED_VICTIMS
          || keyBytes > MAX_KEY_BYTES) {
        break;
      }
    }
    return true;
  }

  /** Keeps each key of the pass in the sample with the same probability. */
  private void addToSample(Rank rank) {
    long place =
        sampledKeys < SAMPLE_SIZE
            ? sampledKeys
            : ThreadLocalRandom.current().nextLong(sampledKeys + 1);
    sampledKeys++;
    if (place < SAMPLE_SIZE) {
      sample[(int) place] = rank;
    }
  }

  private @Nullable Rank lowestThird() {
    if (policy.order() == DiskPolicy.Order.RANDOM && sampledKeys > 0) {
      // Each pass draws these ranks anew, so the last one's survivors say nothing about them.
      return Rank.ofChance(Long.MAX_VALUE / PASSES_PER_TURNOVER);
    }
    Rank[] sorted = Arrays.copyOf(sample, (int) Math.min(sampledKeys, SAMPLE_SIZE));
    Arrays.sort(sorted);
    return sorted.length == 0 ? null : sorted[(sorted.length - 1) / PASSES_PER_TURNOVER];
  }
}
