package nds.engine.internal.btree;

import java.util.Arrays;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.Function;

/**
 * Iterates over a tree in one direction, starting before the first entry. A change to the tree
 * invalidates the cursor.
 */
public final class TreeCursor {
  private final Tree tree;
  private final PageSource source;
  private final TreePath path = new TreePath();
  private final int direction;
  private long index;
  private boolean started;

  TreeCursor(Tree tree, PageSource source, long firstIndex, int direction) {
    this.tree = tree;
    this.source = source;
    this.direction = direction;
    this.index = firstIndex;
  }

  /** Moves to the next entry, and returns whether there is one. */
  public boolean next() {
    long target = started ? index + direction : index;
    if (target < 0 || target >= tree.size()) {
      return false;
    }
    if (started) {
      advance();
    } else {
      path.descendTo(target, tree, source);
    }
    started = true;
    index = target;
    return true;
  }

  public long index() {
    return index;
  }

  public byte[] key() {
    return path.leaf().key(path.leafSlot());
  }

  public byte[] value() {
    return path.leaf().value(path.leafSlot());
  }

  /** The page's array, for reading without a copy. The value directly follows the key. */
  public byte[] bytes() {
    return path.leaf().data();
  }

  public int keyOffset() {
    return path.leaf().keyOffset(path.leafSlot());
  }

  public int keyLength() {
    return path.leaf().keyLength(path.leafSlot());
  }

  public int valueOffset() {
    return path.leaf().valueOffset(path.leafSlot());
  }

  public int valueLength() {
    return path.leaf().endOffset(path.leafSlot()) - valueOffset();
  }

  public boolean valueEquals(byte[] other) {
    int at = valueOffset();
    return Arrays.equals(bytes(), at, at + valueLength(), other, 0, other.length);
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

  private void advance() {
    int depth = path.leafDepth;
    while (!isSlot(path.pages[depth], path.slots[depth] + direction)) {
      depth--;
    }
    path.slots[depth] += direction;
    for (; depth < path.leafDepth; depth++) {
      Page parent = path.pages[depth];
      int slot = path.slots[depth];
      Page child = source.loadForWalk(parent, slot, direction);
      path.pages[depth + 1] = child;
      path.slots[depth + 1] = direction > 0 ? 0 : child.count() - 1;
    }
  }

  private static boolean isSlot(Page page, int slot) {
    return slot >= 0 && slot < page.count();
  }
}
