package nds.eviction;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Predicts the misses that an LRU cache of any capacity would have. Counts are kept for each space
 * tag, and decay as new accesses arrive.
 */
public final class MissModel {
  /** The total of the decayed counts, in samples. A sparser sample covers a longer history. */
  private static final int WINDOW = 12_000;

  private static final int DECAY_INTERVAL = WINDOW / 8;

  /** The longest reuse distance that is tracked, as a multiple of the cache's capacity. */
  private static final int HORIZON_CAPACITIES = 24;

  /** The mean index cost of a row: 8 bytes, at a load factor between 3/8 and 3/4. */
  private static final int INDEX_BYTES_PER_ROW = 15;

  private final Reclaimer reclaimer;
  private final SampledLruStack stack = new SampledLruStack();
  private final Map<Integer, ReuseHistogram> byTag = new HashMap<>();
  private final List<ReuseHistogram> all = new ArrayList<>();

  MissModel(Reclaimer reclaimer) {
    this.reclaimer = reclaimer;
  }

  public double uses(int tag) {
    return histogramOf(tag).uses();
  }

  /** Returns the compulsory misses: those of rows with no earlier access in the model. */
  public double firstUses(int tag) {
    return histogramOf(tag).firstUses();
  }

  public double misses(int tag, long capacityBytes) {
    return histogramOf(tag).missesWith(reclaimer.usableBytes(capacityBytes), stack.weight());
  }

  /** Returns the number of accesses that each sampled access represents. */
  public double usesPerSample() {
    return stack.weight();
  }

  ReuseHistogram histogramOf(int tag) {
    ReuseHistogram histogram = byTag.get(tag);
    if (histogram == null) {
      histogram = new ReuseHistogram();
      byTag.put(tag, histogram);
      all.add(histogram);
    }
    return histogram;
  }

  void noteUse(RowSpace space, long hash, int rowBytes, boolean hit) {
    space.histogram.newUses++;
    if (!hit) {
      space.histogram.misses++;
    }
    if (stack.isSampled(hash)) {
      sample(space, hash, rowBytes, hit);
    }
  }

  private void sample(RowSpace space, long hash, int rowBytes, boolean hit) {
    double weight = stack.weight();
    space.histogram.sampledMisses += hit ? 0 : weight;
    long depthBytes = moveToTop(hash, rowBytes + INDEX_BYTES_PER_ROW);
    if (depthBytes == SampledLruStack.UNKNOWN && !hit) {
      space.histogram.addFirstUse(weight);
    } else if (depthBytes == SampledLruStack.UNKNOWN) {
      // The row was preloaded or known to be absent. Assume that this hit needed the whole cache.
      space.histogram.add(reclaimer.heldBytes(), weight);
    } else {
      long neededBytes = depthBytes + rowBytes;
      space.histogram.add(
          space.complete ? Math.min(neededBytes, reclaimer.heldBytes()) : neededBytes, weight);
    }
    decayIfNeeded(weight);
  }

  /** Records a write. It is not a look-up, but it changes the row's size and LRU position. */
  void noteWrite(long hash, Row row) {
    if (stack.isSampled(hash)) {
      moveToTop(hash, row.isAbsent() ? 1 : row.size() + INDEX_BYTES_PER_ROW);
    }
  }

  /** Resets the counts, and keeps the LRU order. */
  void clear() {
    all.forEach(histogram -> histogram.decay(0));
  }

  private long moveToTop(long hash, int bytes) {
    return stack.moveToTop(hash, bytes, HORIZON_CAPACITIES * reclaimer.capacityBytes());
  }

  private void decayIfNeeded(double weight) {
    long newUses = 0;
    for (int i = 0; i < all.size(); i++) {
      newUses += all.get(i).newUses;
    }
    if (newUses >= DECAY_INTERVAL * weight) {
      double factor = WINDOW * weight / (WINDOW * weight + newUses);
      all.forEach(histogram -> histogram.decay(factor));
    }
  }
}
