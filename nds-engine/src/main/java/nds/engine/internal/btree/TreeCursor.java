package nds.engine.internal.btree;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Iterates over a tree in one direction, starting before the first entry. A change to the tree
 * invalidates the cursor. It copies each leaf that has a row, so the engine may be used between its
 * steps.
 */
public final class TreeCursor {
  private static final long[] NO_IDS = {};
  private static final int[] NO_SLOTS = {};

  private final Tree tree;
  private final PageSource source;
  private final int direction;
  private long index;

  // The inner pages above the leaf, the slot taken in each, and their numbers of slots.
  private long[] parentIds = NO_IDS;
  private int[] parentSlots = NO_SLOTS;
  private int[] parentCounts = NO_SLOTS;

  /** Null until the first step. */
  private @Nullable HeapPage leaf;

  private int slot;

  TreeCursor(Tree tree, PageSource source, long firstIndex, int direction) {
    this.tree = tree;
    this.source = source;
    this.direction = direction;
    this.index = firstIndex;
  }

  /** Moves to the next entry, and returns whether there is one. */
  public boolean next() {
    HeapPage current = leaf;
    long target = current == null ? index : index + direction;
    if (target < 0 || target >= tree.size()) {
      return false;
    }
    if (current == null) {
      descendTo(target);
    } else if (isBelow(slot + direction, current.count())) {
      slot += direction;
    } else {
      enterNextLeaf();
    }
    index = target;
    return true;
  }

  /** Moves to the entry at an index, which costs nothing within the same leaf. */
  public TreeCursor moveTo(long target) {
    HeapPage current = leaf;
    if (current != null && isBelow(slot + (target - index), current.count())) {
      slot += (int) (target - index);
    } else {
      descendTo(target);
    }
    index = target;
    return this;
  }

  public long index() {
    return index;
  }

  public byte[] key() {
    return leaf().key(slot);
  }

  public byte[] value() {
    return leaf().value(slot);
  }

  /** The array that holds the entry, whose value directly follows its key. */
  public byte[] bytes() {
    return leaf().array();
  }

  public int keyOffset() {
    return leaf().keyOffset(slot);
  }

  public int keyLength() {
    return leaf().keyLength(slot);
  }

  public int valueOffset() {
    return leaf().valueOffset(slot);
  }

  public int valueLength() {
    return leaf().valueLength(slot);
  }

  public boolean valueEquals(byte[] other) {
    if (valueLength() != other.length) {
      return false;
    }
    int at = valueOffset();
    return Arrays.equals(bytes(), at, at + other.length, other, 0, other.length);
  }

  /** Returns an iterator that decodes the next {@code count} entries. */
  public <T> Iterator<T> iterator(long count, Function<TreeCursor, T> decoder) {
    return new Iterator<>() {
      private long left = count;

      @Override
      public boolean hasNext() {
        source.requireEngineOpen();
        return left > 0;
      }

      @Override
      public T next() {
        if (!hasNext() || !TreeCursor.this.next()) {
          throw new NoSuchElementException();
        }
        left--;
        return decoder.apply(TreeCursor.this);
      }
    };
  }

  private HeapPage leaf() {
    return requireNonNull(leaf);
  }

  private void descendTo(long target) {
    if (!tree.hasPages()) {
      leaf = tree.inlineRoot();
      slot = (int) target;
      return;
    }
    TreePath path = tree.descendTo(target);
    parentIds = Arrays.copyOf(path.ids, path.leafDepth);
    parentSlots = Arrays.copyOf(path.slots, path.leafDepth);
    parentCounts = Arrays.copyOf(path.counts, path.leafDepth);
    enterLeaf(path.leaf(), path.leafSlot());
  }

  private void enterNextLeaf() {
    int depth = parentIds.length - 1;
    while (!isBelow(parentSlots[depth] + direction, parentCounts[depth])) {
      depth--;
    }
    parentSlots[depth] += direction;
    Page page = source.loadForWalk(parentIds[depth], parentSlots[depth], direction);
    for (depth++; !page.isLeaf(); depth++) {
      parentIds[depth] = page.id();
      parentSlots[depth] = firstSlotOf(page);
      parentCounts[depth] = page.count();
      page = source.loadForWalk(page.id(), parentSlots[depth], direction);
    }
    enterLeaf(page, firstSlotOf(page));
  }

  private void enterLeaf(Page page, int firstSlot) {
    leaf = page.copy();
    slot = firstSlot;
    if (page.isOversized()) {
      source.noteCopy(page.length());
    }
  }

  private int firstSlotOf(Page page) {
    return direction > 0 ? 0 : page.count() - 1;
  }

  private static boolean isBelow(long slot, int count) {
    return slot >= 0 && slot < count;
  }
}
