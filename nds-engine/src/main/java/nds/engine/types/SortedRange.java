package nds.engine.types;

import java.util.Arrays;
import java.util.Iterator;
import java.util.function.ObjDoubleConsumer;
import nds.engine.ByteSink;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.TreeCursor;

/**
 * A contiguous range of a sorted set, ascending or descending. Narrowing the range reads no pages.
 * It is valid until the set changes.
 */
public final class SortedRange {
  /** From this many members on, a removal goes through the other tree in that tree's order. */
  private static final int MIN_SORTED_REMOVAL = 256;

  private final SortedSetValue set;
  private final boolean byScore;
  private final long fromIndex;
  private final long toIndex;
  private final boolean descending;

  SortedRange(
      SortedSetValue set, boolean byScore, long fromIndex, long toIndex, boolean descending) {
    this.set = set;
    this.byScore = byScore;
    this.fromIndex = fromIndex;
    this.toIndex = Math.max(fromIndex, toIndex);
    this.descending = descending;
  }

  public long size() {
    set.value.requireEngineOpen();
    return toIndex - fromIndex;
  }

  public SortedRange reversed() {
    set.value.requireEngineOpen();
    return new SortedRange(set, byScore, fromIndex, toIndex, !descending);
  }

  /** Skips the first {@code offset} members, and keeps at most {@code count} of the rest. */
  public SortedRange limit(long offset, long count) {
    set.value.requireEngineOpen();
    if (offset < 0 || count < 0) {
      throw new IllegalArgumentException("an offset or a count cannot be negative");
    }
    long skipped = Math.min(offset, size());
    long kept = Math.min(count, size() - skipped);
    long from = descending ? toIndex - skipped - kept : fromIndex + skipped;
    return new SortedRange(set, byScore, from, from + kept, descending);
  }

  public ScoredCursor cursor() {
    return new Cursor();
  }

  public void forEach(ObjDoubleConsumer<byte[]> sink) {
    for (Cursor cursor = new Cursor(); cursor.next(); ) {
      sink.accept(cursor.member(), cursor.score());
    }
  }

  /** Removes these members from the set. */
  public void remove() {
    if (size() == 0) {
      return;
    }
    if (size() == set.size()) {
      set.value.replaceWith(SortedSetValue.draft(set.value.database()).value);
      return;
    }
    set.value.expectChanges(size());
    treeOf(set, !byScore).removeAll(keysInOtherTree());
    treeOf(set, byScore).removeRange(fromIndex, toIndex);
  }

  /** Members that are adjacent in one tree may each be on a different page of the other. */
  private Iterator<byte[]> keysInOtherTree() {
    Iterator<byte[]> keys =
        treeOf(set, byScore)
            .forwardFrom(fromIndex)
            .iterator(size(), entry -> keyInOtherTree(entry, byScore));
    if (size() < MIN_SORTED_REMOVAL) {
      return keys;
    }
    ExternalSorter sorter = ExternalSorter.byBytes(set.value.database(), 0);
    keys.forEachRemaining(sorter::add);
    return sorter.sorted();
  }

  private static Tree treeOf(SortedSetValue set, boolean byScore) {
    return byScore ? set.scoreTree() : set.memberTree();
  }

  private static byte[] keyInOtherTree(TreeCursor entry, boolean isOfScoreTree) {
    return isOfScoreTree
        ? Arrays.copyOfRange(entry.bytes(), entry.keyOffset() + Scores.BYTES, entry.valueOffset())
        : Scores.key(entry.value(), entry.key());
  }

  private final class Cursor implements ScoredCursor {
    private final TreeCursor entries =
        descending
            ? treeOf(set, byScore).backwardFrom(toIndex - 1)
            : treeOf(set, byScore).forwardFrom(fromIndex);
    private final int bytesBeforeMember = byScore ? Scores.BYTES : 0;
    private long left = size();

    @Override
    public boolean next() {
      set.value.requireEngineOpen();
      return left-- > 0 && entries.next();
    }

    @Override
    public byte[] member() {
      set.value.requireEngineOpen();
      return Arrays.copyOfRange(
          entries.bytes(), entries.keyOffset() + bytesBeforeMember, entries.valueOffset());
    }

    @Override
    public void member(ByteSink sink) {
      set.value.requireEngineOpen();
      sink.accept(
          entries.bytes(),
          entries.keyOffset() + bytesBeforeMember,
          entries.keyLength() - bytesBeforeMember);
    }

    @Override
    public double score() {
      set.value.requireEngineOpen();
      return Scores.decode(entries.bytes(), byScore ? entries.keyOffset() : entries.valueOffset());
    }
  }
}
