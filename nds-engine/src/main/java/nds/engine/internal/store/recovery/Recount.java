package nds.engine.internal.store.recovery;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import nds.engine.Position;
import nds.engine.internal.format.DirectoryProgress;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.PageCopies;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import org.slf4j.LoggerFactory;

/**
 * Makes the catalog agree with the rows again after a log was truncated, which can leave table
 * files that are newer than the catalog. It reads every key.
 */
public final class Recount {
  private final Freezer freezer;
  private long nextValueId;

  private Recount(Freezer freezer, long nextValueId) {
    this.freezer = freezer;
    this.nextValueId = nextValueId;
  }

  /** The data gets a unique position, so that no replica takes it for its own. */
  public static void run(Freezer freezer, List<Integer> families, int formatVersion) {
    StoredCatalog old = StoredCatalog.decode(freezer.catalog());
    if (old.entries().isEmpty() && families.isEmpty()) {
      return;
    }
    Recount recount = new Recount(freezer, old.nextValueId());
    List<StoredCatalog.Entry> entries = new ArrayList<>();
    old.entries().forEach(entry -> entries.add(recount.entry(entry.database(), entry.family())));
    entries.removeIf(entry -> entry.counts().keys() == 0);
    families.stream()
        .filter(family -> family >= old.nextFamilyId())
        .map(family -> recount.entry(0, family))
        .filter(entry -> entry.counts().keys() > 0)
        .sorted(Comparator.comparingLong(entry -> -entry.counts().keys()))
        .forEachOrdered(unnumbered -> entries.add(withFreeNumber(unnumbered, entries)));
    int nextFamilyId = families.stream().map(id -> id + 1).reduce(old.nextFamilyId(), Math::max);
    StoredCatalog mended =
        new StoredCatalog(nextFamilyId, recount.nextValueId, entries, Position.unique());
    freezer.commit(new Commit(mended.encode(formatVersion), List.of()));
  }

  private static StoredCatalog.Entry withFreeNumber(
      StoredCatalog.Entry unnumbered, List<StoredCatalog.Entry> others) {
    int database = StoredCatalog.firstFreeDatabase(others);
    LoggerFactory.getLogger(Recount.class)
        .warn(
            "A database of {} keys has lost its number, and is now database {}",
            unnumbered.counts().keys(),
            database);
    return new StoredCatalog.Entry(
        database, unnumbered.family(), unnumbered.counts(), unnumbered.backfill());
  }

  private StoredCatalog.Entry entry(int database, int family) {
    KeyCounts counts = KeyCounts.NONE;
    try (FreezerCursor heads = freezer.cursor(family, RowKind.HEAD.endKey())) {
      for (boolean more = heads.seek(RowKind.HEAD.startKey()); more; more = heads.next()) {
        Head head = Head.of(heads.value(Head.MAX_BYTES));
        counts = counts.plus(head);
        if (head.isPaged()) {
          nextValueId = Math.max(nextValueId, lastIdUsedBy(head.valueId(), family) + 1);
        }
      }
    }
    for (RowKind kind : List.of(RowKind.GARBAGE, RowKind.PAGE)) {
      try (FreezerCursor rows = freezer.cursor(family, RowKind.EXPIRY.endKey())) {
        if (rows.seekBefore(kind.endKey()) && kind.isKindOf(rows.key())) {
          nextValueId = Math.max(nextValueId, RowKind.numberAt(rows.key(), 1) + 1);
        }
      }
    }
    // The directory and the slot index may differ from the heads, so they are built again.
    freezer.eraseRange(family, RowKind.DIRECTORY.startKey(), RowKind.DIRECTORY.endKey());
    freezer.eraseRange(family, RowKind.SLOT.startKey(), RowKind.SLOT.endKey());
    return new StoredCatalog.Entry(database, family, counts, DirectoryProgress.START);
  }

  /** The ids of copied pages come from the counter of value ids too. */
  private long lastIdUsedBy(long valueId, int family) {
    byte[] endKey = RowKind.PAGE.diskKey(RowKind.numberKey(valueId + 1));
    try (FreezerCursor pages = freezer.cursor(family, RowKind.EXPIRY.endKey())) {
      boolean hasPage = pages.seekBefore(endKey) && RowKind.PAGE.isKindOf(pages.key());
      long pageId = hasPage ? RowKind.numberAt(pages.key(), 1 + Long.BYTES) : 0;
      return Math.max(valueId, pageId - PageCopies.COPY_BIT);
    }
  }
}
