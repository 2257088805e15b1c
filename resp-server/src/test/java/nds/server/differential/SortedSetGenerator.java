package nds.server.differential;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.SideBySide;

/**
 * Every sorted-set command. It never stores a negative zero, whose sign Redis keeps only in large
 * sets, and asks for ranges of bytes only in keys whose scores are all equal.
 */
public final class SortedSetGenerator implements CommandGenerator {
  private static final int MEMBERS = 900;

  @Override
  public void step(SideBySide both, Dice dice) {
    String key = dice.key("zset");
    switch (dice.below(25)) {
      case 0 -> sample(both, key, dice.between(-40, 40));
      case 1 -> {
        // In a transaction these do not wait.
        both.same("MULTI");
        both.sameCall(blockingPop(dice, key).toArray());
        both.same("EXEC");
      }
      case 2, 3, 4, 5 -> both.sameCall(lexCommand(dice, "lex" + dice.below(2)).toArray());
      case 6, 7, 8, 9 -> both.sameCall(algebra(dice).toArray());
      case 10, 11, 12, 13 -> both.sameCall(range(dice, key).toArray());
      case 14 -> {
        String pattern = dice.pick("*", "e1*", "*7", "?");
        OpenReplies.sameScan(both, "ZSCAN", key, "MATCH", pattern, "COUNT", dice.between(5, 200));
      }
      default -> both.sameCall(basic(dice, key).toArray());
    }
  }

  private static Line basic(Dice dice, String key) {
    Line line = new Line(dice);
    return switch (dice.below(14)) {
      case 0, 1 -> line.add("ZADD", key).repeat(dice.between(1, 400), () -> addPair(dice, line));
      case 2, 3, 4 -> {
        line.add("ZADD", key);
        List.of("NX", "XX", "GT", "LT", "CH", "INCR").forEach(option -> line.oneIn(5, option));
        yield line.repeat(dice.between(1, 2), () -> addPair(dice, line));
      }
      case 5 -> line.add("ZINCRBY", key, score(dice), member(dice));
      case 6 -> line.add("ZREM", key).repeat(count(dice) + 1, () -> line.add(member(dice)));
      case 7 -> line.add(dice.pick("ZSCORE", "ZRANK", "ZREVRANK"), key, member(dice));
      case 8 -> line.add("ZMSCORE", key, member(dice), member(dice));
      case 9 -> line.add("ZCARD", key);
      case 10 -> line.add(dice.pick("ZPOPMIN", "ZPOPMAX"), key).oneIn(2, count(dice));
      case 11 -> multiPop(dice, line.add("ZMPOP"), key);
      case 12 -> line.add("ZREMRANGEBYRANK", key, dice.integer(400), dice.integer(400));
      default -> line.add(dice.pick("ZCOUNT", "ZREMRANGEBYSCORE"), key, end(dice), end(dice));
    };
  }

  private static Line range(Dice dice, String key) {
    Line line = new Line(dice);
    String start = dice.integer(400);
    String stop = dice.integer(400);
    String copy = dice.key("zset");
    switch (dice.below(6)) {
      case 0 -> line.add("ZRANGE", key, start, stop).oneIn(2, "REV");
      case 1 -> line.add("ZREVRANGE", key, start, stop);
      case 2 ->
          limit(dice, line.add("ZRANGE", key, end(dice), end(dice), "BYSCORE")).oneIn(2, "REV");
      case 3 -> {
        line.add(dice.pick("ZRANGEBYSCORE", "ZREVRANGEBYSCORE"), key, end(dice), end(dice));
        limit(dice, line);
      }
      case 4 -> {
        return line.add("ZRANGESTORE", copy, key, start, stop).oneIn(2, "REV");
      }
      default -> {
        line.add("ZRANGESTORE", copy, key, end(dice), end(dice), "BYSCORE");
        return limit(dice, line).oneIn(2, "REV");
      }
    }
    return line.oneIn(2, "WITHSCORES");
  }

