package nds.server.differential;

import nds.server.testing.SideBySide;

/** Whole transactions of commands with fixed replies, under watches that are sometimes tripped. */
public final class TransactionGenerator implements CommandGenerator {
  /** These change the key whenever they succeed, so it is beyond doubt when a watch trips. */
  private static final String[] WRITES = {"SET %s 1", "INCR %s", "DEL %s", "APPEND %s 0"};

  private static final String[] READS = {"GET %s", "TYPE %s", "EXISTS %s", "UNWATCH"};
  private static final String[] MISTAKES = {"GET", "NONSENSE %s", "MULTI", "WATCH %s"};

  @Override
  public void step(SideBySide both, Dice dice) {
    for (int i = dice.below(3); i > 0; i--) {
      both.sameCall("WATCH", dice.key("string"));
    }
    if (dice.oneIn(3)) {
      send(both, dice, WRITES);
    }
    both.same("MULTI");
    for (int i = dice.below(6); i > 0; i--) {
      send(both, dice, dice.oneIn(20) ? MISTAKES : dice.oneIn(2) ? WRITES : READS);
    }
    if (dice.oneIn(30)) {
      both.evict();
    }
    both.same(dice.oneIn(10) ? "DISCARD" : "EXEC");
  }

  private static void send(SideBySide both, Dice dice, String[] choices) {
    both.same(dice.pick(choices).replace("%s", dice.key("string")));
  }
}
