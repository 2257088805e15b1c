package nds.engine.internal.btree;

import java.util.function.ToLongFunction;
import nds.engine.NotInMemoryException;

/**
 * Loads and stores the pages of one value's trees.
 *
 * <p>Pages are used where they lie, and may move whenever one is loaded, written or changed. So a
 * view is valid only until the next such call, and is then brought back with {@link #reload}.
 */
public interface PageSource {
  /**
   * Returns a path for one operation on the tree with this root. It may still lead to a leaf, from
   * an earlier operation or from a look-ahead for the same key.
   */
  TreePath pathFor(long rootId, byte[] key);

  /** Like {@link #pathFor}, for a descent by index. Each end of a tree has a path of its own. */
  TreePath pathNear(long rootId, boolean isLastHalf);

  /** The id of the value, which tells the paths of its trees from those of others. */
  long valueId();

  /** A number that changes whenever any tree gains or loses a page, or a change is rolled back. */
  long shapeVersion();

  /** Points one of a path's views at a page, and counts the access. */
  void load(long id, Page view);

  /** Like {@link #load}, for the leaf that a view shows. The pages above it are only counted. */
  default void loadWithoutDescent(Page leaf, int depth) {
    load(leaf.id(), leaf);
  }

  /** Like {@link #load}, with a view that the next such call reuses. */
  Page load(long id);

  /** Like {@link #load}, for a page that the running operation has loaded before. */
  void reload(long id, Page view);

  /** Like {@link #reload}, with the view of {@link #load(long)}. */
  Page reload(long id);

  /** Brings a view back if its page has not moved, and returns whether it did. */
  boolean tryToReload(Page view);

  /** Loads a child for a cursor. If the page is cold, the next ones may be fetched too. */
  default Page loadForWalk(long parentId, int slot, int direction) {
    return load(reload(parentId).childId(slot));
  }

  /** Counts the work of copying a page. It may move pages. */
  default void noteCopy(int bytes) {}

  /** Whether it is worth calling {@link #readAhead} and {@link #approachLeaf}. */
  default boolean readsAhead() {
    return false;
  }

  /** Reads those of the pages that are cold together, because they are about to be loaded. */
  default void readAhead(long[] ids) {}

  /** Whether keys of the value's first tree may be found by hints now. */
  default boolean usesHints() {
    return false;
  }

  /** Shows the leaf that a hint names, and returns the key's slot there or a negative number. */
  default int followHint(byte[] key, Page leaf) {
    return -1;
  }

  default void leaveHint(byte[] key, long leafId, int slot) {}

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

  /** Called before a tree is changed. It moves no page. */
  void beginChange();

  long newPageId();

  /** Stores a page under an id from {@link #newPageId}, with room to grow by some bytes. */
  void add(long id, HeapPage content, int spareBytes);

  /** Replaces all of a page that is not shared. */
  void replace(long id, HeapPage content);

  void free(long id);

  /** Like {@link #free}, for one of the many pages that a removal frees without changing them. */
  default void freeInBulk(long id) {
    free(id);
  }

  /** Called when the trees are consistent again, so that the caller may wait for a flush. */
  void settled();
}