  private static Line lexCommand(Dice dice, String key) {
    Line line = new Line(dice);
    String min = lexEnd(dice);
    String max = lexEnd(dice);
    return switch (dice.below(7)) {
      case 0, 1 -> line.add("ZADD", key).repeat(count(dice) + 1, () -> line.add(7, member(dice)));
      case 2 -> line.add("ZLEXCOUNT", key, min, max);
      case 3 -> line.add("ZREMRANGEBYLEX", key, min, max);
      case 4 -> limit(dice, line.add(dice.pick("ZRANGEBYLEX", "ZREVRANGEBYLEX"), key, min, max));
      case 5 -> limit(dice, line.add("ZRANGE", key, min, max, "BYLEX")).oneIn(2, "REV");
      default -> limit(dice, line.add("ZRANGESTORE", dice.key("zset"), key, min, max, "BYLEX"));
    };
  }

  private static Line algebra(Dice dice) {
    Line line = new Line(dice);
    if (dice.oneIn(8)) {
      return line.add("SADD", dice.key("set"))
          .repeat(count(dice) + 1, () -> line.add(member(dice)));
    }
    String name = dice.pick("ZUNION", "ZUNION", "ZINTER", "ZDIFF", "ZINTERCARD");
    boolean stores = !name.equals("ZINTERCARD") && dice.oneIn(3);
    if (stores) {
      line.add(name + "STORE", dice.key("zset"));
    } else {
      line.add(name);
    }
    int keys = dice.between(1, 4);
    line.add(keys).repeat(keys, () -> line.add(dice.key(dice.oneIn(5) ? "set" : "zset")));
    if (name.equals("ZINTERCARD")) {
      return line.oneIn(2, "LIMIT", dice.integer(20));
    }
    if (!name.equals("ZDIFF")) {
      line.oneIn(2, "AGGREGATE", dice.pick("SUM", "MIN", "MAX"));
      if (dice.oneIn(2)) {
        line.add("WEIGHTS");
        line.repeat(keys, () -> line.add(stores ? dice.pick("1", "0.7", "3") : score(dice)));
      }
    }
    return stores || dice.oneIn(4) ? line : line.add("WITHSCORES");
  }

  private static Line blockingPop(Dice dice, String key) {
    Line line = new Line(dice);
    return dice.oneIn(2)
        ? multiPop(dice, line.add("BZMPOP", 0), key)
        : line.add(dice.pick("BZPOPMIN", "BZPOPMAX"), key, dice.key("zset"), 0);
  }

  private static Line multiPop(Dice dice, Line line, String key) {
    return line.add(2, key, dice.key("zset"), dice.pick("MIN", "MAX"))
        .oneIn(2, "COUNT", count(dice));
  }

  private static void sample(SideBySide both, String key, int count) {
    List<String> picks = OpenReplies.sameShape(both, "ZRANDMEMBER", key, count);
    if (!picks.isEmpty()) {
      assertThat(picks).isSubsetOf(both.sameCall("ZRANGE", key, 0, -1).texts());
    }
    if (count > 0) {
      assertThat(picks).doesNotHaveDuplicates();
    }
  }

  private static void addPair(Dice dice, Line line) {
    line.add(score(dice), member(dice));
  }

  private static Line limit(Dice dice, Line line) {
    return line.oneIn(2, "LIMIT", dice.oneIn(8) ? dice.integer(5) : count(dice), dice.integer(40));
  }

  private static int count(Dice dice) {
    return dice.below(dice.oneIn(4) ? 400 : 5);
  }

  private static String member(Dice dice) {
    return dice.element(MEMBERS);
  }

  private static String score(Dice dice) {
    return dice.oneIn(40)
        ? dice.pick("inf", "-inf", "0", "1e30", "-1e300", "3e-9")
        : dice.between(-40, 40) + dice.pick("", "", ".1", ".25", ".333");
  }

  private static String end(Dice dice) {
    return dice.pick("", "(") + (dice.oneIn(5) ? dice.pick("-inf", "+inf", "-0") : score(dice));
  }

  private static String lexEnd(Dice dice) {
    return dice.oneIn(4) ? dice.pick("-", "+", "[", "(") : dice.pick("[", "(") + member(dice);
  }
}
