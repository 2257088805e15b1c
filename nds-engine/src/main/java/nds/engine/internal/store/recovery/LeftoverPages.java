package nds.engine.internal.store.recovery;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongPredicate;
import java.util.stream.LongStream;
import nds.engine.internal.format.PageCopies;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;

/** The pages that the garbage queue names within values that may still be in use. */
final class LeftoverPages {
  private final Map<Long, List<LongPredicate>> byValue = new HashMap<>();

  /** Create it before any view of the pages, since a collector may be at work. */
  LeftoverPages(FreezerReader freezer, int family) {
    try (FreezerCursor queue = freezer.cursor(family, RowKind.GARBAGE.endKey())) {
      for (boolean more = queue.seek(RowKind.GARBAGE.startKey()); more; more = queue.next()) {
        byte[] entry = queue.value(Integer.MAX_VALUE);
        if (entry.length > 1 && queue.key().length > Long.BYTES) {
          long changeId = RowKind.numberAt(queue.key(), 1);
          PageCopies copies = requireNonNull(PageCopies.decode(changeId, entry));
          byValue
              .computeIfAbsent(copies.valueId(), unused -> new ArrayList<>())
              .add(
                  copies.state() == PageCopies.COMMITTED
                      ? listedUnder(changeId, freezer, family)
                      : id -> id >= copies.firstPageId() && id < copies.endPageId());
        }
      }
    }
  }

  boolean contains(long valueId, long pageId) {
    return !byValue.isEmpty()
        && byValue.getOrDefault(valueId, List.of()).stream().anyMatch(ids -> ids.test(pageId));
  }

  private static LongPredicate listedUnder(long changeId, FreezerReader freezer, int family) {
    LongStream.Builder listed = LongStream.builder();
    byte[] endKey = RowKind.PAGE.diskKey(RowKind.numberKey(changeId + 1));
    try (FreezerCursor list = freezer.cursor(family, endKey)) {
      boolean more = list.seek(RowKind.PAGE.diskKey(RowKind.numberKey(changeId)));
      for (; more; more = list.next()) {
        Arrays.stream(PageCopies.listedIds(list.value(Integer.MAX_VALUE))).forEach(listed);
      }
    }
    long[] ids = listed.build().sorted().toArray();
    return id -> Arrays.binarySearch(ids, id) >= 0;
  }
}
