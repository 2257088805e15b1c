package nds.server.types.zset;

import java.util.Arrays;
import java.util.function.Function;
import nds.engine.text.Numbers;
import nds.engine.types.PartRange;
import nds.engine.types.SortedRange;
import nds.engine.types.SortedSetValue;
import nds.engine.types.ValueParts;
import nds.server.command.Arguments;
import nds.server.command.CommandError;
import nds.server.types.EndPlans;
import nds.server.types.Span;
import org.jspecify.annotations.Nullable;

/** The three ways to name the ends of a part of a sorted set. */
enum RangeKind {
  RANK,
  SCORE,
  LEX;

  /**
   * Parses a range's two ends, of which the higher comes first if it is reversed. Parsing is
   * separate from applying the range, because Redis reports a bad end before WRONGTYPE.
   */
  Function<SortedSetValue, SortedRange> parse(byte[] start, byte[] stop, boolean reversed) {
    if (this == RANK) {
      return ranks(start, stop, reversed);
    }
    byte[] min = reversed ? stop : start;
    byte[] max = reversed ? start : stop;
    Function<SortedSetValue, SortedRange> rising =
        this == SCORE ? scores(min, max) : members(min, max);
    return reversed ? rising.andThen(SortedRange::reversed) : rising;
  }

  /** Names the same range for a fetch plan. */
  PartRange plan(byte[] start, byte[] stop, boolean reversed, ValueParts set) {
    if (this == RANK) {
      return EndPlans.between(reversed ? set.all().reversed() : set.all(), start, stop);
    }
    byte[] min = reversed ? stop : start;
    byte[] max = reversed ? start : stop;
    PartRange rising = this == SCORE ? planScores(min, max, set) : planMembers(min, max, set);
    return reversed ? rising.reversed() : rising;
  }

  private static PartRange planScores(byte[] min, byte[] max, ValueParts set) {
    return set.byScore(scoreOf(min), !startsWith(min, '('), scoreOf(max), !startsWith(max, '('));
  }

  private static PartRange planMembers(byte[] min, byte[] max, ValueParts set) {
    if (startsWith(min, '+') || startsWith(max, '-')) {
      return set.all().limit(0, 0);
    }
    return memberOf(min) == null && memberOf(max) == null
        ? set.all()
        : set.byMember(memberOf(min), startsWith(min, '['), memberOf(max), startsWith(max, '['));
  }

  private static Function<SortedSetValue, SortedRange> ranks(
      byte[] startText, byte[] stopText, boolean reversed) {
    long start = Arguments.toLong(startText);
    long stop = Arguments.toLong(stopText);
    return set -> {
      Span span = Span.between(start, stop, set.size());
      return (reversed ? set.all().reversed() : set.all()).limit(span.first(), span.count());
    };
  }

  private static Function<SortedSetValue, SortedRange> scores(byte[] min, byte[] max) {
    double lowest = scoreOf(min);
    double highest = scoreOf(max);
    return set -> set.byScore(lowest, !startsWith(min, '('), highest, !startsWith(max, '('));
  }

  private static Function<SortedSetValue, SortedRange> members(byte[] min, byte[] max) {
    byte[] lowest = memberOf(min);
    byte[] highest = memberOf(max);
    if (startsWith(min, '+') || startsWith(max, '-')) {
      return set -> set.all().limit(0, 0);
    }
    if (lowest == null && highest == null) {
      // Even where scores differ, and byte order is thus not rank order, this is Redis's answer.
      return SortedSetValue::all;
    }
    return set -> set.byMember(lowest, startsWith(min, '['), highest, startsWith(max, '['));
  }

  private static double scoreOf(byte[] end) {
    try {
      return Numbers.parseDoubleLeniently(end, startsWith(end, '(') ? 1 : 0);
    } catch (NumberFormatException e) {
      throw CommandError.of("min or max is not a float");
    }
  }

  /** Returns null for "-" and "+", which lie beyond every member. */
  private static byte @Nullable [] memberOf(byte[] end) {
    if (startsWith(end, '(') || startsWith(end, '[')) {
      return Arrays.copyOfRange(end, 1, end.length);
    }
    if ((startsWith(end, '-') || startsWith(end, '+')) && (end.length == 1 || end[1] == 0)) {
      return null;
    }
    throw CommandError.of("min or max not valid string range item");
  }

  private static boolean startsWith(byte[] text, char first) {
    return text.length > 0 && text[0] == first;
  }
}
