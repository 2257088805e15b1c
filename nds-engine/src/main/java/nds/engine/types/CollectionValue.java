package nds.engine.types;

import nds.engine.internal.value.PagedValue;

/**
 * What hashes, lists, sets, sorted sets and streams share.
 *
 * <p>A collection is opened at a key, or begun as a draft that has no key yet. A draft may grow far
 * past memory, provided that its command has changed no key before; one that is never stored is
 * discarded when the command ends.
 */
public abstract class CollectionValue {
  final PagedValue value;

  CollectionValue(PagedValue value) {
    this.value = value;
  }

  public final boolean exists() {
    return value.exists();
  }

  /** The number of elements. It reads no pages. */
  public final long size() {
    return value.tree(0).size();
  }

  /**
   * Gives a draft a key, with no expiry, in place of whatever was there. An empty one deletes it.
   */
  public final void storeAs(byte[] key) {
    value.storeAs(key);
  }

  /**
   * Ends every view of this key before the command does, and keeps its changes. A command that
   * opens keys without number calls this, or each would stay on the heap. Not for a draft.
   */
  public final void release() {
    value.release();
  }
}
