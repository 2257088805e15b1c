package nds.engine.internal.value;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import nds.engine.Database;
import nds.engine.NotInMemoryException;
import nds.engine.ValueType;
import nds.engine.WrongTypeException;
import nds.engine.internal.keyspace.Found;
import nds.engine.internal.tier.ColdRows;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Head;
import nds.engine.internal.tier.RowKind;
import nds.engine.internal.tree.Page;
import nds.engine.internal.tree.PageSource;
import nds.engine.internal.tree.Tree;
import nds.engine.internal.tree.Varints;
import org.jspecify.annotations.Nullable;

/**
 * A collection, open for one command: some trees, and some bytes of the type's own. The size of the
 * first tree is its length. Changes are saved when the command commits, and a key whose first tree
 * is then empty is deleted, unless it is a stream.
 *
 * <p>The head's body is the next page id and the number of trees (varints), each tree, and then the
 * type's own bytes. A later format may add trees: those that a head lacks read as empty.
 */
public final class PagedValue {
  /** So much of a body is enough for {@link #firstRootId}. */
  static final int FIRST_ROOT_ID_END = 4 * Varints.MAX_BYTES;

  private static final byte[] NOTHING = {};

  /** A change in place may overfill memory by this, or by half the row cache if that is more. */
  private static final long IN_PLACE_BYTES = 24 << 20;

  /** A rebuild is worth it only for a change to one page in so many, or more. */
  private static final int REBUILD_RATIO = 8;

  private static final int SIZE_SAMPLES = 32;

  private final LocalDatabase database;
  private final Values values;
  private final ValueType type;
  private final Pages pages = new Pages();
  private Tree[] trees;
  private byte[] extra = NOTHING;
  private long nextPageId = 1;
  private long valueId;
  private long expiresAtMillis;

  /** 0 until it is needed. */
  private long estimatedPageCount;

  /** Null for a draft. */
  private byte @Nullable [] key;

  private boolean stored;
  private boolean changed;
  private boolean loud;
  private boolean closed;

  private PagedValue(LocalDatabase database, ValueType type, int treeCount) {
    this.database = database;
    this.values = database.values;
    this.type = type;
    this.trees = new Tree[treeCount];
  }

  /**
   * The value at a key, which is empty if there is none; changing it then creates the key. Opening
   * a key twice in one command gives the same object.
   *
   * @throws WrongTypeException if the key holds another type
   */
  public static PagedValue open(Database database, byte[] key, ValueType type, int treeCount) {
    LocalDatabase local = (LocalDatabase) database;
    PagedValue open = local.values.openValues.find(local.index(), key);
    if (open != null && open.type == type) {
      return open;
    }
    if (open != null) {
      local.values.openValues.close(local.index(), key);
    }
    Found found = local.values.find(local.index(), key);
    if (found != null && found.head().type() != type) {
      throw new WrongTypeException();
    }
    PagedValue value = new PagedValue(local, type, treeCount);
    if (found != null) {
      value.decode(found);
    }
    value.attach(key);
    return value;
  }

  /**
   * An empty value under no key, to be given one with {@link #storeAs} or used as scratch space. It
   * may grow past memory, provided that the command has changed no key before.
   */
  public static PagedValue draft(Database database, ValueType type, int treeCount) {
    LocalDatabase local = (LocalDatabase) database;
    local.values.step.requireRunning();
    PagedValue value = new PagedValue(local, type, treeCount);
    local.values.openValues.addDraft(value);
    return value;
  }

  public Database database() {
    return database;
  }

  public void requireEngineOpen() {
    database.requireOpen();
  }

  public boolean exists() {
    requireEngineOpen();
    return type == ValueType.STREAM ? stored || changed : tree(0).size() > 0;
  }

  public Tree tree(int index) {
    requireOpen();
    Tree tree = trees[index];
    if (tree == null) {
      tree = new Tree(pages);
      trees[index] = tree;
    }
    return tree;
  }

  /** The type's own bytes, which must not be changed in place. */
  public byte[] extra() {
    requireEngineOpen();
    return extra;
  }

  public void setExtra(byte[] extra) {
    noteChange();
    this.extra = extra;
  }

  /**
   * Has the listener hear of this command's changes. Only a stream that exists needs it: its
   * changes are otherwise quiet, as those to its groups are in Redis.
   */
  public void reportChanges() {
    loud = true;
  }

