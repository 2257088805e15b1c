package nds.server.differential;

import nds.server.testing.SideBySide;

/** Plain string commands, on values around the inline limit and the borders of chunks. */
public final class StringGenerator implements CommandGenerator {
  private static final int CHUNK_BYTES = 8192;
  private static final int MAX_LCS_BYTES = 600;

  @Override
  public void step(SideBySide both, Dice dice) {
    String key = dice.key("string");
    switch (dice.below(22)) {
      case 0, 1 -> both.sameCall("SET", key, value(dice));
      case 2 -> both.same("SET " + key + " v" + setOption(dice) + setOption(dice));
      case 3 -> both.sameCall(dice.pick("SETNX", "GETSET"), key, value(dice));
      case 4 -> setExpiring(both, dice, key);
      case 5 ->
          both.sameCall(
              dice.pick("MSET", "MSETNX"), key, value(dice), dice.key("string"), value(dice));
      case 6 -> both.sameCall(dice.pick("GET", "STRLEN"), key);
      case 7 -> both.sameCall("MGET", key, dice.anyKey(), dice.key("string"));
      case 8 -> both.same("GETEX " + key + dice.pick("", " PERSIST", " EXAT 99999999999", " EX 0"));
      case 9 -> both.sameCall("GETDEL", key);
      case 10, 11, 12 -> both.sameCall("APPEND", key, value(dice));
      case 13, 14, 15 -> both.sameCall("SETRANGE", key, place(dice), value(dice));
      case 16, 17 -> both.sameCall(dice.pick("GETRANGE", "SUBSTR"), key, index(dice), index(dice));
      case 18 -> both.sameCall(dice.pick("INCR", "DECR"), key);
      case 19 -> both.sameCall(dice.pick("INCRBY", "DECRBY"), key, dice.integer(1000));
      case 20 -> both.sameCall("INCRBYFLOAT", key, dice.pick("0.25", "-1e3", "7", "0.1", "x"));
      default -> compare(both, dice, key, dice.key("string"));
    }
  }

  /** A byte offset or length: small, or next to a multiple of the size of a chunk. */
  static int place(Dice dice) {
    return dice.oneIn(2) ? dice.below(40) : dice.between(1, 5) * CHUNK_BYTES + dice.between(-9, 9);
  }

  private static String index(Dice dice) {
    return dice.oneIn(3) ? dice.integer(50) : dice.pick("", "", "-") + place(dice);
  }

  private static String value(Dice dice) {
    if (dice.oneIn(4)) {
      return dice.integer(100);
    }
    char[] text = new char[dice.oneIn(3) ? place(dice) : dice.below(150)];
    for (int i = 0; i < text.length; i++) {
      text[i] = "abcd\u00ff".charAt(dice.below(5));
    }
    return new String(text);
  }

  private static String setOption(Dice dice) {
    return dice.pick("", " NX", " XX", " GET", " KEEPTTL", " PXAT 99999999999999", " EX");
  }

  /** The two clocks differ, so a lifetime is then replaced by a fixed time. */
  private static void setExpiring(SideBySide both, Dice dice, String key) {
    both.sameCall(dice.pick("SETEX", "PSETEX"), key, dice.pick("99999999", "0"), value(dice));
    both.sameCall("EXPIREAT", key, "99999999999");
  }

  private static void compare(SideBySide both, Dice dice, String first, String second) {
    for (String key : new String[] {first, second}) {
      var length = both.sameCall("STRLEN", key);
      if (!length.isError() && length.number() > MAX_LCS_BYTES) {
        return;
      }
    }
    String options = dice.pick("", "LEN", "IDX", "IDX WITHMATCHLEN", "IDX MINMATCHLEN 2");
    both.same("LCS " + first + " " + second + " " + options);
  }
}
