package nds.engine.types;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.value.PagedValue;
import nds.engine.text.Glob;
import org.jspecify.annotations.Nullable;

/** One call of HSCAN, SSCAN or ZSCAN. It examines only keys with the pattern's literal prefix. */
final class TreeScan {
  /** Redis ignores COUNT only for a value whose strings are no longer than this. */
  private static final int MAX_SHORT_BYTES = 64;

  private TreeScan() {}

  /** Gives the next cursor, and then the matches among {@code count} entries of the first tree. */
  static void run(
      PagedValue value,
      long cursor,
      long count,
      @Nullable Glob pattern,
      LongConsumer nextCursor,
      Consumer<TreeCursor> action) {
    if (count < 1) {
      throw new IllegalArgumentException("a scan's count must be positive: " + count);
    }
    Tree tree = value.tree(0);
    byte[] prefix = pattern == null ? new byte[0] : pattern.literalPrefix();
    byte[] resumeKey = value.keyOfCursor(cursor);
    byte[] endKey = RowKind.endOfPrefix(prefix);
    long endIndex = endKey == null ? tree.size() : tree.lowerBound(endKey);
    long fromIndex =
        tree.lowerBound(Arrays.compareUnsigned(resumeKey, prefix) > 0 ? resumeKey : prefix);
    long toIndex = fromIndex + Math.min(count, endIndex - fromIndex);
    nextCursor.accept(value.cursorFor(toIndex < endIndex ? tree.keyAt(toIndex) : null));
    TreeCursor entry = tree.forwardFrom(fromIndex);
    for (long index = fromIndex; index < toIndex && entry.next(); index++) {
      if (matches(pattern, entry)) {
        action.accept(entry);
      }
    }
  }

  /** Whether a scan should return the whole tree in one call, whatever its COUNT. */
  static boolean isSmall(Tree tree, int maxEntries) {
    if (tree.size() > maxEntries) {
      return false;
    }
    for (TreeCursor entry = tree.forwardFrom(0); entry.next(); ) {
      if (entry.keyLength() > MAX_SHORT_BYTES || entry.valueLength() > MAX_SHORT_BYTES) {
        return false;
      }
    }
    return true;
  }

  static boolean matches(@Nullable Glob pattern, TreeCursor entry) {
    return pattern == null || pattern.matches(entry.bytes(), entry.keyOffset(), entry.keyLength());
  }
}
