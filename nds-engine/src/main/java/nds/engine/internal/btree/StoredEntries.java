package nds.engine.internal.btree;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** Iterates over a stored tree that has passed {@link TreeCheck}, without a transaction. */
public final class StoredEntries {
  private final LongFunction<byte @Nullable []> rows;
  private final ArrayDeque<Long> unreadPageIds = new ArrayDeque<>();
  private Page page = HeapPage.emptyRoot();
  private int slot = -1;

  /**
   * Starts before the first entry of the next tree in a head's body, and moves the body past that
   * tree.
   */
  public StoredEntries(ByteBuffer body, LongFunction<byte @Nullable []> rows) {
    this.rows = rows;
    if (Varints.read(body) != 0) {
      long rootId = Varints.read(body);
      if (rootId == Page.INLINE) {
        page = TreeCheck.inlineRoot(body);
      } else {
        unreadPageIds.push(rootId);
      }
    }
  }

  public boolean next() {
    for (slot++; !page.isLeaf() || slot >= page.count(); slot = 0) {
      for (int child = page.count() - 1; child >= 0 && !page.isLeaf(); child--) {
        unreadPageIds.push(page.childId(child));
      }
      if (unreadPageIds.isEmpty()) {
        return false;
      }
      long id = unreadPageIds.pop();
      page = HeapPage.of(id, requireNonNull(rows.apply(id)));
    }
    return true;
  }

  public byte[] key() {
    return page.key(slot);
  }

  public byte[] value() {
    return page.value(slot);
  }
}
