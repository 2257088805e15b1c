package nds.engine.types;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.ObjDoubleConsumer;
import nds.engine.internal.btree.TreeCursor;

/**
 * Unions, intersections and differences of sorted sets and plain sets, whose members score 1. An
 * operation produces each member once, in byte order, and holds only a page of each operand.
 *
 * <p>Floating-point sums depend on their order. Scores are combined as in Redis: from the smallest
 * operand to the largest, and in the order given among those of equal size.
 */
public final class SortedSetAlgebra {
  private static final double PLAIN_MEMBER_SCORE = 1;

  /** How a member's scores are combined, as in the AGGREGATE option. */
  public enum Aggregate {
    SUM,
    MIN,
    MAX
  }

  /**
   * An input set, and the weight by which its scores are multiplied.
   *
   * @param set a {@link SortedSetValue} or a {@link SetValue}
   */
  public record Operand(CollectionValue set, double weight) {
    public Operand {
      if (!(set instanceof SortedSetValue || set instanceof SetValue)) {
        throw new IllegalArgumentException("an operand must be a set or a sorted set");
      }
    }
  }

  private SortedSetAlgebra() {}

  public static void union(
      List<Operand> operands, Aggregate aggregate, ObjDoubleConsumer<byte[]> result) {
    PriorityQueue<OperandCursor> cursors = new PriorityQueue<>();
    for (Operand operand : smallestFirst(operands)) {
      advance(new OperandCursor(operand, cursors.size()), cursors);
    }
    while (!cursors.isEmpty()) {
      OperandCursor first = cursors.remove();
      byte[] member = first.member;
      double score = first.score();
      advance(first, cursors);
      while (!cursors.isEmpty() && Arrays.equals(cursors.element().member, member)) {
        OperandCursor next = cursors.remove();
        score = combine(aggregate, score, next.score());
        advance(next, cursors);
      }
      result.accept(member, score);
    }
  }

  public static void intersection(
      List<Operand> operands, Aggregate aggregate, ObjDoubleConsumer<byte[]> result) {
    intersect(operands, aggregate, Long.MAX_VALUE, result);
  }

  /** Stops counting at the limit. */
  public static long intersectionSize(List<Operand> operands, long limit) {
    return intersect(operands, Aggregate.SUM, limit, (member, score) -> {});
  }

  /** The members of the first operand that no other has. */
  public static void difference(List<Operand> operands, ObjDoubleConsumer<byte[]> result) {
    for (OperandCursor cursor = new OperandCursor(operands.get(0), 0); cursor.next(); ) {
      int other = 1;
      while (other < operands.size() && Double.isNaN(scoreIn(operands.get(other), cursor.member))) {
        other++;
      }
      if (other == operands.size()) {
        result.accept(cursor.member, cursor.score());
      }
    }
  }

  private static long intersect(
      List<Operand> operands, Aggregate aggregate, long limit, ObjDoubleConsumer<byte[]> result) {
    List<Operand> ordered = smallestFirst(operands);
    long found = 0;
    for (OperandCursor cursor = new OperandCursor(ordered.get(0), 0);
        found < limit && cursor.next(); ) {
      double score = cursor.score();
      for (int i = 1; i < ordered.size() && !Double.isNaN(score); i++) {
        double other = scoreIn(ordered.get(i), cursor.member);
        score =
            Double.isNaN(other) ? other : combine(aggregate, score, other * ordered.get(i).weight);
      }
      if (!Double.isNaN(score)) {
        found++;
        result.accept(cursor.member, score);
      }
    }
    return found;
  }

  /** Avoids Math.min and Math.max: between zeros, and against NaN, the earlier score must win. */
  private static double combine(Aggregate aggregate, double earlier, double later) {
    return switch (aggregate) {
      case SUM -> zeroIfNaN(earlier + later);
      case MIN -> later < earlier ? later : earlier;
      case MAX -> later > earlier ? later : earlier;
    };
  }

  private static double zeroIfNaN(double score) {
    return Double.isNaN(score) ? 0 : score;
  }

  /** Returns the unweighted score, or NaN if the operand has no such member. */
  private static double scoreIn(Operand operand, byte[] member) {
    if (operand.set instanceof SortedSetValue sorted) {
      return sorted.score(member);
    }
    return ((SetValue) operand.set).contains(member) ? PLAIN_MEMBER_SCORE : Double.NaN;
  }

  private static List<Operand> smallestFirst(List<Operand> operands) {
    List<Operand> ordered = new ArrayList<>(operands);
    ordered.sort(Comparator.comparingLong(operand -> operand.set.size()));
    return ordered;
  }

  private static void advance(OperandCursor cursor, PriorityQueue<OperandCursor> cursors) {
    if (cursor.next()) {
      cursors.add(cursor);
    }
  }

  /** A cursor over an operand's members, which both types keep as the keys of their first tree. */
  private static final class OperandCursor implements Comparable<OperandCursor> {
    private final Operand operand;
    private final int position;
    private final TreeCursor entries;
    private byte[] member = SortedSetValue.NO_VALUE;

    OperandCursor(Operand operand, int position) {
      this.operand = operand;
      this.position = position;
      this.entries = operand.set.value.tree(0).forwardFrom(0);
    }

    boolean next() {
      boolean more = entries.next();
      if (more) {
        member = entries.key();
      }
      return more;
    }

    double score() {
      double own =
          operand.set instanceof SortedSetValue
              ? Scores.decode(entries.bytes(), entries.valueOffset())
              : PLAIN_MEMBER_SCORE;
      return zeroIfNaN(own * operand.weight);
    }

    @Override
    public int compareTo(OperandCursor other) {
      int order = Arrays.compareUnsigned(member, other.member);
      return order != 0 ? order : Integer.compare(position, other.position);
    }
  }
}