  /**
   * Gives a draft a key, with no expiry, in place of whatever was there. An empty one deletes it.
   */
  public void storeAs(byte[] newKey) {
    requireDraft(this);
    values.openValues.close(database.index(), newKey);
    stored = values.keyspace.peek(database.index(), newKey) != null;
    attach(newKey);
    noteChange();
    reportChanges();
    save();
  }

  /**
   * Takes over a draft's content, and keeps the key and its expiry. For a change to most of a large
   * value, building what is left and calling this keeps memory bounded; a change in place does not.
   */
  public void replaceWith(PagedValue draft) {
    requireDraft(draft);
    if (draft.database != database) {
      // Its pages are in that database's column family.
      throw new IllegalArgumentException("the draft belongs to another database or engine");
    }
    noteChange();
    draft.pages.owner = this;
    trees = draft.trees;
    extra = draft.extra;
    nextPageId = draft.nextPageId;
    valueId = draft.valueId;
    draft.closed = true;
  }

  /** Saves and closes a value that has a key, before its command ends. */
  public void release() {
    requireOpen();
    values.openValues.close(database.index(), key());
  }

  /**
   * Whether a change to so many pages should rebuild the value. It should not if the pages fit in
   * memory, if they are a small part of the value, or if a draft could not leave memory either.
   */
  public boolean isTooManyToChangeInPlace(long pageCount) {
    long allowedBytes = Math.max(IN_PLACE_BYTES, values.tier.rows.capacityBytes() / 2);
    return pageCount > allowedBytes / Page.MAX_BYTES
        && values.step.mayFlushMidway()
        && (pageCount >= maxPageCount() / REBUILD_RATIO
            || pageCount >= estimatePageCount() / REBUILD_RATIO);
  }

  /** A bound on the pages that the value has. */
  public long maxPageCount() {
    return nextPageId - 1;
  }

  /**
   * The number for a scan of this value that goes on from a key of its tree; 0 for null, the end.
   */
  public long cursorFor(byte @Nullable [] nextKey) {
    return values.cursors.remember(cursorScope(), nextKey);
  }

  /** The key that a cursor stands for: empty, the start, for 0 and for any that is not known. */
  public byte[] keyOfCursor(long cursor) {
    return values.cursors.recall(cursorScope(), cursor);
  }

  /** Estimates the rows of a stored collection of any type, but for its head. */
  static long pageBytes(LocalDatabase database, Found found, long samples) {
    PagedValue value = new PagedValue(database, found.head().type(), 0);
    value.decode(found);
    return value.estimateRowBytes(samples);
  }

  boolean isAt(int databaseIndex, byte[] otherKey) {
    return database.index() == databaseIndex && Arrays.equals(key, otherKey);
  }

  int databaseIndex() {
    return database.index();
  }

  byte[] key() {
    return requireNonNull(key);
  }

  void close() {
    closed = true;
  }

  void save() {
    if (!changed || key == null) {
      return;
    }
    if (exists()) {
      writeHead(key);
    } else {
      values.keyspace.remove(database.index(), key, false);
      // Its id is in the garbage queue now, or will be at the commit.
      trees = new Tree[trees.length];
      valueId = 0;
      nextPageId = 1;
      expiresAtMillis = 0;
      stored = false;
    }
    changed = false;
  }

  /** Page ids are never reused, so after much churn {@link #maxPageCount} is far too high. */
  private long estimatePageCount() {
    if (estimatedPageCount == 0) {
      estimatedPageCount = 1 + estimateRowBytes(SIZE_SAMPLES) / Page.MAX_BYTES;
    }
    return estimatedPageCount;
  }

  private long estimateRowBytes(long samples) {
    long bytes = 0;
    for (int i = 0; i < trees.length; i++) {
      bytes += tree(i).estimateRowBytes(samples, RowKind.PAGE_KEY_BYTES);
    }
    return bytes;
  }

  private void writeHead(byte[] headKey) {
    int maxBytes = 2 * Varints.MAX_BYTES + extra.length;
    boolean paged = false;
    for (int i = 0; i < trees.length; i++) {
      maxBytes += tree(i).prepareToWrite();
      paged |= tree(i).hasPages();
    }
    if (paged) {
      values.largeValues.adopt(valueId);
    } else {
      valueId = 0;
      nextPageId = 1;
    }
    ByteBuffer body = values.scratch(maxBytes);
    Varints.write(body, nextPageId);
    Varints.write(body, trees.length);
    for (Tree tree : trees) {
      tree.writeTo(body);
    }
    body.put(extra);
    Head head = new Head(type, expiresAtMillis, valueId);
    if (type == ValueType.STREAM && stored && !loud) {
      values.keyspace.writeQuietly(database.index(), headKey, head, body.array(), body.position());
    } else {
      values.keyspace.write(database.index(), headKey, head, body.array(), body.position());
    }
    stored = true;
  }

