package nds.engine.types;

import static nds.engine.types.SetOperation.DIFFERENCE;
import static nds.engine.types.SetOperation.INTERSECTION;
import static nds.engine.types.SetOperation.UNION;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.ObjDoubleConsumer;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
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

  /** A look-up costs about as much as this many steps of a cursor. */
  private static final int STEPS_PER_LOOK_UP = 8;

  /** How a member's scores are combined, as in the AGGREGATE option. */
  public enum Aggregate {
    SUM,
    MIN,
    MAX,
    /** Adds up the weights of the operands that have the member, and ignores its scores. */
    COUNT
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
    run(UNION, operands, aggregate, Long.MAX_VALUE, result);
  }

  public static void intersection(
      List<Operand> operands, Aggregate aggregate, ObjDoubleConsumer<byte[]> result) {
    run(INTERSECTION, operands, aggregate, Long.MAX_VALUE, result);
  }

  /** Stops counting at the limit. */
  public static long intersectionSize(List<Operand> operands, long limit) {
    return run(INTERSECTION, operands, Aggregate.SUM, limit, (member, score) -> {});
  }

  /** The members of the first operand that no other has. */
  public static void difference(List<Operand> operands, ObjDoubleConsumer<byte[]> result) {
    run(DIFFERENCE, operands, Aggregate.SUM, Long.MAX_VALUE, result);
  }

  /** Passes on at most {@code limit} members of the result, and returns their number. */
  static long run(
      SetOperation operation,
      List<Operand> operands,
      Aggregate aggregate,
      long limit,
      ObjDoubleConsumer<byte[]> result) {
    return switch (operation) {
      case UNION -> merge(smallestFirst(operands), aggregate, limit, result);
      case INTERSECTION -> filter(smallestFirst(operands), true, aggregate, limit, result);
      case DIFFERENCE -> filter(operands, false, aggregate, limit, result);
    };
  }

  private static long merge(
      List<Operand> operands, Aggregate aggregate, long limit, ObjDoubleConsumer<byte[]> result) {
    PriorityQueue<OperandCursor> cursors = new PriorityQueue<>();
    for (Operand operand : operands) {
      advance(new OperandCursor(operand, cursors.size()), cursors);
    }
    long found = 0;
    for (; found < limit && !cursors.isEmpty(); found++) {
      OperandCursor first = cursors.remove();
      byte[] member = first.member;
      double score = first.score(aggregate);
      advance(first, cursors);
      while (!cursors.isEmpty() && Arrays.equals(cursors.element().member, member)) {
        OperandCursor next = cursors.remove();
        score = combine(aggregate, score, next.score(aggregate));
        advance(next, cursors);
      }
      result.accept(member, score);
    }
    return found;
  }

  /** Finds the members of the first operand that are in all of the others, or in none of them. */
  private static long filter(
      List<Operand> operands,
      boolean wantedInOthers,
      Aggregate aggregate,
      long limit,
      ObjDoubleConsumer<byte[]> result) {
    Operand first = operands.get(0);
    List<ToDoubleFunction<byte[]>> scores = new ArrayList<>();
    List<Operand> others = operands.subList(1, operands.size());
    others.forEach(other -> scores.add(scoresIn(other, first.set.size())));
    long found = 0;
    for (OperandCursor cursor = new OperandCursor(first, 0); found < limit && cursor.next(); ) {
      double score = cursor.score(aggregate);
      boolean passes = true;
      for (int i = 0; passes && i < others.size(); i++) {
        double other = scores.get(i).applyAsDouble(cursor.member);
        boolean isInOther = !Double.isNaN(other);
        passes = isInOther == wantedInOthers;
        score =
            isInOther
                ? combine(aggregate, score, weighted(aggregate, other, others.get(i)))
                : score;
      }
      if (passes) {
        found++;
        result.accept(cursor.member, score);
      }
    }
    return found;
  }

  /** Avoids Math.min and Math.max: between zeros, and against NaN, the earlier score must win. */
  private static double combine(Aggregate aggregate, double earlier, double later) {
    return switch (aggregate) {
      case SUM, COUNT -> zeroIfNaN(earlier + later);
      case MIN -> later < earlier ? later : earlier;
      case MAX -> later > earlier ? later : earlier;
    };
  }

  private static double weighted(Aggregate aggregate, double score, Operand operand) {
    return aggregate == Aggregate.COUNT ? operand.weight : score * operand.weight;
  }

  private static double zeroIfNaN(double score) {
    return Double.isNaN(score) ? 0 : score;
  }

  /**
   * Returns a function from a member to its unweighted score, or to NaN if the operand lacks it.
   * Members must be given in ascending order, because a plain set may be walked and not searched.
   */
  private static ToDoubleFunction<byte[]> scoresIn(Operand operand, long lookUps) {
    if (operand.set instanceof SortedSetValue sorted) {
      return sorted::score;
    }
    SetValue plain = (SetValue) operand.set;
    boolean muchLarger = plain.size() / STEPS_PER_LOOK_UP > lookUps;
    Predicate<byte[]> contains =
        muchLarger ? plain::contains : new OperandCursor(operand, 0)::skipTo;
    return member -> contains.test(member) ? PLAIN_MEMBER_SCORE : Double.NaN;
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
    private boolean hasMember;

    OperandCursor(Operand operand, int position) {
      this.operand = operand;
      this.position = position;
      this.entries = operand.set.tree().forwardFrom(0);
    }

    boolean next() {
      hasMember = entries.next();
      if (hasMember) {
        member = entries.key();
      }
      return hasMember;
    }

    /** Moves on to the first member that is not below this one, and returns whether it is equal. */
    boolean skipTo(byte[] wanted) {
      while ((!hasMember || Arrays.compareUnsigned(member, wanted) < 0) && next()) {}
      return hasMember && Arrays.equals(member, wanted);
    }

    double score(Aggregate aggregate) {
      double own =
          operand.set instanceof SortedSetValue
              ? Scores.decode(entries.bytes(), entries.valueOffset())
              : PLAIN_MEMBER_SCORE;
      return zeroIfNaN(weighted(aggregate, own, operand));
    }

    @Override
    public int compareTo(OperandCursor other) {
      int order = Arrays.compareUnsigned(member, other.member);
      return order != 0 ? order : Integer.compare(position, other.position);
    }
  }
}
