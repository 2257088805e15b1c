package nds.engine.internal.value;

import java.util.function.ToLongFunction;
import nds.engine.NotInMemoryException;
import nds.engine.internal.btree.HeapPage;
import nds.engine.internal.btree.Page;
import nds.engine.internal.btree.PageSource;
import nds.engine.internal.btree.TreePath;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColdRowsException;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.SlicedReader;
import nds.engine.internal.txn.CopyOnWrite;
import nds.engine.internal.txn.Slices;
import nds.eviction.HintTable;
import org.jspecify.annotations.Nullable;

/**
 * The pages of one open collection.
 *
 * <p>A page normally changes in place, after which nothing can be flushed until the commit. Under
 * copy-on-write the stored pages stay as they are, and the copies are flushed as memory requires.
 */
final class ValuePages implements PageSource {
  /** A change in place may overfill memory by this, or by half the row cache if that is more. */
  private static final long IN_PLACE_BYTES = 24 << 20;

  /** The pages that a transaction fetches at once for a walk, unless it runs in slices. */
  private static final int PAGES_PER_FETCH = 17;

  /** Cold leaves count as ascending while each is at most this many slots after the last. */
  private static final int NEARBY_SLOTS = 3;

  /** The value that has these pages. It changes when a draft replaces another value. */
  PagedValue owner;

  /** 0 while the value has no pages. */
  long valueId;

  long nextPageId = 1;

  private final LocalDatabase database;
  private final Values values;
  private final PageRows rows;

  /** Null until a page is used, since asking for it creates it. */
  private @Nullable ColumnFamily family;

  /** Whether a head refers to {@link #valueId}. */
  private boolean stored;

  private boolean copyOnWrite;
  private @Nullable CopyOnWrite copies;

  // The latest descents to leaves, for reading ahead.
  private long lastParentId;
  private int lastSlot;
  private int ascendingLeaves;

  ValuePages(PagedValue owner, LocalDatabase database) {
    this.owner = owner;
    this.database = database;
    values = database.values;
    rows = values.pageRows;
    copyOnWrite = values.txn.slices.isSliced();
  }

  /** Takes the ids from the head of a stored value. */
  void load(long storedValueId, long storedNextPageId) {
    valueId = storedValueId;
    nextPageId = storedNextPageId;
    stored = valueId != 0;
  }

  /** Called when another transaction opens the value. */
  void reopen() {
    copyOnWrite = values.txn.slices.isSliced();
    family = null;
    lastParentId = 0;
  }

  /** Called when a head is written that refers to the pages. */
  void adopt() {
    values.valueIds.adopt(valueId);
    if (copies != null) {
      copies.adopt();
      // The rows of the replaced pages may stay in memory, where a hint would find them.
      values.hints.table.clear();
      copies = null;
    }
    stored = true;
  }

  /** Called when the value has no pages any more. Their id goes to the garbage queue. */
  void abandon() {
    load(0, 1);
    copies = null;
  }

  @Override
  public void requireEngineOpen() {
    database.requireOpen();
  }

  @Override
  public TreePath pathFor(long rootId, byte[] key) {
    return rows.paths.pathFor(valueId, rootId, key);
  }

  @Override
  public TreePath pathNear(long rootId, boolean isLastHalf) {
    return rows.paths.pathNear(valueId, rootId, isLastHalf);
  }

  @Override
  public long valueId() {
    return valueId;
  }

  @Override
  public long shapeVersion() {
    return values.shapeVersion;
  }

  @Override
  public void load(long id, Page view) {
    rows.load(family(), valueId, id, (RowPage) view);
  }

  @Override
  public void loadWithoutDescent(Page leaf, int depth) {
    rows.noteSparedLoads(depth);
    load(leaf.id(), leaf);
  }

  @Override
  public Page load(long id) {
    load(id, rows.spareView);
    return rows.spareView;
  }

  @Override
  public void reload(long id, Page view) {
    rows.reload(family(), valueId, id, (RowPage) view);
  }

  @Override
  public Page reload(long id) {
    reload(id, rows.spareView);
    return rows.spareView;
  }

  @Override
  public boolean tryToReload(Page view) {
    return ((RowPage) view).tryToShowAgain(family(), valueId, view.id());
  }

  @Override
  public Page loadForWalk(long parentId, int slot, int direction) {
    values.txn.slices.charge(Slices.STEPS_PER_PAGE - 1);
    RowPage parent = rows.parentView;
    reload(parentId, parent);
    long childId = parent.childId(slot);
    if (parent.level() == 1) {
      readSiblingsIfCold(parent, slot, direction);
    }
    try {
      return load(childId);
    } catch (ColdRowsException cold) {
      // A transaction that does not read in place has moved no row since it loaded the parent.
      long[] ids = parent.childIds(slot, direction, parent.level() == 1 ? PAGES_PER_FETCH : 1);
      for (int i = 1; i < ids.length; i++) {
        cold.missing().add(family(), RowKind.PAGE, RowKind.pageKey(valueId, ids[i]));
      }
      throw cold;
    }
  }

