package nds.engine.internal.btree;

import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import nds.engine.NotInMemoryException;

/** Loads and stores the pages of one value's trees. */
public interface PageSource {
  Page load(long id);

  /** Like {@link #load}, for a page that is known to be a leaf. */
  default Page loadLeaf(long id) {
    return load(id);
  }

  /** Loads a page for a cursor. If the page is cold, the likely next ones may be fetched too. */
  Page loadForWalk(long id, Supplier<long[]> likelyNextIds);

  /**
   * Describes the rest of a descent that reached a cold page, so that one fetch can read all of its
   * pages. {@code nextId} may run on any thread. It maps a page to the id of the next one, or to
   * {@link Page#INLINE} at the leaf.
   */
  default void continueDescent(NotInMemoryException cold, ToLongFunction<Page> nextId) {}

  /** Throws if the engine that keeps the pages is closed. */
  default void requireEngineOpen() {}

  long newPageId();

  /** Called when a page has just been given an id. */
  void added(Page page);

  /** Called before a page, which may be an inline root, is changed. */
  void changing(Page page);

  void free(long id);

  /** Called when the trees are consistent again, so that changed pages may be written to rows. */
  void settled();
}
