package nds.server.differential;

import java.util.ArrayList;
import java.util.List;
import nds.server.testing.SideBySide;

/**
 * The commands on the expiries of fields, among the other hash commands. Every time is long past or
 * far off, so that the two servers' clocks do not matter.
 */
public final class FieldExpiryGenerator implements CommandGenerator {
  private final HashGenerator others = new HashGenerator();

  @Override
  public void step(SideBySide both, Dice dice) {
    List<Object> args = new ArrayList<>();
    long seconds = dice.oneIn(10) ? 5 : 9_999_999_000L + dice.below(20);
    int choice = dice.below(12);
    switch (choice) {
      case 0, 1 -> args.addAll(List.of("HEXPIREAT", seconds));
      case 2, 3 ->
          args.addAll(
              List.of(
                  "HPEXPIREAT", seconds * 1000 + dice.below(3), dice.pick("NX", "XX", "GT", "LT")));
      case 4 -> args.add(dice.pick("HEXPIRETIME", "HPEXPIRETIME"));
      case 5 -> args.add(dice.pick("HPERSIST", "HGETDEL", "HGETEX"));
      case 6 ->
          args.addAll(
              dice.oneIn(3) ? List.of("HGETEX", "PERSIST") : List.of("HGETEX", "EXAT", seconds));
      case 7 -> args.addAll(List.of("HSETEX", "EXAT", seconds));
      case 8 -> args.addAll(List.of("HSETEX", dice.pick("FNX", "FXX", "KEEPTTL")));
      default -> {
        others.step(both, dice);
        return;
      }
    }
    args.add(1, dice.key("hash"));
    boolean bulk = dice.oneIn(6);
    int count = dice.between(1, bulk ? 300 : 3);
    args.addAll(List.of("FIELDS", count));
    for (int i = 0; i < count; i++) {
      args.add(dice.element(bulk ? 1500 : 20));
      if (choice >= 7) {
        args.add(dice.integer(1000));
      }
    }
    both.sameCall(args.toArray());
  }
}
