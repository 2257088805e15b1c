package nds.server.types;

/** A range of indexes that lies within a collection. */
public record Span(long first, long count) {
  /** From {@code start} to {@code stop}, both included. Negative ones count from the end. */
  public static Span between(long start, long stop, long size) {
    long first = start < 0 ? Math.max(size + start, 0) : start;
    long last = stop < 0 ? size + stop : Math.min(stop, size - 1);
    return first > last ? new Span(0, 0) : new Span(first, last - first + 1);
  }

  /** The index after the last. */
  public long end() {
    return first + count;
  }
}
