package nds.engine.types;

import java.util.Arrays;
import nds.engine.ValueType;
import nds.engine.internal.btree.TreeProbe;
import nds.engine.internal.value.ProbedValue;

/**
 * A run of a value's elements or bytes, from {@link ValueParts}. Naming it fetches only what is
 * needed to count it. It is empty while its ends are on pages that have yet to arrive.
 */
public final class PartRange {
  private final ProbedValue value;
  private final int tree;
  private final long from;
  private final long to;
  private final boolean descending;

  PartRange(ProbedValue value, int tree, long from, long to) {
    this(value, tree, from, from == TreeProbe.UNKNOWN ? from : Math.max(from, to), false);
  }

  private PartRange(ProbedValue value, int tree, long from, long to, boolean descending) {
    value.requireEngineOpen();
    this.value = value;
    this.tree = tree;
    this.from = from;
    this.to = to;
    this.descending = descending;
  }

  public long size() {
    value.requireEngineOpen();
    return to - from;
  }

  public PartRange reversed() {
    return new PartRange(value, tree, from, to, !descending);
  }

  /** Skips {@code offset} elements, and keeps at most {@code count}. Negative numbers mean 0. */
  public PartRange limit(long offset, long count) {
    long skipped = Math.max(0, Math.min(offset, size()));
    long kept = Math.max(0, Math.min(count, size() - skipped));
    long first = descending ? to - skipped - kept : from + skipped;
    return new PartRange(value, tree, first, first + kept, descending);
  }

  /** Fetches all of it. */
  public void read() {
    if (value.type() == ValueType.STRING) {
      value.requestBytes(from, to);
    } else {
      value.tree(tree).requestRange(from, to, descending, null);
    }
  }

  /** Fetches all of it, and the places of a sorted set's members in its other tree. */
  public void pop() {
    if (value.type() != ValueType.ZSET) {
      read();
      return;
    }
    value
        .tree(tree)
        .requestRange(
            from,
            to,
            descending,
            (key, score) ->
                value
                    .tree(1 - tree)
                    .request(
                        tree == 0
                            ? Scores.key(score, key)
                            : Arrays.copyOfRange(key, Scores.BYTES, key.length)));
  }

  /** Fetches what removing it needs. Except in a sorted set, that is only its two ends. */
  public void remove() {
    if (value.type() != ValueType.ZSET) {
      limit(0, 1).read();
      reversed().limit(0, 1).read();
    } else if (size() < value.length()) {
      pop();
    }
  }
}
