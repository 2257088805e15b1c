package nds.engine.internal.value;

import java.util.function.Supplier;
import nds.engine.internal.btree.Page;
import nds.engine.internal.btree.TreePath;
import org.jspecify.annotations.Nullable;

/**
 * The paths that trees use, which outlive their transactions. A run of commands on one key thus
 * finds its pages without looking them up. A path checks for itself whether it still holds, so
 * giving out a wrong one costs only time.
 */
final class RecentPaths {
  /** The most elements that one look-ahead prepares paths for. */
  static final int MAX_PREPARED = 32;

  private static final int TREE_BITS = 3;

  private final Supplier<Page> newView;
  private final TreePath ofInlineTrees;

  /** By a hash of the tree, and then by its end. */
  private final @Nullable TreePath[] recent = new TreePath[2 << TREE_BITS];

  private final @Nullable TreePath[] prepared = new TreePath[MAX_PREPARED];
  private final byte[] @Nullable [] preparedFor = new byte[MAX_PREPARED][];
  private int preparedCount;

  /** The last prepared path that was asked for. The commands run in the order of their paths. */
  private int lastPrepared;

  RecentPaths(Supplier<Page> newView) {
    this.newView = newView;
    ofInlineTrees = new TreePath(newView);
  }

  TreePath pathFor(long valueId, long rootId, byte[] key) {
    if (rootId != Page.INLINE) {
      for (int i = lastPrepared; i < preparedCount; i++) {
        if (preparedFor[i] == key) {
          lastPrepared = i;
          return at(prepared, i);
        }
      }
    }
    return pathNear(valueId, rootId, false);
  }

  TreePath pathNear(long valueId, long rootId, boolean isLastHalf) {
    if (rootId == Page.INLINE) {
      return ofInlineTrees;
    }
    int tree = (int) (((valueId * 31 + rootId) * 0x9E3779B97F4A7C15L) >>> (Long.SIZE - TREE_BITS));
    return at(recent, 2 * tree + (isLastHalf ? 1 : 0));
  }

  void forgetPrepared() {
    while (preparedCount > 0) {
      preparedFor[--preparedCount] = null;
    }
    lastPrepared = 0;
  }

  /** Returns a path that {@link #pathFor} will give out for this very array. */
  TreePath prepare(byte[] key) {
    preparedFor[preparedCount] = key;
    return at(prepared, preparedCount++);
  }

  void endTransaction() {
    ofInlineTrees.clear();
  }

  private TreePath at(@Nullable TreePath[] paths, int index) {
    TreePath path = paths[index];
    if (path == null) {
      path = new TreePath(newView);
      paths[index] = path;
    }
    return path;
  }
}
