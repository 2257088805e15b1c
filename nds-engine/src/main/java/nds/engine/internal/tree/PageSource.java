package nds.engine.internal.tree;

import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import nds.engine.NotInMemoryException;

/** Where one value's trees keep their pages. */
public interface PageSource {
  Page load(long id);

  /** Like {@link #load}, for a page that is known to be a leaf. */
  default Page loadLeaf(long id) {
    return load(id);
  }

  /** Loads a page for a walk, which can say what it would want next if this one is cold. */
  Page loadForWalk(long id, Supplier<long[]> likelyNextIds);

  /**
   * Says how a descent that met a cold page goes on, so that one fetch can bring all of its pages.
   * The function takes each page in turn, on any thread, and gives a child's id, or {@link
   * Page#INLINE} at the leaf.
   */
  default void continueDescent(NotInMemoryException cold, ToLongFunction<Page> nextId) {}

  /** Throws if the engine that keeps the pages is closed. */
  default void requireEngineOpen() {}

  long newPageId();

  /** Announces a page that has just been given an id. */
  void added(Page page);

  /** Announces that a page, which may be an inline root, is about to change. */
  void changing(Page page);

  void free(long id);

  /** Says that the trees are whole again, so that changed pages may be written out. */
  void settled();
}
