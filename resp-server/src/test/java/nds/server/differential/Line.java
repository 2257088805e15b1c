package nds.server.differential;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** A request in the making, with parts that are left to chance. */
final class Line {
  private final Dice dice;
  private final List<Object> words = new ArrayList<>();

  Line(Dice dice) {
    this.dice = dice;
  }

  Line add(Object... more) {
    Collections.addAll(words, more);
    return this;
  }

  Line oneIn(int odds, Object... more) {
    return dice.oneIn(odds) ? add(more) : this;
  }

  Line repeat(int times, Runnable addition) {
    for (int i = 0; i < times; i++) {
      addition.run();
    }
    return this;
  }

  Object[] toArray() {
    return words.toArray();
  }
}
