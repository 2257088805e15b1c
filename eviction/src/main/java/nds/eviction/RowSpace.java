package nds.eviction;

/** A namespace of row keys, which can be closed as a whole. */
public final class RowSpace {
  final int id;
  final ReuseHistogram histogram;
  private final int tag;
  long indexedRows;
  long presentRows;
  boolean complete;
  boolean closed;

  /** Whether {@link EvictedKeyFilter} has every key of this space that is only on disk. */
  boolean filtered;

  RowSpace(int id, int tag, boolean complete, ReuseHistogram histogram) {
    this.histogram = histogram;
    this.tag = tag;
    this.id = id;
    this.complete = complete;
  }

  /** The tag given to {@link RowCache#openSpace}. */
  public int tag() {
    return tag;
  }

  /** The number of this space's rows in memory, not counting tombstones and partial rows. */
  public long presentRows() {
    return presentRows;
  }

  /** Whether memory holds every row of this space, so that a miss needs no disk read. */
  public boolean isComplete() {
    return complete;
  }

  public boolean isClosed() {
    return closed;
  }
}
