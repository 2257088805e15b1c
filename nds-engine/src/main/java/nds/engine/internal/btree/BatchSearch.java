package nds.engine.internal.btree;

import nds.eviction.CpuLoads;

/**
 * Searches several pages at once, each for its own key. All binary searches take a step before any
 * takes the next, so that their cache misses overlap. No page may move until the results are read.
 */
public final class BatchSearch {
  private final Page[] pages;
  private final byte[][] keys;
  private final long[] fragments;

  /** The first slot that each search has not ruled out, and the number of those. */
  private final int[] firstSlots;

  private final int[] candidates;
  private final int[] results;
  private final CpuLoads loads;
  private int count;
  private int mostCandidates;

  public BatchSearch(int maxPages) {
    pages = new Page[maxPages];
    keys = new byte[maxPages][];
    fragments = new long[maxPages];
    firstSlots = new int[maxPages];
    candidates = new int[maxPages];
    results = new int[maxPages];
    loads = new CpuLoads(maxPages);
  }

  /** Adds a search of the page that a path's view shows. */
  public void add(Page page, byte[] key) {
    int firstSlot = page.firstKeyedSlot();
    int order = page.comparePrefix(key);
    boolean isDecided = order != 0 || page.count() <= firstSlot;
    pages[count] = page;
    keys[count] = key;
    results[count] = isDecided ? -(order > 0 ? firstSlot : page.count()) - 1 : 0;
    fragments[count] = page.fragmentFor(key);
    firstSlots[count] = firstSlot;
    candidates[count] = isDecided ? 0 : page.count() - firstSlot;
    mostCandidates = Math.max(mostCandidates, candidates[count]);
    count++;
  }

  /** Runs the searches that were added since the last call. */
  public void run() {
    for (; mostCandidates > 1; mostCandidates -= mostCandidates >>> 1) {
      halveCandidates();
    }
    for (int i = 0; i < count; i++) {
      if (candidates[i] > 0) {
        firstSlots[i] -= (int) ((pages[i].fragment(firstSlots[i]) - fragments[i]) >> 63);
        prefetchEntries(pages[i], firstSlots[i], fragments[i]);
      }
    }
    loads.run();
    for (int i = 0; i < count; i++) {
      if (candidates[i] > 0) {
        results[i] = pages[i].searchAmongFragments(keys[i], fragments[i], firstSlots[i]);
      }
    }
    count = 0;
  }

  /** Returns what {@link Page#search} would, for the search with this number. */
  public int result(int number) {
    return results[number];
  }

  private void halveCandidates() {
    for (int i = 0; i < count; i++) {
      int half = candidates[i] >>> 1;
      if (half > 0) {
        candidates[i] -= half;
        firstSlots[i] +=
            half & (int) ((pages[i].fragment(firstSlots[i] + half - 1) - fragments[i]) >> 63);
      }
    }
  }

  /** Adds the entries whose fragments match, which lie together unless they were inserted later. */
  private void prefetchEntries(Page page, int slot, long fragment) {
    int tied = 0;
    while (slot + tied < page.count() && page.fragment(slot + tied) == fragment) {
      tied++;
    }
    if (tied > 0) {
      page.prefetchEntries(slot, tied, loads);
    }
  }
}
