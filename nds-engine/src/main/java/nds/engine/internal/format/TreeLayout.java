package nds.engine.internal.format;

import java.nio.ByteBuffer;
import java.util.EnumSet;
import java.util.Set;
import nds.engine.StorageException;
import nds.engine.ValueType;
import nds.engine.internal.btree.TreeCheck;
import nds.engine.internal.btree.Varints;
import nds.eviction.Row;

/**
 * The layout of a collection. Its body is the next page id and the number of trees (varints), each
 * tree's size and root, and then bytes of the type's own. The size of the first tree is the length.
 * A later format may add trees: those that a head lacks read as empty.
 */
public record TreeLayout(int trees, Set<Trait> traits) implements ValueLayout {
  /** The ways in which collection types differ. */
  public enum Trait {
    /** The first tree is ordered by position, and has no keys. */
    SEQUENCE,
    /** The first tree's keys are the fields or members that commands name. */
    KEYED_BY_ELEMENT,
    /** The second tree has one entry for each of the first. */
    SECOND_TREE_IS_INDEX,
    /** Two further trees may hold expiries of the elements, as {@link FieldExpiryLayout} says. */
    ELEMENTS_MAY_EXPIRE,

    /** The key stays when its first tree is empty. */
    MAY_BE_EMPTY,
    /** A change to an existing key is an event only if the type reports it. */
    QUIET_CHANGES
  }

  TreeLayout(int trees, Trait first, Trait... others) {
    this(trees, EnumSet.of(first, others));
  }

  /** Returns the layout of a type that is stored in trees. */
  public static TreeLayout of(ValueType type) {
    return (TreeLayout) TypeDescriptor.of(type).layout();
  }

  public boolean has(Trait trait) {
    return traits.contains(trait);
  }

  @Override
  public Paging paging() {
    return Paging.TREES;
  }

  @Override
  public long length(Head head, Row row) {
    return varintInBody(head, row, 2);
  }

  /** Returns the id of the first tree's root. That tree must not be empty. */
  public long firstRootId(Head head, Row row) {
    return varintInBody(head, row, 3);
  }

  @Override
  public void check(Head head, ByteBuffer body, StoredPages pages) {
    TreeCheck check = new TreeCheck(pages::read);
    long nextPageId = Varints.read(body);
    long storedTrees = Varints.read(body);
    ByteBuffer firstTree = body.duplicate();
    long length = check.checkNext(body, !has(Trait.SEQUENCE));
    if (length <= 0 && !has(Trait.MAY_BE_EMPTY)) {
      throw new StorageException("it is empty");
    }
    for (int tree = 1; tree < storedTrees; tree++) {
      if (check.checkNext(body, true) != length && tree == 1 && has(Trait.SECOND_TREE_IS_INDEX)) {
        throw new StorageException("its elements and their index differ in number");
      }
    }
    if (has(Trait.ELEMENTS_MAY_EXPIRE)) {
      FieldExpiryLayout.check(head, storedTrees, firstTree, pages);
    }
    long stored = head.isPaged() ? pages.claim(nextPageId) : check.pages();
    if (stored != check.pages()) {
      throw new StorageException("it has " + stored + " pages instead of " + check.pages());
    }
  }

  private static long varintInBody(Head head, Row row, int index) {
    int at = head.bodyOffset();
    for (int skipped = 0; skipped < index; at++) {
      skipped += row.valueByte(at) >= 0 ? 1 : 0;
    }
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = row.valueByte(at++);
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }
}
