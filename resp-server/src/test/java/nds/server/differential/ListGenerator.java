package nds.server.differential;

import java.util.ArrayList;
import java.util.List;
import nds.server.testing.SideBySide;

/** Every list command. The blocking ones run inside MULTI, where they never wait. */
public final class ListGenerator implements CommandGenerator {
  private static final int ELEMENTS = 120;

  @Override
  public void step(SideBySide both, Dice dice) {
    String key = dice.key("list");
    switch (dice.below(20)) {
      case 0, 1, 2, 3 -> push(both, dice, key);
      case 4 -> both.sameCall(dice.pick("LPOP", "RPOP"), key);
      case 5 -> both.sameCall(dice.pick("LPOP", "RPOP"), key, number(dice));
      case 6 -> both.sameCall("LLEN", key);
      case 7 -> both.sameCall("LINDEX", key, number(dice));
      case 8 -> both.sameCall("LSET", key, narrow(number(dice)), element(dice));
      case 9 -> both.sameCall("LRANGE", key, number(dice), number(dice));
      case 10 -> trim(both, dice, key);
      case 11, 12 -> both.sameCall("LREM", key, narrow(dice.integer(4)), element(dice));
      case 13, 14 ->
          both.sameCall("LINSERT", key, dice.pick("BEFORE", "after"), element(dice), element(dice));
      case 15 -> positions(both, dice, key);
      case 16 -> both.sameCall("LMOVE", key, dice.key("list"), end(dice), end(dice));
      case 17 -> both.sameCall("RPOPLPUSH", key, dice.key("list"));
      case 18 -> both.sameCall("LMPOP", 2, key, dice.key("list"), end(dice), "COUNT", number(dice));
      default -> blocking(both, dice, key);
    }
  }

  private static void push(SideBySide both, Dice dice, String key) {
    List<Object> args =
        new ArrayList<>(List.of(dice.pick("LPUSH", "RPUSH", "LPUSHX", "RPUSHX"), key));
    // Few kinds of element make runs of equal ones, which LREM takes out together.
    int kinds = dice.oneIn(4) ? 4 : ELEMENTS;
    for (int left = dice.between(1, dice.oneIn(4) ? 700 : 4); left > 0; left--) {
      args.add(dice.element(kinds));
    }
    both.sameCall(args.toArray());
  }

  private static void trim(SideBySide both, Dice dice, String key) {
    if (dice.oneIn(4)) {
      both.sameCall("LTRIM", key, number(dice), number(dice));
    } else {
      both.sameCall("LTRIM", key, dice.below(40), -1 - dice.below(40));
    }
  }

  private static void positions(SideBySide both, Dice dice, String key) {
    List<Object> args = new ArrayList<>(List.of("LPOS", key, element(dice)));
    if (dice.oneIn(2)) {
      args.addAll(List.of("RANK", dice.between(-4, 4)));
    }
    for (String option : List.of("COUNT", "MAXLEN")) {
      if (dice.oneIn(2)) {
        args.addAll(List.of(option, number(dice)));
      }
    }
    both.sameCall(args.toArray());
  }

  private static void blocking(SideBySide both, Dice dice, String key) {
    String other = dice.key("list");
    both.sameCall("MULTI");
    switch (dice.below(4)) {
      case 0 -> both.sameCall(dice.pick("BLPOP", "BRPOP"), key, other, 0);
      case 1 -> both.sameCall("BLMPOP", 0, 2, key, other, end(dice), "COUNT", number(dice));
      case 2 -> both.sameCall("BLMOVE", key, other, end(dice), end(dice), 0);
      default -> both.sameCall("BRPOPLPUSH", key, other, dice.pick("0", "0.5", "-1", "x"));
    }
    both.sameCall("EXEC");
  }

  private static String element(Dice dice) {
    return dice.element(dice.oneIn(3) ? 4 : ELEMENTS);
  }

  private static String number(Dice dice) {
    return dice.integer(dice.oneIn(2) ? 5 : 600);
  }

  /** Avoids the extreme integers, which Redis 8.8 treats otherwise: see {@code KeptRepliesTest}. */
  private static String narrow(String number) {
    return number.replaceFirst("\\d{19}", "2000000000");
  }

  private static String end(Dice dice) {
    return dice.pick("LEFT", "right");
  }
}
