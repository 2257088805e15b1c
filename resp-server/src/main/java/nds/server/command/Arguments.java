package nds.server.command;

import java.util.Set;
import nds.engine.text.LongDouble;
import nds.engine.text.Numbers;
import nds.server.base.Text;
import org.jspecify.annotations.Nullable;

/** A cursor over a request's arguments. Running out of them is a syntax error. */
public final class Arguments {
  private static final String NOT_AN_INTEGER = "value is not an integer or out of range";
  private static final String NOT_A_FLOAT = "value is not a valid float";
  private static final int ARRAY_OVERHEAD_BYTES = 24;

  private final byte[][] args;
  private int next;

  public Arguments(byte[][] args, int first) {
    this.args = args;
    this.next = first;
  }

  public boolean hasNext() {
    return next < args.length;
  }

  public int remaining() {
    return args.length - next;
  }

  /** The index of the next argument. */
  public int position() {
    return next;
  }

  /** Consumes the next argument if it is this word, in any letter case. */
  public boolean take(String word) {
    return take(word, 0);
  }

  /**
   * Like {@link #take(String)}, but only if at least {@code following} arguments come after the
   * word.
   */
  public boolean take(String word, int following) {
    boolean matches = remaining() > following && Text.is(args[next], word);
    next += matches ? 1 : 0;
    return matches;
  }

  /** Consumes the next argument if it is the name of one of these constants, and returns that. */
  public <E extends Enum<E>> @Nullable E takeOneOf(E[] choices) {
    for (E choice : choices) {
      if (take(choice.name())) {
        return choice;
      }
    }
    return null;
  }

  /** Consumes arguments while they name one of these constants, and adds those to a set. */
  public <E extends Enum<E>> void takeAll(E[] choices, Set<E> taken) {
    for (E choice = takeOneOf(choices); choice != null; choice = takeOneOf(choices)) {
      taken.add(choice);
    }
  }

  /** Like {@link #takeOneOf}, but any other argument is a syntax error. */
  public <E extends Enum<E>> E nextOneOf(E[] choices) {
    E choice = takeOneOf(choices);
    if (choice == null) {
      throw CommandError.syntax();
    }
    return choice;
  }

  public byte[] next() {
    if (!hasNext()) {
      throw CommandError.syntax();
    }
    return args[next++];
  }

  public long nextLong() {
    return toLong(next());
  }

  /** Gives the same error for an argument that is not an integer and for one out of range. */
  public long nextLong(long min, long max, String message) {
    return toLong(next(), min, max, message);
  }

  public double nextDouble() {
    return toDouble(next());
  }

  /** Reads the LIMIT options that end SINTERCARD and ZINTERCARD. A limit of 0 means none. */
  public long finalLimit() {
    long limit = 0;
    while (take("LIMIT")) {
      limit = nextLong(0, Long.MAX_VALUE, "LIMIT can't be negative");
    }
    requireEnd();
    return limit == 0 ? Long.MAX_VALUE : limit;
  }

  public void requireEnd() {
    if (hasNext()) {
      throw CommandError.syntax();
    }
  }

  public static long toLong(byte[] text) {
    try {
      return Numbers.parseLong(text);
    } catch (NumberFormatException e) {
      throw CommandError.ofData(NOT_AN_INTEGER);
    }
  }

  public static long toLong(byte[] text, String message) {
    try {
      return Numbers.parseLong(text);
    } catch (NumberFormatException e) {
      throw CommandError.of(message);
    }
  }

  public static long toLong(byte[] text, long min, long max, String message) {
    long value = toLong(text, message);
    if (value < min || value > max) {
      throw CommandError.of(message);
    }
    return value;
  }

  /** Gives Redis's standard errors. The error for a value out of range states the range. */
  public static long toLong(byte[] text, long min, long max) {
    long value = toLong(text);
    if (value < min || value > max) {
      throw CommandError.of("value is out of range, value must between " + min + " and " + max);
    }
    return value;
  }

  public static double toDouble(byte[] text) {
    try {
      return Numbers.parseDouble(text);
    } catch (NumberFormatException e) {
      throw CommandError.ofData(NOT_A_FLOAT);
    }
  }

  public static double toDouble(byte[] text, String message) {
    try {
      return Numbers.parseDouble(text);
    } catch (NumberFormatException e) {
      throw CommandError.of(message);
    }
  }

  public static LongDouble toLongDouble(byte[] text) {
    try {
      return LongDouble.parse(text);
    } catch (NumberFormatException e) {
      throw CommandError.ofData(NOT_A_FLOAT);
    }
  }

  /** Returns whether the word is the first of two. Any third word is a syntax error. */
  public static boolean choose(byte[] word, String first, String second) {
    if (!Text.is(word, first) && !Text.is(word, second)) {
      throw CommandError.syntax();
    }
    return Text.is(word, first);
  }

  /** Estimates the heap that a request's arguments take. */
  public static long memoryBytes(byte[][] args) {
    long bytes = ARRAY_OVERHEAD_BYTES;
    for (byte[] argument : args) {
      bytes += ARRAY_OVERHEAD_BYTES + (long) argument.length;
    }
    return bytes;
  }
}
