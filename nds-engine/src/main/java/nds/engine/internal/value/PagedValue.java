package nds.engine.internal.value;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.WrongTypeException;
import nds.engine.host.ChangeSet;
import nds.engine.host.TransactionAbortedException;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.Varints;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.TreeLayout;
import nds.engine.internal.format.TreeLayout.Trait;
import nds.engine.internal.keyspace.LiveKey;
import nds.engine.internal.txn.ChangeRecorder;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/**
 * A collection in the {@link TreeLayout}, open for one transaction. Changes are saved at the
 * commit, and a key whose first tree is then empty is deleted, unless its type may be empty. A run
 * of transactions on one paged value opens the same object again.
 */
public final class PagedValue {

  /** A longer head has inline roots or much of the type's own, which are not worth keeping. */
  private static final int MAX_REMEMBERED_BYTES = 96;

  private static final int MAX_REMEMBERED_KEY_BYTES = 1024;

  private static final byte[] NOTHING = {};

  private final LocalDatabase database;
  private final Values values;
  private final ValueType type;
  private final TreeLayout layout;
  private ValuePages pages;
  private Tree[] trees;
  private byte[] extra = NOTHING;
  private long expiresAtMillis;
  private long fieldDueMillis;

  /** Null for a draft. */
  private byte @Nullable [] key;

  /** The row of a paged value's short head, as this object last read or wrote it. */
  private byte[] storedHead = NOTHING;

  private int storedHeadLength;

  private boolean stored;
  private boolean changed;
  private boolean reportsChanges;
  private boolean closed;

  private PagedValue(LocalDatabase database, ValueType type) {
    this.database = database;
    this.values = database.values;
    this.type = type;
    this.layout = TreeLayout.of(type);
    this.trees = new Tree[layout.trees()];
    this.pages = new ValuePages(this, database);
  }

  /**
   * The value at a key, which is empty if there is none; changing it then creates the key. Opening
   * a key twice in one transaction gives the same object.
   *
   * @throws WrongTypeException if the key holds another type
   */
  public static PagedValue open(Database database, byte[] key, ValueType type) {
    LocalDatabase local = (LocalDatabase) database;
    PagedValue open = local.values.openValues.find(local.index(), key);
    if (open != null && open.type == type) {
      return open;
    }
    if (open != null) {
      local.values.openValues.close(local.index(), key);
    }
    Row row = local.values.findRow(local.index(), key);
    PagedValue last = local.values.openValues.lastPaged;
    if (row != null && last != null && last.tryToReopen(local, key, type, row)) {
      return last;
    }
    PagedValue value = new PagedValue(local, type);
    if (row != null) {
      if (Head.typeOf(row) != type) {
        local.describeFound(key, row);
        throw new WrongTypeException();
      }
      value.decode(row);
      local.values.txn.costs.values.add(key, type, value.trees[0].size());
    }
    value.attach(key);
    return value;
  }

  /**
   * An empty value under no key, to be given one with {@link #storeAs} or used as scratch space. It
   * may grow past memory, provided that the command has changed no key before.
   */
  public static PagedValue draft(Database database, ValueType type) {
    LocalDatabase local = (LocalDatabase) database;
    local.values.txn.requireRunning();
    PagedValue value = new PagedValue(local, type);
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
    return layout.has(Trait.MAY_BE_EMPTY) ? stored || changed : tree(0).size() > 0;
  }

  /** A tree beyond those of the layout is stored only while it, or one after it, has entries. */
  public Tree tree(int index) {
    requireOpen();
    if (index >= trees.length) {
      trees = Arrays.copyOf(trees, index + 1);
    }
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

  /** See {@link Head#fieldDueMillis}. */
  public long fieldDueMillis() {
    return fieldDueMillis;
  }

  public void setFieldDueMillis(long millis) {
    noteChange();
    fieldDueMillis = millis;
  }

  /** Fields that expire before this time look absent. Those of a draft never do. */
  public long expiryHorizonMillis() {
    return key == null ? 0 : values.keyspace.expiryHorizonMillis();
  }

  public boolean isExpiryPaused() {
    return values.keyspace.isExpiryPaused();
  }

  /**
   * Runs the removal of expired fields, and records it as an expiry and not as a change. The key is
   * deleted at once if it is left empty, so that it loses its own expiry. Like the expiry of a key,
   * this is committed at the end of a slice, and so does not keep the transaction from being
   * suspended.
   */
  public void expireFields(List<byte[]> fields, Runnable removal) {
    save();
    boolean mayWait = values.txn.slices.mayWait();
    removal.run();
    if (mayWait) {
      loadHeadIfChanged();
      if (isExpiryPaused()) {
        // The pause has begun between two slices.
        throw new TransactionAbortedException();
      }
    }
    ChangeRecorder changes = values.txn.changes();
    changes.runUnrecorded(this::save);
    changes.add(ChangeSet.Kind.FIELDS_EXPIRED, database.index(), key(), fields);
    if (!stored) {
      changes.add(ChangeSet.Kind.EMPTIED, database.index(), key());
    }
    values.txn.onCommit(() -> values.store.counters.expiredFields += fields.size());
    if (mayWait) {
      values.txn.noteOnlyExpiries();
    }
  }

  /** Makes this transaction's changes an event, in a type with {@link Trait#QUIET_CHANGES}. */
  public void reportChanges() {
    reportsChanges = true;
  }

  /** Stores a draft, replacing the key and clearing its expiry. An empty draft deletes the key. */
  public void storeAs(byte[] newKey) {
    requireDraft(this);
    values.openValues.close(database.index(), newKey);
    stored = values.keyspace.peekEntry(database.index(), newKey) != null;
    attach(newKey);
    noteChange();
    reportChanges();
    save();
  }

  /** Takes over a draft's content, and keeps the key and its expiry. */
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
    fieldDueMillis = draft.fieldDueMillis;
    pages = draft.pages;
    draft.closed = true;
  }

