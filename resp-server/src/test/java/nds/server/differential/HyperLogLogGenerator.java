package nds.server.differential;

import java.util.ArrayList;
import java.util.List;
import nds.server.testing.SideBySide;

/** HyperLogLog commands, through both encodings, comparing the bytes after every step. */
public final class HyperLogLogGenerator implements CommandGenerator {
  @Override
  public void step(SideBySide both, Dice dice) {
    String key = key(dice);
    switch (dice.below(12)) {
      case 0, 1, 2 -> add(both, dice, key, dice.below(5));
      case 3, 4 -> add(both, dice, key, dice.below(dice.oneIn(6) ? 3000 : 300));
      case 5, 6 -> both.sameCall("PFCOUNT", key);
      case 7 -> both.sameCall("PFCOUNT", key, key(dice), key(dice));
      case 8 -> both.same("PFMERGE " + key + (" " + key(dice)).repeat(dice.below(3)));
      case 9 -> damage(both, dice, key);
      default -> both.sameCall("DEL", key);
    }
    both.sameCall("GET", key);
  }

  private static String key(Dice dice) {
    return dice.key("hll");
  }

  private static void add(SideBySide both, Dice dice, String key, int count) {
    List<String> args = new ArrayList<>(List.of("PFADD", key));
    for (int i = 0; i < count; i++) {
      args.add(dice.element(50_000));
    }
    both.sameCall(args.toArray());
  }

  /** On a copy that is then dropped: Redis keeps half of a PFADD that fails, and NDS none. */
  private static void damage(SideBySide both, Dice dice, String key) {
    both.sameCall("COPY", key, "damaged");
    String bytes = "" + (char) dice.below(256) + (char) dice.below(64);
    if (dice.oneIn(4)) {
      both.sameCall("APPEND", "damaged", bytes);
    } else {
      both.sameCall("SETRANGE", "damaged", dice.below(40), bytes);
    }
    both.same(
        dice.pick("PFCOUNT damaged", "PFCOUNT damaged none", "PFMERGE damaged", "PFADD damaged a"));
    both.same("GETDEL damaged");
  }
}
