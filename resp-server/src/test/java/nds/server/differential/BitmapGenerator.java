package nds.server.differential;

import java.util.ArrayList;
import java.util.List;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;

/** Bitmap commands, on strings with long runs of zeros and ones across the borders of chunks. */
public final class BitmapGenerator implements CommandGenerator {
  @Override
  public void step(SideBySide both, Dice dice) {
    String key = dice.key("string");
    switch (dice.below(16)) {
      case 0, 1 -> both.sameCall("SETBIT", key, bitOffset(dice), bit(dice));
      case 2 -> both.sameCall("GETBIT", key, bitOffset(dice));
      case 3, 4 -> sameRange(both, withRange(dice, "BITCOUNT", key));
      case 5, 6, 7 -> sameRange(both, withRange(dice, "BITPOS", key, bit(dice)));
      case 8 -> combine(both, dice, key);
      case 9, 10, 11 -> changeFields(both, dice, key);
      case 12 -> both.sameCall(withFields(dice, "BITFIELD_RO", key, dice.oneIn(10) ? 3 : 1));
      case 13 -> both.sameCall("SETRANGE", key, StringGenerator.place(dice), run(dice));
      case 14 -> both.sameCall("SET", key, run(dice));
      default -> both.sameCall(dice.pick("GET", "DEL"), key);
    }
  }

  /**
   * Redis 7.0 looks at the key before the arguments, so it answers a malformed request otherwise.
   */
  private static void sameRange(SideBySide both, Object[] args) {
    if (both.peer() != Peer.REDIS_7_0) {
      both.sameCall(args);
    }
  }

  /**
   * A write that fails with OVERFLOW FAIL lengthens the string, and Redis does not replicate that.
   * Flipping the last bit brings its replicas to the same length.
   */
  private static void changeFields(SideBySide both, Dice dice, String key) {
    Object[] request = withFields(dice, "BITFIELD", key, 3);
    both.sameCall(request);
    Reply length = both.sameCall("STRLEN", key);
    if (List.of(request).contains("FAIL") && !length.isError() && length.number() > 0) {
      both.sameCall("BITFIELD", key, "INCRBY", "u1", 8 * length.number() - 1, 1);
    }
  }

  private static void combine(SideBySide both, Dice dice, String target) {
    List<String> args =
        new ArrayList<>(List.of("BITOP", dice.pick("AND", "or", "XOR", "NOT"), target));
    for (int sources = dice.between(1, 3); sources > 0; sources--) {
      args.add(dice.key("string"));
    }
    both.sameCall(args.toArray());
    both.sameCall("GET", target);
  }

  private static Object[] withRange(Dice dice, String... start) {
    List<String> args = new ArrayList<>(List.of(start));
    List<String> range = List.of(index(dice), index(dice), dice.pick("BIT", "bit", "BYTE", "x"));
    int words = Math.min(dice.below(6), 3);
    // Only Valkey counts from a start without an end.
    args.addAll(range.subList(0, words == 1 && start[0].equals("BITCOUNT") ? 2 : words));
    return args.toArray();
  }

  private static Object[] withFields(Dice dice, String command, String key, int kindsOfStep) {
    List<String> args = new ArrayList<>(List.of(command, key));
    for (int steps = dice.below(5); steps > 0; steps--) {
      if (dice.oneIn(2)) {
        args.addAll(List.of("OVERFLOW", dice.pick("WRAP", "SAT", "sat", "FAIL")));
      }
      int kind = dice.below(kindsOfStep);
      int width = dice.oneIn(4) ? dice.between(62, 64) : dice.between(1, 64);
      args.add(List.of("GET", "SET", "INCRBY").get(kind));
      args.add(dice.pick("i", "u") + width);
      args.add(dice.oneIn(3) ? "#" + dice.below(4) : bitOffset(dice));
      if (kind > 0) {
        args.add(operand(dice, width));
      }
    }
    return args.toArray();
  }

  /** Small, or next to a limit of the field or of 64 bits. */
  private static String operand(Dice dice, int width) {
    long power = 1L << (dice.oneIn(4) ? 63 : width - dice.below(2));
    return dice.oneIn(3)
        ? dice.integer(300)
        : Long.toString((dice.oneIn(2) ? power : -power) + dice.between(-2, 2));
  }

  private static String run(Dice dice) {
    return dice.pick("\0", "\u00ff", "\u00ff", "\u0018").repeat(StringGenerator.place(dice));
  }

  private static String bit(Dice dice) {
    return dice.oneIn(20) ? dice.integer(2) : dice.pick("0", "1");
  }

  private static String bitOffset(Dice dice) {
    return dice.oneIn(20)
        ? dice.integer(9)
        : "" + (StringGenerator.place(dice) * 8 + dice.below(8));
  }

  private static String index(Dice dice) {
    return dice.oneIn(3)
        ? dice.integer(70)
        : dice.pick("", "-") + (dice.oneIn(2) ? bitOffset(dice) : StringGenerator.place(dice));
  }
}
