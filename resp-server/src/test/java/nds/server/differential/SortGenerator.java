package nds.server.differential;

import java.util.ArrayList;
import java.util.List;
import nds.server.testing.SideBySide;

/**
 * SORT and SORT_RO, and the collections and weights that they read. It avoids the orders that Redis
 * leaves open: equal weights under ALPHA, and a set that is neither sorted nor stored.
 */
public final class SortGenerator implements CommandGenerator {
  private static final int NUMBERS = 400;
  private static final int WEIGHTED = 30;

  @Override
  public void step(SideBySide both, Dice dice) {
    String kind = dice.pick("list", "set", "zset");
    String key = "sorted-" + kind + dice.below(2);
    switch (dice.below(12)) {
      case 0, 1 -> add(both, dice, kind, key);
      case 2 -> both.sameCall("SET", "w:" + dice.below(WEIGHTED), dice.between(-9, 9) / 2.0);
      case 3 -> both.sameCall("HSET", "h:" + dice.below(WEIGHTED), "f", dice.between(-9, 9));
      case 4 -> both.sameCall("DEL", dice.oneIn(3) ? key : "w:" + dice.below(WEIGHTED));
      case 5 -> both.sameCall("SORT", dice.anyKey(), "ALPHA", "STORE", dice.key("list"));
      default -> sort(both, dice, key, kind.equals("set"));
    }
  }

  private static void add(SideBySide both, Dice dice, String kind, String key) {
    String command = kind.equals("list") ? "RPUSH" : kind.equals("set") ? "SADD" : "ZADD";
    List<Object> args = new ArrayList<>(List.of(command, key));
    for (int left = dice.between(1, dice.oneIn(5) ? 400 : 5); left > 0; left--) {
      if (kind.equals("zset")) {
        args.add(dice.below(10));
      }
      args.add(dice.oneIn(2) ? dice.below(WEIGHTED) : dice.between(-NUMBERS, NUMBERS) + ".5");
    }
    both.sameCall(args.toArray());
  }

  private static void sort(SideBySide both, Dice dice, String key, boolean isSet) {
    boolean stores = dice.oneIn(4);
    List<Object> args = new ArrayList<>(List.of(stores || dice.oneIn(2) ? "SORT" : "SORT_RO", key));
    switch (dice.below(5)) {
      case 0 -> args.add("ALPHA");
      case 1, 2 -> args.addAll(List.of("BY", dice.pick("w:*", "h:*->f")));
      case 3 -> args.addAll(stores || !isSet ? List.of("BY", "nosort") : List.of());
      default -> {}
    }
    args.add(dice.pick("ASC", "DESC"));
    if (dice.oneIn(2)) {
      args.addAll(List.of("LIMIT", dice.integer(20), dice.integer(40)));
    }
    while (dice.oneIn(3)) {
      args.addAll(List.of("GET", dice.pick("#", "w:*", "h:*->f", "h:*", "w:*->f", "constant")));
    }
    if (stores) {
      args.addAll(List.of("STORE", dice.key("list")));
    }
    both.sameCall(args.toArray());
  }
}
