package nds.server.differential;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;

/** Every array command. */
public final class ArrayGenerator implements CommandGenerator {
  private static final String MAX_INDEX = "18446744073709551614";

  /** The entries of ARINFO's reply that NDS has. */
  private static final int INFO_ENTRIES = 6;

  public static void sameContent(SideBySide both, String key) {
    both.sameCall("ARSCAN", key, 0, MAX_INDEX);
    both.sameCall("ARNEXT", key);
  }

  public static void sameInfo(SideBySide both, Object... args) {
    both.same(
        reply ->
            reply.isError()
                ? reply
                : Reply.array(reply.items().subList(0, INFO_ENTRIES).toArray(Reply[]::new)),
        args);
  }

  @Override
  public void step(SideBySide both, Dice dice) {
    String key = dice.key("array");
    Supplier<List<Object>> values = () -> List.of(element(dice));
    Supplier<List<Object>> indexes = () -> List.of(index(dice));
    switch (dice.below(22)) {
      case 0, 1 -> withMany(both, dice, values, "ARSET", key, index(dice));
      case 2 -> withFew(both, dice, () -> List.of(index(dice), element(dice)), "ARMSET", key);
      case 3, 4 -> withMany(both, dice, values, "ARINSERT", key);
      case 5, 6, 7 ->
          withMany(both, dice, values, "ARRING", key, dice.pick("1", "7", "20", "200", "0"));
      case 8 -> both.sameCall("ARSEEK", key, index(dice));
      case 9 -> withFew(both, dice, indexes, "ARDEL", key);
      case 10 -> withFew(both, dice, () -> List.of(index(dice), index(dice)), "ARDELRANGE", key);
      case 11 -> both.sameCall("ARGET", key, index(dice));
      case 12 -> withFew(both, dice, indexes, "ARMGET", key);
      case 13 -> both.sameCall("ARGETRANGE", key, index(dice), index(dice));
      case 14 -> both.sameCall("ARSCAN", key, index(dice), index(dice), "LIMIT", dice.integer(50));
      case 15 -> both.sameCall(dice.pick("ARCOUNT", "ARLEN", "ARNEXT"), key);
      case 16 -> both.sameCall("ARLASTITEMS", key, dice.integer(300));
      case 17 -> both.sameCall("ARLASTITEMS", key, dice.integer(30), "REV");
      case 18 -> sameInfo(both, "ARINFO", key);
      case 19 ->
          both.sameCall(
              "AROP",
              key,
              index(dice),
              index(dice),
              dice.pick("SUM", "MIN", "MAX", "AND", "OR", "XOR", "USED"));
      case 20 -> both.sameCall("AROP", key, index(dice), index(dice), "MATCH", element(dice));
      default -> search(both, dice, key);
    }
  }

  private static void search(SideBySide both, Dice dice, String key) {
    Supplier<List<Object>> option =
        () ->
            switch (dice.below(7)) {
              case 0 -> List.of("EXACT", element(dice));
              case 1 -> List.of("GLOB", dice.pick("e*", "*1*", "E?", "[0-9]*"));
              case 2 -> List.of("RE", dice.pick("^E[0-9]+$", "\\.[0-4]{2}", "^(-|1)"));
              case 3 -> List.of("LIMIT", dice.integer(9));
              default -> List.of(dice.pick("AND", "OR", "NOCASE", "WITHVALUES"));
            };
    withFew(
        both,
        dice,
        option,
        "ARGREP",
        key,
        bound(dice),
        bound(dice),
        "MATCH",
        dice.pick("1", "E2", ".", ""));
  }

  private static void withMany(
      SideBySide both, Dice dice, Supplier<List<Object>> more, Object... start) {
    call(both, dice.between(1, dice.oneIn(4) ? 250 : 8), more, start);
  }

  private static void withFew(
      SideBySide both, Dice dice, Supplier<List<Object>> more, Object... start) {
    call(both, dice.between(1, 4), more, start);
  }

  private static void call(
      SideBySide both, int count, Supplier<List<Object>> more, Object[] start) {
    List<Object> args = new ArrayList<>(List.of(start));
    for (int left = count; left > 0; left--) {
      args.addAll(more.get());
    }
    both.sameCall(args.toArray());
  }

  private static String bound(Dice dice) {
    return dice.pick("-", "+", index(dice));
  }

  private static String index(Dice dice) {
    return dice.oneIn(15)
        ? dice.pick(
            MAX_INDEX, "18446744073709551615", "9223372036854775807", "4294967296", "-1", "x")
        : Integer.toString(dice.below(dice.oneIn(2) ? 12 : 260));
  }

  private static String element(Dice dice) {
    return switch (dice.below(5)) {
      case 0 -> dice.integer(1000);
      case 1 -> Double.toString(dice.between(-9999, 9999) / 100.0);
      default -> dice.element(120);
    };
  }
}