  @Override
  public void noteCopy(int bytes) {
    values.txn.slices.charge(bytes / PageRows.BYTES_PER_STEP);
  }

  @Override
  public boolean readsAhead() {
    return values.store.slicedReader() != null;
  }

  @Override
  public void readAhead(long[] ids) {
    values.store.readAhead(family(), valueId, ids);
  }

  @Override
  public boolean usesHints() {
    return stored && !copyOnWrite && values.txn.isOnlyReading();
  }

  @Override
  public int followHint(byte[] key, Page leaf) {
    HintTable table = values.hints.table;
    int hint = values.hints.find(valueId, HintTable.hash(valueId, key));
    return hint != HintTable.NONE
            && rows.tryToShow(family(), valueId, table.pageAt(hint), (RowPage) leaf)
        ? leaf.searchFrom(table.slotAt(hint), key)
        : -1;
  }

  @Override
  public void leaveHint(byte[] key, long leafId, int slot) {
    values.hints.table.put(valueId, HintTable.hash(valueId, key), leafId, slot);
  }

  @Override
  public void approachLeaf(Page parent, int slot) {
    if (parent.id() == lastParentId && slot == lastSlot) {
      return;
    }
    boolean ascends =
        parent.id() == lastParentId
            ? slot > lastSlot && slot <= lastSlot + NEARBY_SLOTS
            : slot == 0;
    ascendingLeaves = ascends ? ascendingLeaves + 1 : 0;
    lastParentId = parent.id();
    lastSlot = slot;
    if (ascendingLeaves > NEARBY_SLOTS) {
      readSiblingsIfCold(parent, slot, 1);
    }
  }

  @Override
  public void continueDescent(NotInMemoryException cold, ToLongFunction<Page> nextId) {
    long id = valueId;
    ((ColdRowsException) cold)
        .missing()
        .followChain(
            row -> {
              long childId = nextId.applyAsLong(HeapPage.of(Page.INLINE, row));
              return childId == Page.INLINE ? null : RowKind.pageKey(id, childId);
            });
  }

  /** A transaction whose work is limited runs again in slices if the change proves to be large. */
  @Override
  public void expectChanges(long pageCount) {
    long allowedBytes = Math.max(IN_PLACE_BYTES, values.store.cache.capacityBytes() / 2);
    copyOnWrite |=
        pageCount > allowedBytes / Page.MAX_BYTES
            && values.txn.mayFlushMidway()
            && !values.txn.slices.isLimited();
  }

  @Override
  public boolean isShared(long id) {
    return copyOnWrite && stored && id != Page.INLINE && (copies == null || !copies.owns(id));
  }

  @Override
  public long newPageId() {
    if (valueId == 0) {
      valueId = values.valueIds.allocate(family());
    }
    return copyOnWrite && stored ? copies().newPageId() : nextPageId++;
  }

  @Override
  public void add(long id, HeapPage content, int spareBytes) {
    rows.writer.add(family(), valueId, id, content, spareBytes);
  }

  @Override
  public void replace(long id, HeapPage content) {
    rows.writer.replace(family(), valueId, id, content);
  }

  @Override
  public void beginChange() {
    if (owner.hasKey()) {
      // The copy of a page that a change makes would outlast the rollback, and could not be
      // flushed.
      values.store.catalog.requireWritable();
    }
    owner.noteChange();
    if (!copyOnWrite && owner.hasKey()) {
      values.txn.noteVisibleChange();
    }
  }

  @Override
  public void free(long id) {
    if (!isShared(id)) {
      rows.writer.keepThroughRollback(family(), valueId, id, 0);
    }
    drop(id);
  }

  @Override
  public void freeInBulk(long id) {
    values.txn.slices.charge(1);
    drop(id);
  }

  @Override
  public void settled() {
    rows.writer.keepMemoryBounded();
  }

  private void drop(long id) {
    if (isShared(id)) {
      values.forgetPaths();
      copies().noteReplaced(id);
    } else {
      rows.writer.free(family(), valueId, id);
    }
  }

  private void readSiblingsIfCold(Page parent, int slot, int direction) {
    SlicedReader reader = values.store.slicedReader();
    if (reader == null) {
      return;
    }
    long id = parent.childId(slot);
    if (!rows.isUncachedLeaf(valueId, id)
        && reader.isCold(family(), RowKind.pageKey(valueId, id))) {
      readAhead(parent.childIds(slot, direction, reader.windowPages()));
    }
  }

  private CopyOnWrite copies() {
    if (copies == null) {
      copies = values.valueIds.beginCopyOnWrite(family(), valueId);
    }
    return copies;
  }

  private ColumnFamily family() {
    ColumnFamily known = family;
    if (known == null) {
      known = database.familyForWriting();
      family = known;
    }
    return known;
  }
}
