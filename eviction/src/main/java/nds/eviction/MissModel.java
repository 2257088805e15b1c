package nds.eviction;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Predicts the misses of a cache of any capacity, by taking it for one that evicts the least
 * recently used row. Counts are by the tag of the rows' spaces, and fade as new uses come.
 */
public final class MissModel {
  /** What the faded counts add up to, in samples. So a sparser sample looks further back. */
  private static final int WINDOW = 12_000;

  private static final int FADE_INTERVAL = WINDOW / 8;

  /** Reuse is followed as far as a cache of this many times the capacity would see it. */
  private static final int HORIZON_CAPACITIES = 24;

  /** An entry of eight bytes, in a table that is between three eighths and three quarters full. */
  private static final int INDEX_BYTES_PER_ROW = 15;

  private final Reclaimer reclaimer;
  private final SampleStack stack = new SampleStack();
  private final Map<Integer, Reuses> byTag = new HashMap<>();
  private final List<Reuses> all = new ArrayList<>();

  MissModel(Reclaimer reclaimer) {
    this.reclaimer = reclaimer;
  }

  public double uses(int tag) {
    return reusesOf(tag).uses();
  }

  /** Misses of rows that were not used before, as far back as the model sees. */
  public double firstUses(int tag) {
    return reusesOf(tag).firstUses();
  }

  public double misses(int tag, long capacityBytes) {
    return reusesOf(tag).missesWith(reclaimer.usableBytes(capacityBytes), stack.weight());
  }

  /** The sample has one row in so many. */
  public double usesPerSample() {
    return stack.weight();
  }

  Reuses reusesOf(int tag) {
    Reuses reuses = byTag.get(tag);
    if (reuses == null) {
      reuses = new Reuses();
      byTag.put(tag, reuses);
      all.add(reuses);
    }
    return reuses;
  }

  void noteUse(RowSpace space, long hash, int rowBytes, boolean hit) {
    space.reuses.newUses++;
    if (!hit) {
      space.reuses.misses++;
    }
    if (stack.takes(hash)) {
      sample(space, hash, rowBytes, hit);
    }
  }

  private void sample(RowSpace space, long hash, int rowBytes, boolean hit) {
    double weight = stack.weight();
    space.reuses.sampledMisses += hit ? 0 : weight;
    long depthBytes = moveToTop(hash, rowBytes + INDEX_BYTES_PER_ROW);
    if (depthBytes == SampleStack.UNKNOWN && !hit) {
      space.reuses.addFirstUse(weight);
    } else if (depthBytes == SampleStack.UNKNOWN) {
      // Preloaded, or known not to exist: it was a hit thanks to all that memory holds.
      space.reuses.add(reclaimer.heldBytes(), weight);
    } else {
      long neededBytes = depthBytes + rowBytes;
      space.reuses.add(
          space.complete ? Math.min(neededBytes, reclaimer.heldBytes()) : neededBytes, weight);
    }
    fadeIfDue(weight);
  }

  /** A write is no look-up, but it gives the row a new size and a new place. */
  void noteWrite(long hash, Row row) {
    if (stack.takes(hash)) {
      moveToTop(hash, row.isAbsent() ? 1 : row.size() + INDEX_BYTES_PER_ROW);
    }
  }

  /** Forgets the counts, but not which rows were used. */
  void clear() {
    all.forEach(reuses -> reuses.fade(0));
  }

  private long moveToTop(long hash, int bytes) {
    return stack.moveToTop(hash, bytes, HORIZON_CAPACITIES * reclaimer.capacityBytes());
  }

  private void fadeIfDue(double weight) {
    long newUses = 0;
    for (int i = 0; i < all.size(); i++) {
      newUses += all.get(i).newUses;
    }
    if (newUses >= FADE_INTERVAL * weight) {
      double factor = WINDOW * weight / (WINDOW * weight + newUses);
      all.forEach(reuses -> reuses.fade(factor));
    }
  }
}
