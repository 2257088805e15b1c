package nds.engine.types;

import nds.engine.ByteSink;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.value.PagedValue;

/**
 * Iterates over the elements in a range of an {@link ArrayValue}, starting before the first. A
 * change to the array invalidates it.
 */
public final class ArrayCursor {
  private final PagedValue value;
  private final TreeCursor entries;
  private final long lastIndex;
  private final boolean descends;
  private long index;

  ArrayCursor(PagedValue value, TreeCursor entries, long lastIndex, boolean descends) {
    this.value = value;
    this.entries = entries;
    this.lastIndex = lastIndex;
    this.descends = descends;
  }

  /** Moves to the next element, and returns whether there is one. */
  public boolean next() {
    value.requireEngineOpen();
    if (!entries.next()) {
      return false;
    }
    index = ArrayValue.decode(entries.bytes(), entries.keyOffset());
    int order = Long.compareUnsigned(index, lastIndex);
    return descends ? order >= 0 : order <= 0;
  }

  /** The element's index, which is unsigned. */
  public long index() {
    value.requireEngineOpen();
    return index;
  }

  public byte[] element() {
    value.requireEngineOpen();
    return entries.value();
  }

  /** Passes the element to a sink, without a copy. */
  public void copyTo(ByteSink sink) {
    value.requireEngineOpen();
    sink.accept(entries.bytes(), entries.valueOffset(), entries.valueLength());
  }
}
