package nds.server.regex;

/**
 * A limit on the work of all the patterns of one command: a fixed amount, and more for each byte
 * that is searched. One unit is about the work of looking at one byte once.
 */
public final class WorkBudget {
  private static final long INITIAL_UNITS = 200_000_000;

  private static final long UNITS_PER_BYTE = 64;

  private long unitsLeft = INITIAL_UNITS;

  public long unitsLeft() {
    return unitsLeft;
  }

  /** Adds the allowance for one text. */
  public void allowFor(int textBytes) {
    unitsLeft += UNITS_PER_BYTE * textBytes;
  }

  /** Throws {@link RegexException} if the budget does not cover the work. */
  public void spend(long units) {
    unitsLeft -= units;
    if (unitsLeft < 0) {
      throw new RegexException(
          "the patterns need too much work; use fewer or simpler patterns, or a smaller range");
    }
  }
}