  /** It follows the next page id, the number of trees and the first tree's size. */
  static long firstRootId(byte[] bodyStart) {
    int at = 0;
    for (int skipped = 0; skipped < 3; skipped++) {
      at += Varints.sizeOf(Varints.read(bodyStart, at));
    }
    return Varints.read(bodyStart, at);
  }

  /** The size of the first tree, which is the body's third number. It copies nothing. */
  static long lengthOf(Found found) {
    int at = found.head().bodyOffset();
    for (int skipped = 0; skipped < 2; at++) {
      skipped += found.row().valueByte(at) >= 0 ? 1 : 0;
    }
    long length = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = found.row().valueByte(at++);
      length |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return length;
      }
    }
  }

  private void decode(Found found) {
    stored = true;
    valueId = found.head().valueId();
    expiresAtMillis = found.head().expiresAtMillis();
    ByteBuffer body = ByteBuffer.wrap(found.body());
    nextPageId = Varints.read(body);
    int storedTrees = (int) Varints.read(body);
    if (storedTrees > trees.length) {
      trees = new Tree[storedTrees];
    }
    for (int i = 0; i < storedTrees; i++) {
      trees[i] = Tree.read(body, pages);
    }
    if (body.hasRemaining()) {
      extra = Arrays.copyOfRange(body.array(), body.position(), body.limit());
    }
  }

  private void attach(byte[] newKey) {
    key = newKey.clone();
    values.openValues.add(this);
  }

  private void noteChange() {
    requireOpen();
    changed = true;
    if (key != null) {
      values.step.noteVisibleChange();
    }
  }

  private long cursorScope() {
    return ~(Integer.toUnsignedLong(Arrays.hashCode(key)) | (long) database.index() << 32);
  }

  private void requireOpen() {
    if (closed) {
      throw new IllegalStateException("this value's command has ended, or its key was replaced");
    }
  }

  private static void requireDraft(PagedValue value) {
    value.requireOpen();
    if (value.key != null) {
      throw new IllegalStateException("this value has a key already");
    }
  }

  private Family family() {
    return values.tier.catalog.familyForWriting(database.index());
  }

  private final class Pages implements PageSource {
    /** Changes hands when a draft's trees do. */
    PagedValue owner = PagedValue.this;

    @Override
    public void requireEngineOpen() {
      database.requireOpen();
    }

    @Override
    public Page load(long id) {
      return values.pageCache.load(family(), owner.valueId, id);
    }

    @Override
    public Page loadLeaf(long id) {
      return values.pageCache.loadLeaf(family(), owner.valueId, id);
    }

    @Override
    public Page loadForWalk(long id, Supplier<long[]> likelyNextIds) {
      try {
        return load(id);
      } catch (ColdRows cold) {
        for (long next : likelyNextIds.get()) {
          if (!values.pageCache.isDecoded(owner.valueId, next)) {
            cold.missing().add(family(), RowKind.PAGE, RowKind.pageKey(owner.valueId, next));
          }
        }
        throw cold;
      }
    }

    @Override
    public void continueDescent(NotInMemoryException cold, ToLongFunction<Page> nextId) {
      long id = owner.valueId;
      ((ColdRows) cold)
          .missing()
          .follow(
              row -> {
                long childId = nextId.applyAsLong(Page.decode(Page.INLINE, row, row.length));
                return childId == Page.INLINE ? null : RowKind.pageKey(id, childId);
              });
    }

    @Override
    public long newPageId() {
      if (owner.valueId == 0) {
        owner.valueId = values.largeValues.draft(family());
      }
      return owner.nextPageId++;
    }

    @Override
    public void added(Page page) {
      values.pageCache.add(family(), owner.valueId, page);
    }

    @Override
    public void changing(Page page) {
      owner.noteChange();
      values.pageCache.changing(page);
    }

    @Override
    public void free(long id) {
      values.pageCache.free(family(), owner.valueId, id);
    }

    @Override
    public void settled() {
      values.pageCache.writeBackIfMany();
    }
  }
}