  /** Saves and closes a value that has a key, before its transaction ends. */
  public void release() {
    requireOpen();
    values.openValues.close(database.index(), key());
  }

  /**
   * Announces a change that may touch this many pages. If those might not fit in memory, they are
   * copied on write. That bounds memory, provided that the transaction has not changed a key yet.
   */
  public void expectChanges(long pageCount) {
    pages.expectChanges(pageCount);
  }

  /** Returns a scan cursor that resumes at a key of this value's tree, or 0 for null, the end. */
  public long cursorFor(byte @Nullable [] nextKey) {
    return values.cursors.remember(cursorScope(), nextKey);
  }

  /** Returns the key to resume from, which is empty for 0 or an unknown cursor. */
  public byte[] keyOfCursor(long cursor) {
    return values.cursors.recall(cursorScope(), cursor);
  }

  /** Estimates the bytes in the pages of a stored collection. */
  static long pageBytes(LocalDatabase database, LiveKey found, long samples) {
    PagedValue value = new PagedValue(database, found.head().type());
    value.decode(found.row());
    return value.estimateRowBytes(samples);
  }

  /** Visits the ids of the pages of a stored collection, some at a time. */
  static void forEachPageId(LocalDatabase database, LiveKey found, Consumer<long[]> visitor) {
    PagedValue value = new PagedValue(database, found.head().type());
    value.decode(found.row());
    for (int i = 0; i < value.trees.length; i++) {
      value.tree(i).forEachPageId(visitor);
    }
  }

  boolean hasKey() {
    return key != null;
  }

  void noteChange() {
    requireOpen();
    changed = true;
    values.txn.beginWrite();
  }

  void loadHeadIfChanged() {
    if (changed) {
      values.keyspace.peekEntry(database.index(), key());
    }
  }

  boolean isAt(int databaseIndex, byte[] otherKey) {
    return database.index() == databaseIndex && Arrays.equals(key, otherKey);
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
    // A slice can wait for the head only until pages are adopted.
    if (values.txn.slices.isSliced()) {
      loadHeadIfChanged();
    }
    if (exists()) {
      writeHead(key);
    } else {
      values.keyspace.remove(database.index(), key, false);
      // Its id is in the garbage queue now, or will be at the commit.
      trees = new Tree[trees.length];
      pages.abandon();
      expiresAtMillis = 0;
      stored = false;
      storedHeadLength = 0;
    }
    changed = false;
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
      pages.adopt();
    } else {
      pages.abandon();
    }
    ByteBuffer body = values.scratch(maxBytes);
    Varints.write(body, pages.nextPageId);
    int treeCount = trees.length;
    while (treeCount > layout.trees() && trees[treeCount - 1].size() == 0) {
      treeCount--;
    }
    Varints.write(body, treeCount);
    for (int i = 0; i < treeCount; i++) {
      trees[i].writeTo(body);
    }
    body.put(extra);
    Head head = new Head(type, expiresAtMillis, pages.valueId, fieldDueMillis);
    boolean quiet = stored && !reportsChanges && layout.has(Trait.QUIET_CHANGES);
    rememberHead(
        values.keyspace.write(
            database.index(), headKey, head, body.array(), body.position(), quiet));
    stored = true;
  }

  /** Opens this value of an earlier transaction again, if its head has not changed since. */
  private boolean tryToReopen(LocalDatabase other, byte[] otherKey, ValueType otherType, Row row) {
    if (changed
        || database != other
        || type != otherType
        || !row.hasValue(storedHead, storedHeadLength)
        || !Arrays.equals(key, otherKey)) {
      return false;
    }
    closed = false;
    reportsChanges = false;
    pages.reopen();
    values.openValues.add(this);
    values.txn.costs.values.add(otherKey, type, trees[0].size());
    return true;
  }

  /** Notes the head that this object now agrees with, so that the next command can reopen it. */
  private void rememberHead(Row row) {
    storedHeadLength =
        pages.valueId != 0 && row.valueLength() <= MAX_REMEMBERED_BYTES ? row.valueLength() : 0;
    if (storedHeadLength > 0) {
      storedHead = storedHead.length > 0 ? storedHead : new byte[MAX_REMEMBERED_BYTES];
      row.readValue(0, storedHead, 0, storedHeadLength);
    }
  }

  private void decode(Row row) {
    Head head = Head.of(row);
    stored = true;
    expiresAtMillis = head.expiresAtMillis();
    fieldDueMillis = head.fieldDueMillis();
    int length = row.valueLength() - head.bodyOffset();
    // A paged value may be opened again, so it cannot borrow a buffer from this transaction.
    ByteBuffer body =
        head.isPaged() ? ByteBuffer.allocate(length) : values.openValues.lendBuffer(length);
    row.readValue(head.bodyOffset(), body.array(), 0, length);
    pages.load(head.valueId(), Varints.read(body));
    rememberHead(row);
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
    if (storedHeadLength > 0 && newKey.length <= MAX_REMEMBERED_KEY_BYTES) {
      values.openValues.lastPaged = this;
    }
  }

  private long cursorScope() {
    return ~(Integer.toUnsignedLong(Arrays.hashCode(key)) | (long) database.index() << 32);
  }

  private void requireOpen() {
    if (closed) {
      throw new IllegalStateException(
          "this value's transaction has ended, or its key was replaced");
    }
  }

  private static void requireDraft(PagedValue value) {
    value.requireOpen();
    if (value.key != null) {
      throw new IllegalStateException("this value has a key already");
    }
  }
}
