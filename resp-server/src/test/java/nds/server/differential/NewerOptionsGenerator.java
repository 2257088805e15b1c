package nds.server.differential;

import java.util.function.Supplier;
import nds.server.testing.SideBySide;

/** What Redis has added since 7.0 for strings, bitmaps and sorted sets. */
public final class NewerOptionsGenerator implements CommandGenerator {
  @Override
  public void step(SideBySide both, Dice dice) {
    String key = dice.key("string");
    Line line = new Line(dice);
    switch (dice.below(14)) {
      case 0, 1 ->
          expiry(
              dice,
              line.add("SET", key, number(dice), comparison(dice), number(dice)).oneIn(3, "GET"),
              "KEEPTTL");
      case 2 -> line.add("DELEX", key, comparison(dice), number(dice));
      case 3 -> {
        int pairs = dice.between(1, 3);
        line.add("MSETEX", pairs).repeat(pairs, () -> line.add(dice.key("string"), number(dice)));
        expiry(dice, line.oneIn(4, "NX").oneIn(4, "XX"), "KEEPTTL");
      }
      case 4, 5 -> increment(dice, line.add("INCREX", key), "BYINT", () -> dice.integer(9));
      case 6, 7 -> increment(dice, line.add("INCREX", key), "BYFLOAT", () -> decimal(dice));
      case 8 ->
          line.add(
              "SETRANGE", "bits" + dice.below(4), StringGenerator.place(dice), dice.element(200));
      case 9 -> {
        line.add("BITOP", dice.pick("DIFF", "DIFF1", "ANDOR", "ONE"), "bits0");
        both.sameCall(
            line.repeat(dice.between(1, 4), () -> line.add("bits" + dice.below(5))).toArray());
        both.same("GET bits0");
        return;
      }
      case 10 ->
          line.add("ZADD", dice.key("zset"))
              .repeat(9, () -> line.add(dice.between(-9, 9), dice.element(30)));
      case 11 ->
          line.add(dice.pick("ZRANK", "ZREVRANK"), dice.key("zset"), dice.element(30), "WITHSCORE");
      default -> aggregateByCount(dice, line);
    }
    both.sameCall(line.toArray());
  }

  private static void increment(Dice dice, Line line, String kind, Supplier<String> amounts) {
    line.add(kind, amounts.get())
        .oneIn(3, "LBOUND", amounts.get())
        .oneIn(3, "UBOUND", amounts.get());
    expiry(dice, line.oneIn(2, "SATURATE").oneIn(8, "ENX"), "PERSIST");
  }

  private static void aggregateByCount(Dice dice, Line line) {
    String operation = dice.pick("ZUNION", "ZINTER");
    boolean stores = dice.oneIn(3);
    if (stores) {
      line.add(operation + "STORE", dice.key("zset"));
    } else {
      line.add(operation);
    }
    line.add(2, dice.key("zset"), dice.key(dice.pick("zset", "set")), "AGGREGATE", "COUNT");
    line.oneIn(2, "WEIGHTS", dice.pick("2", "-0.5", "inf"), dice.pick("3", "0", "-inf"));
    if (!stores) {
      line.add("WITHSCORES");
    }
  }

  private static void expiry(Dice dice, Line line, String untimed) {
    line.oneIn(4, "EXAT", 99_999_999_000L + dice.below(9)).oneIn(6, untimed);
  }

  private static String comparison(Dice dice) {
    return dice.pick("IFEQ", "IFNE");
  }

  private static String number(Dice dice) {
    return dice.integer(2);
  }

  private static String decimal(Dice dice) {
    return dice.oneIn(2)
        ? dice.integer(9)
        : dice.pick("0.1", "-0.7", "13.3", "1e17", "-1e17", "1e-9", "inf", "-inf");
  }
}
