package nds.engine.types;

import nds.engine.internal.btree.Tree;
import nds.engine.internal.value.PagedValue;

/**
 * The base class of hashes, lists, sets, sorted sets, streams, arrays and filters.
 *
 * <p>A collection is either opened at a key or created as a <i>draft</i>, a temporary value with no
 * key. A draft may be much larger than memory, provided that its transaction has not changed a key
 * yet. A draft that is never stored is discarded when the transaction ends.
 */
public abstract class CollectionValue {
  final PagedValue value;

  CollectionValue(PagedValue value) {
    this.value = value;
  }

  public final boolean exists() {
    return value.exists();
  }

  /** The number of elements. It reads no pages, unless fields of a hash have expired. */
  public long size() {
    return tree().size();
  }

  /** Stores a draft, replacing the key and clearing its expiry. An empty draft deletes the key. */
  public final void storeAs(byte[] key) {
    value.storeAs(key);
  }

  /**
   * Closes every view of this key before the transaction ends, and keeps its changes. A command
   * that opens an unbounded number of keys calls this to free their heap. Not allowed on a draft.
   */
  public final void release() {
    value.release();
  }

  /** The first tree, which has one entry for each element. */
  final Tree tree() {
    return value.tree(0);
  }
}
