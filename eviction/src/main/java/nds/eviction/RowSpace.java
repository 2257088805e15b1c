package nds.eviction;

/** A namespace of row keys, which can be closed as a whole. */
public final class RowSpace {
  final int id;
  final Reuses reuses;
  private final int tag;
  long indexedRows;
  long presentRows;
  boolean complete;
  boolean closed;

  /** Whether {@link EvictedKeys} knows every row of it that is only on disk. */
  boolean filtered;

  RowSpace(int id, int tag, boolean complete, Reuses reuses) {
    this.reuses = reuses;
    this.tag = tag;
    this.id = id;
    this.complete = complete;
  }

  /** Whatever its opener said. */
  public int tag() {
    return tag;
  }

  /** How many rows with a value are in memory. */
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
