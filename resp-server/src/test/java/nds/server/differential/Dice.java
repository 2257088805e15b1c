package nds.server.differential;

import java.util.List;
import java.util.Random;

/** Seeded choices of keys and arguments, from ranges small enough that they meet again. */
public final class Dice {
  private static final List<String> KINDS =
      List.of("string", "hash", "list", "set", "zset", "stream");
  private static final int KEYS_PER_KIND = 4;

  private final Random random;

  public Dice(long seed) {
    random = new Random(seed);
  }

  public int below(int bound) {
    return random.nextInt(bound);
  }

  /** Both ends included. */
  public int between(int least, int most) {
    return least + below(most - least + 1);
  }

  public boolean oneIn(int odds) {
    return below(odds) == 0;
  }

  public String pick(String... choices) {
    return choices[below(choices.length)];
  }

  /** Usually a key named after the kind, and now and then any, which may hold another type. */
  public String key(String kind) {
    return oneIn(25) ? anyKey() : kind + below(KEYS_PER_KIND);
  }

  public String anyKey() {
    return KINDS.get(below(KINDS.size())) + below(KEYS_PER_KIND);
  }

  /** One of so many elements. Most are short, some fill part of a page, and a few exceed one. */
  public String element(int choices) {
    int number = below(choices);
    int padding = number % 97 == 13 ? 5000 : number % 5 == 3 ? 300 : 0;
    return number % 11 == 0 ? Integer.toString(number) : "e" + number + "\u00ff".repeat(padding);
  }

  /**
   * An integer within plus or minus the bound, and now and then an extreme or no integer at all.
   */
  public String integer(int bound) {
    return oneIn(30)
        ? pick("9223372036854775807", "-9223372036854775808", "1.5", "", "x", "01")
        : Integer.toString(between(-bound, bound));
  }
}
