package nds.engine.types;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.ObjDoubleConsumer;
import nds.engine.internal.tree.TreeCursor;

/**
 * Unions, intersections and differences of sorted sets and plain sets, whose members score 1. Each
 * gives its members once, in byte order, and holds only a page of each operand.
 *
 * <p>Floating-point sums depend on their order. Scores are combined as in Redis: from the smallest
 * operand to the largest, and in the order given among those of equal size.
 */
public final class SortedSetAlgebra {
  private static final double PLAIN_MEMBER_SCORE = 1;

  /** How the scores of one member become one. */
  public enum Aggregate {
    SUM,
    MIN,
    MAX
  }

  /**
   * A set whose scores count multiplied by a weight.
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
    PriorityQueue<Walk> walks = new PriorityQueue<>();
    for (Operand operand : smallestFirst(operands)) {
      advance(new Walk(operand, walks.size()), walks);
    }
    while (!walks.isEmpty()) {
      Walk first = requireNonNull(walks.poll());
      byte[] member = first.member;
      double score = first.score();
      advance(first, walks);
      while (!walks.isEmpty() && Arrays.equals(walks.element().member, member)) {
        Walk next = requireNonNull(walks.poll());
        score = combine(aggregate, score, next.score());
        advance(next, walks);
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
    for (Walk walk = new Walk(operands.get(0), 0); walk.next(); ) {
      int other = 1;
      while (other < operands.size() && Double.isNaN(scoreIn(operands.get(other), walk.member))) {
        other++;
      }
      if (other == operands.size()) {
        result.accept(walk.member, walk.score());
      }
    }
  }

  private static long intersect(
      List<Operand> operands, Aggregate aggregate, long limit, ObjDoubleConsumer<byte[]> result) {
    List<Operand> ordered = smallestFirst(operands);
    long found = 0;
    for (Walk walk = new Walk(ordered.get(0), 0); found < limit && walk.next(); ) {
      double score = walk.score();
      for (int i = 1; i < ordered.size() && !Double.isNaN(score); i++) {
        double other = scoreIn(ordered.get(i), walk.member);
        score =
            Double.isNaN(other) ? other : combine(aggregate, score, other * ordered.get(i).weight);
      }
      if (!Double.isNaN(score)) {
        found++;
        result.accept(walk.member, score);
      }
    }
    return found;
  }

  /** Not Math.min and Math.max: between zeros, and against NaN, the earlier score stays. */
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

  /** Before weighting; NaN if it is no member. */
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

  private static void advance(Walk walk, PriorityQueue<Walk> walks) {
    if (walk.next()) {
      walks.add(walk);
    }
  }

  /** One operand's members in byte order: both types keep them as the keys of their first tree. */
  private static final class Walk implements Comparable<Walk> {
    private final Operand operand;
    private final int turn;
    private final TreeCursor entries;
    private byte[] member = SortedSetValue.NO_VALUE;

    Walk(Operand operand, int turn) {
      this.operand = operand;
      this.turn = turn;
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
    public int compareTo(Walk other) {
      int order = Arrays.compareUnsigned(member, other.member);
      return order != 0 ? order : Integer.compare(turn, other.turn);
    }
  }
}
