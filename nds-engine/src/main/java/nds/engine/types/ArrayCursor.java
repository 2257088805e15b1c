package nds.engine.types;

import nds.engine.ByteSink;
import nds.engine.internal.btree.TreeCursor;

/**
 * Iterates over the elements in a range of an {@link ArrayValue}, starting before the first. A
 * change to the array invalidates it.
 */
public final class ArrayCursor {
  private final TreeCursor entries;
  private final long lastIndex;
  private final boolean descends;
  private long index;

  ArrayCursor(TreeCursor entries, long lastIndex, boolean descends) {
    this.entries = entries;
    this.lastIndex = lastIndex;
    this.descends = descends;
  }

  /** Moves to the next element, and returns whether there is one. */
  public boolean next() {
    if (!entries.next()) {
      return false;
    }
    index = ArrayValue.decode(entries.bytes(), entries.keyOffset());
    int order = Long.compareUnsigned(index, lastIndex);
    return descends ? order >= 0 : order <= 0;
  }

  /** The element's index, which is unsigned. */
  public long index() {
    return index;
  }

  public byte[] element() {
    return entries.value();
  }

  /** Passes the element to a sink, without a copy. */
  public void copyTo(ByteSink sink) {
    sink.accept(entries.bytes(), entries.valueOffset(), entries.valueLength());
  }
}
