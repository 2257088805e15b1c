package nds.engine.internal.btree;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.LongFunction;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/** Verifies stored trees, and throws {@link StorageException} if an invariant is broken. */
public final class TreeCheck {
  private final LongFunction<byte @Nullable []> rows;
  private long pages;
  private boolean keyed;

  /** {@code rows} returns a page's row by its id. */
  public TreeCheck(LongFunction<byte @Nullable []> rows) {
    this.rows = rows;
  }

  /**
   * Checks the next tree in a head's body, and returns its size. One that is not keyed is a
   * sequence.
   */
  public long checkNext(ByteBuffer body, boolean keyed) {
    this.keyed = keyed;
    long size = Varints.read(body);
    if (size != 0) {
      long rootId = Varints.read(body);
      check(rootId == Page.INLINE ? inlineRoot(body) : load(rootId), size, null, null);
    }
    return size;
  }

  /** The number of pages checked so far. */
  public long pages() {
    return pages;
  }

  /** Every key must be at least {@code from} and below {@code end}. */
  private void check(Page page, long size, byte @Nullable [] from, byte @Nullable [] end) {
    require(page.count() > 0 && page.sizeBefore(page.count()) == size, page, "has a wrong count");
    byte[] previous = null;
    for (int slot = page.isLeaf() ? 0 : 1; keyed && slot < page.count(); slot++) {
      byte[] key = page.key(slot);
      boolean inOrder =
          previous == null
              ? from == null || Arrays.compareUnsigned(from, key) <= 0
              : Arrays.compareUnsigned(previous, key) < 0;
      require(
          inOrder && (end == null || Arrays.compareUnsigned(key, end) < 0),
          page,
          "is out of order");
      previous = key;
    }
    for (int slot = 0; !page.isLeaf() && slot < page.count(); slot++) {
      Page child = load(page.childId(slot));
      require(child.level() == page.level() - 1, child, "is at a wrong level");
      check(
          child,
          page.childSize(slot),
          slot == 0 ? from : page.key(slot),
          slot + 1 == page.count() ? end : page.key(slot + 1));
    }
  }

  static Page inlineRoot(ByteBuffer body) {
    int length = (int) Varints.read(body);
    ByteBuffer stored = body.slice(body.position(), length);
    body.position(body.position() + length);
    byte[] row = new byte[length];
    stored.get(row);
    return PageCheck.read(Page.INLINE, row);
  }

  private Page load(long id) {
    byte[] row = rows.apply(id);
    if (row == null) {
      throw new StorageException("page " + id + " is missing");
    }
    pages++;
    return PageCheck.read(id, row);
  }

  private static void require(boolean condition, Page page, String problem) {
    if (!condition) {
      throw new StorageException("page " + page.id() + " " + problem);
    }
  }
}
