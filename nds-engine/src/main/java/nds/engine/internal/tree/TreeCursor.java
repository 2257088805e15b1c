package nds.engine.internal.tree;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Walks a tree in one direction. It starts before its first entry, and a change to the tree ends
 * it.
 */
public final class TreeCursor {
  private static final int READ_AHEAD_PAGES = 16;

  private final Tree tree;
  private final PageSource source;
  private final Path path = new Path();
  private final int direction;
  private long index;
  private boolean started;

  TreeCursor(Tree tree, PageSource source, long firstIndex, int direction) {
    this.tree = tree;
    this.source = source;
    this.direction = direction;
    this.index = firstIndex;
  }

  /** Moves to the next entry, and says whether there is one. */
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

  /** The page's own bytes, to read without copying: the key, and the value straight after it. */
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

  private void advance() {
    int depth = path.leafDepth;
    while (!isSlot(path.pages[depth], path.slots[depth] + direction)) {
      depth--;
    }
    path.slots[depth] += direction;
    for (; depth < path.leafDepth; depth++) {
      Page parent = path.pages[depth];
      int slot = path.slots[depth];
      Page child = source.loadForWalk(parent.childId(slot), () -> childrenAfter(parent, slot));
      path.pages[depth + 1] = child;
      path.slots[depth + 1] = direction > 0 ? 0 : child.count() - 1;
    }
  }

  private long[] childrenAfter(Page parent, int slot) {
    return IntStream.rangeClosed(1, parent.level() == 1 ? READ_AHEAD_PAGES : 0)
        .map(distance -> slot + distance * direction)
        .filter(later -> isSlot(parent, later))
        .mapToLong(parent::childId)
        .toArray();
  }

  private static boolean isSlot(Page page, int slot) {
    return slot >= 0 && slot < page.count();
  }
}
