package nds.engine.types;

import java.util.Arrays;
import java.util.function.LongConsumer;
import java.util.function.ObjDoubleConsumer;
import java.util.random.RandomGenerator;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.value.PagedValue;
import nds.engine.text.Glob;
import org.jspecify.annotations.Nullable;

/**
 * Distinct members with scores, ordered by score and then by their bytes. A score is never NaN, so
 * NaN stands for "no such member". Negative zero is stored as zero.
 *
 * <p>Stored as two trees. The first maps each member to its score. The keys of the second are a
 * score followed by its member, and its values are empty. A score is the 8 bytes of its double,
 * big-endian, with all bits flipped if it is negative and only the sign bit flipped otherwise.
 */
public final class SortedSetValue extends CollectionValue {
  static final byte[] NO_VALUE = {};

  private static final int MAX_MEMBERS_SCANNED_WHOLE = 128;

  private SortedSetValue(PagedValue value) {
    super(value);
  }

  public static SortedSetValue at(Database database, byte[] key) {
    return new SortedSetValue(PagedValue.open(database, key, ValueType.ZSET));
  }

  public static SortedSetValue draft(Database database) {
    return new SortedSetValue(PagedValue.draft(database, ValueType.ZSET));
  }

  /** Returns the member's score, or NaN if there is no such member. */
  public double score(byte[] member) {
    byte[] score = memberTree().get(member);
    return score == null ? Double.NaN : Scores.decode(score, 0);
  }

  /** The number of members before this one, or -1 if there is no such member. */
  public long rank(byte[] member) {
    byte[] score = memberTree().get(member);
    return score == null ? -1 : scoreTree().indexOf(Scores.key(score, member));
  }

  /** Returns the score that the member had, or NaN if it is new. */
  public double put(byte[] member, double score) {
    byte[] encoded = Scores.encode(score);
    byte[] old = memberTree().putIfDifferent(member, encoded);
    if (old == null) {
      scoreTree().put(Scores.key(encoded, member), NO_VALUE);
      return Double.NaN;
    }
    if (!Arrays.equals(old, encoded)) {
      scoreTree().remove(Scores.key(old, member));
      scoreTree().put(Scores.key(encoded, member), NO_VALUE);
    }
    return Scores.decode(old, 0);
  }

  /** Returns whether the member existed. */
  public boolean remove(byte[] member) {
    byte[] score = memberTree().remove(member);
    return score != null && scoreTree().remove(Scores.key(score, member)) != null;
  }

  /** Every member, by rank. */
  public SortedRange all() {
    return new SortedRange(this, true, 0, size(), false);
  }

  /** Returns the members whose scores are between two bounds, by rank. */
  public SortedRange byScore(double min, boolean includesMin, double max, boolean includesMax) {
    long from = scoreTree().lowerBound(includesMin ? Scores.encode(min) : Scores.justAbove(min));
    long to = scoreTree().lowerBound(includesMax ? Scores.justAbove(max) : Scores.encode(max));
    return new SortedRange(this, true, from, to, false);
  }

  /** Returns the members between two bounds, in byte order. A null bound means no limit. */
  public SortedRange byMember(
      byte @Nullable [] min, boolean includesMin, byte @Nullable [] max, boolean includesMax) {
    long from = min == null ? 0 : membersBefore(min, !includesMin);
    long to = max == null ? size() : membersBefore(max, includesMax);
    return new SortedRange(this, false, from, to, false);
  }

  /** Passes {@code count} distinct random members, or all, highest first, if there are no more. */
  public void sample(long count, RandomGenerator random, ObjDoubleConsumer<byte[]> sink) {
    if (count >= size()) {
      all().reversed().forEach(sink);
    } else {
      RandomIndexes.distinct(size(), count, random, rank -> all().limit(rank, 1).forEach(sink));
    }
  }

  /** Passes {@code count} random members, which may repeat. An empty set passes none. */
  public void sampleWithRepeats(
      long count, RandomGenerator random, ObjDoubleConsumer<byte[]> sink) {
    RandomIndexes.withRepeats(size(), count, random, rank -> all().limit(rank, 1).forEach(sink));
  }

  /**
   * Examines {@code count} members, or all of a small set by rank, and passes on the matches.
   *
   * @param cursor 0 or an unknown cursor starts at the beginning
   * @param nextCursor receives the next cursor, or 0 at the end, before any member is passed on
   */
  public void scan(
      long cursor,
      long count,
      @Nullable Glob pattern,
      LongConsumer nextCursor,
      ObjDoubleConsumer<byte[]> sink) {
    if (TreeScan.isSmall(memberTree(), MAX_MEMBERS_SCANNED_WHOLE)) {
      nextCursor.accept(0);
      for (ScoredCursor ranked = all().cursor(); ranked.next(); ) {
        if (pattern == null || pattern.matches(ranked.member())) {
          sink.accept(ranked.member(), ranked.score());
        }
      }
    } else {
      TreeScan.run(
          value,
          cursor,
          count,
          pattern,
          nextCursor,
          entry -> sink.accept(entry.key(), Scores.decode(entry.value(), 0)));
    }
  }

  Tree memberTree() {
    return value.tree(0);
  }

  Tree scoreTree() {
    return value.tree(1);
  }

  private long membersBefore(byte[] member, boolean inclusive) {
    return inclusive ? memberTree().upperBound(member) : memberTree().lowerBound(member);
  }
}
