package nds.engine.internal.store.space;

import java.util.ArrayList;
import java.util.List;
import nds.engine.internal.format.PageCopies;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.GarbageQueue;
import org.jspecify.annotations.Nullable;

/**
 * Deletes the pages of values in the garbage queue, on the housekeeping thread. An entry goes only
 * after its pages, so a crash leaves work to repeat and never a leak.
 */
public final class GarbageCollector {
  private static final int ENTRIES_PER_ROUND = 128;

  /** Up to this many, single deletions are cheaper than a range deletion and its compaction. */
  private static final int MAX_SINGLE_DELETIONS = 4096;

  private record Entry(long id, @Nullable PageCopies copies) {}

  private final Freezer freezer;
  private final long firstValueIdOfThisRun;

  /** The keys to delete with the next write. */
  private List<byte[]> gathered = new ArrayList<>();

  public GarbageCollector(Freezer freezer, long firstValueIdOfThisRun) {
    this.freezer = freezer;
    this.firstValueIdOfThisRun = firstValueIdOfThisRun;
  }

  /** The freezer may put off garbage that is costly to delete, and come back to it later. */
  public void collect(int family) {
    freezer.collectGarbage(
        family,
        new GarbageQueue() {
          @Override
          public List<Long> deadValues(long fromId, long endId) {
            List<Long> ids = new ArrayList<>();
            walk(family, fromId, endId, ids);
            return ids;
          }

          @Override
          public void erase(long fromId, long endId) {
            walk(family, fromId, endId, null);
          }
        });
  }

  /** Deletes the garbage in a range of ids. If given a list, it only lists the dead values. */
  private void walk(int family, long fromId, long endId, @Nullable List<Long> spared) {
    // A walk that failed may have left the keys of another column family.
    gathered = new ArrayList<>();
    long nextId = fromId;
    for (boolean more = nextId < endId; more; ) {
      List<Entry> entries = readQueue(family, nextId, endId);
      for (Entry entry : entries) {
        nextId = entry.id + 1;
        if (entry.copies != null) {
          eraseLeftovers(family, entry.id, entry.copies);
        } else if (spared != null) {
          spared.add(entry.id);
          continue;
        }
        eraseRange(family, firstPageKey(entry.id), firstPageKey(entry.id + 1));
        erase(family, queueKey(entry.id));
      }
      eraseGathered(family);
      more = entries.size() == ENTRIES_PER_ROUND;
    }
  }

  private List<Entry> readQueue(int family, long fromId, long endId) {
    List<Entry> entries = new ArrayList<>();
    try (FreezerCursor queue = freezer.cursor(family, queueKey(endId))) {
      boolean more = queue.seek(queueKey(fromId));
      for (; more && entries.size() < ENTRIES_PER_ROUND; more = queue.next()) {
        long id = RowKind.numberAt(queue.key(), 1);
        byte[] entry = queue.value(PageCopies.ENTRY_BYTES);
        if (entry[0] != RowKind.UNFINISHED || id < firstValueIdOfThisRun) {
          entries.add(new Entry(id, PageCopies.decode(id, entry)));
        }
      }
    }
    return entries;
  }

  /** Deletes the pages that a change has left in a value that may still be in use. */
  private void eraseLeftovers(int family, long changeId, PageCopies copies) {
    long valueId = copies.valueId();
    if (copies.state() != PageCopies.COMMITTED) {
      eraseRange(
          family, pageKey(valueId, copies.firstPageId()), pageKey(valueId, copies.endPageId()));
      return;
    }
    for (long listPage = 0; ; listPage++) {
      byte[] list = freezer.get(family, pageKey(changeId, listPage));
      if (list == null) {
        break;
      }
      for (long pageId : PageCopies.listedIds(list)) {
        erase(family, pageKey(valueId, pageId));
      }
    }
    // The list may go only after the pages that it names.
    eraseGathered(family);
  }

  private void eraseRange(int family, byte[] fromKey, byte[] endKey) {
    List<byte[]> keys = new ArrayList<>();
    try (FreezerCursor pages = freezer.cursor(family, endKey)) {
      boolean more = pages.seek(fromKey);
      for (; more && keys.size() <= MAX_SINGLE_DELETIONS; more = pages.next()) {
        keys.add(pages.key());
      }
    }
    if (keys.size() > MAX_SINGLE_DELETIONS) {
      freezer.eraseRange(family, fromKey, endKey);
    } else {
      keys.forEach(key -> erase(family, key));
    }
  }

  private void erase(int family, byte[] key) {
    gathered.add(key);
    if (gathered.size() > MAX_SINGLE_DELETIONS) {
      eraseGathered(family);
    }
  }

  private void eraseGathered(int family) {
    List<byte[]> keys = gathered;
    gathered = new ArrayList<>();
    if (!keys.isEmpty()) {
      freezer.erase(family, keys);
    }
  }

  private static byte[] queueKey(long id) {
    return RowKind.GARBAGE.diskKey(RowKind.numberKey(id));
  }

  private static byte[] pageKey(long valueId, long pageId) {
    return RowKind.PAGE.diskKey(RowKind.pageKey(valueId, pageId));
  }

  private static byte[] firstPageKey(long valueId) {
    return RowKind.PAGE.diskKey(RowKind.numberKey(valueId));
  }
}
