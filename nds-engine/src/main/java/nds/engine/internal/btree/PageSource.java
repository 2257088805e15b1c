package nds.engine.internal.btree;

import java.util.function.ToLongFunction;
import nds.engine.NotInMemoryException;

/** Loads and stores the pages of one value's trees. */
public interface PageSource {
  Page load(long id);

  /** Like {@link #load}, for a page that is known to be a leaf. */
  default Page loadLeaf(long id) {
    return load(id);
  }

  /** Loads a child for a cursor. If the page is cold, the next ones may be fetched too. */
  default Page loadForWalk(Page parent, int slot, int direction) {
    return load(parent.childId(slot));
  }

  /** Whether it is worth calling {@link #readAhead} and {@link #approachLeaf}. */
  default boolean readsAhead() {
    return false;
  }

  /** Reads those of the pages that are cold together, because they are about to be loaded. */
  default void readAhead(long[] ids) {}

  /** Called before a descent loads a leaf, so that ascending look-ups can be read ahead. */
  default void approachLeaf(Page parent, int slot) {}

  /**
   * Describes the rest of a descent that reached a cold page, so that one fetch can read all of its
   * pages. {@code nextId} may run on any thread. It maps a page to the id of the next one, or to
   * {@link Page#INLINE} at the leaf.
   */
  default void continueDescent(NotInMemoryException cold, ToLongFunction<Page> nextId) {}

  /** Throws if the engine that keeps the pages is closed. */
  default void requireEngineOpen() {}

  /** Announces a change that may touch this many pages. */
  default void expectChanges(long pageCount) {}

  /** Whether a page's row must stay as it is, so that a change has to go to a copy. */
  default boolean isShared(long id) {
    return false;
  }

  long newPageId();

  /** Called when a page has just been given an id. */
  void added(Page page);

  /** Called before a page, which may be an inline root, is changed. */
  void changing(Page page);

  void free(long id);

  /** Like {@link #free}, for one of the many pages that a removal frees without changing them. */
  default void freeInBulk(long id) {
    free(id);
  }

  /** Called when the trees are consistent again, so that changed pages may be written to rows. */
  void settled();
}
