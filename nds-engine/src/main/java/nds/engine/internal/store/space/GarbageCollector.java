package nds.engine.internal.store.space;

import java.util.ArrayList;
import java.util.List;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;

/**
 * Deletes the pages of values in the garbage queue, on the housekeeping thread. An entry goes only
 * after its pages, so a crash leaves work to repeat and never a leak.
 */
public final class GarbageCollector {
  private static final int ENTRIES_PER_ROUND = 128;

  /** Up to this many, single deletions are cheaper than a range deletion and its compaction. */
  private static final int MAX_SINGLE_DELETIONS = 4096;

  private final Freezer freezer;
  private final long firstValueIdOfThisRun;

  public GarbageCollector(Freezer freezer, long firstValueIdOfThisRun) {
    this.freezer = freezer;
    this.firstValueIdOfThisRun = firstValueIdOfThisRun;
  }

  public void collect(int family) {
    long fromId = 0;
    for (List<Long> ids = readQueue(family, fromId);
        !ids.isEmpty();
        ids = readQueue(family, fromId)) {
      List<byte[]> doomed = new ArrayList<>();
      for (long id : ids) {
        List<byte[]> pages = somePages(family, id);
        if (pages.size() > MAX_SINGLE_DELETIONS) {
          freezer.eraseRange(family, firstPageKey(id), firstPageKey(id + 1));
        } else {
          doomed.addAll(pages);
        }
        doomed.add(RowKind.GARBAGE.diskKey(RowKind.numberKey(id)));
        if (doomed.size() > MAX_SINGLE_DELETIONS) {
          freezer.erase(family, doomed);
          doomed = new ArrayList<>();
        }
        fromId = id + 1;
      }
      freezer.erase(family, doomed);
    }
  }

  private List<Long> readQueue(int family, long fromId) {
    List<Long> ids = new ArrayList<>();
    try (FreezerCursor queue = freezer.cursor(family, RowKind.GARBAGE.endKey())) {
      boolean more = queue.seek(RowKind.GARBAGE.diskKey(RowKind.numberKey(fromId)));
      for (; more && ids.size() < ENTRIES_PER_ROUND; more = queue.next()) {
        long id = RowKind.numberAt(queue.key(), 1);
        if (queue.value(1)[0] == RowKind.DEAD || id < firstValueIdOfThisRun) {
          ids.add(id);
        }
      }
    }
    return ids;
  }

  private List<byte[]> somePages(int family, long id) {
    List<byte[]> keys = new ArrayList<>();
    try (FreezerCursor pages = freezer.cursor(family, firstPageKey(id + 1))) {
      boolean more = pages.seek(firstPageKey(id));
      for (; more && keys.size() <= MAX_SINGLE_DELETIONS; more = pages.next()) {
        keys.add(pages.key());
      }
    }
    return keys;
  }

  private static byte[] firstPageKey(long valueId) {
    return RowKind.PAGE.diskKey(RowKind.numberKey(valueId));
  }
}
