package nds.engine.text;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import nds.engine.ValueException;

/**
 * A pattern as KEYS, SCAN and PSUBSCRIBE take it: {@code *}, {@code ?}, {@code [a-c]}, {@code
 * [^abc]} and {@code \} to escape. Immutable.
 *
 * <p>Every element but a star takes one byte. So the elements before the first star and after the
 * last have their places, and each run between two stars may take the first place where it fits. A
 * match takes time in proportion to the text, given the limit on the length of a run.
 */
public final class Glob {
  private static final int MAX_PATTERN_BYTES = 256 * 1024;
  private static final int MAX_RUN_ELEMENTS = 1024;

  /** An element is a signed byte, one of these two, or the number of a set after them. */
  private static final int STAR = 128;

  private static final int ANY = 129;
  private static final int FIRST_SET = 130;

  /** Where a set's bits begin: for the results of {@link #fold}, and for escaped bytes. */
  private static final int FOLDED = 128;

  private static final int ESCAPED = 512;
  private static final int NEGATED = 640;
  private static final int SET_BYTES = 192;
  private static final int NOWHERE = -1;

  private final boolean ignoresCase;
  private final boolean isLoneStar;
  private final List<BitSet> sets = new ArrayList<>(0);
  private final int[] elements;

  /** The number of elements before the first star, and after the last. */
  private final int headLength;

  private final int tailLength;

  private Glob(byte[] pattern, boolean ignoresCase) {
    if (pattern.length > MAX_PATTERN_BYTES) {
      throw new ValueException("a pattern may have at most " + MAX_PATTERN_BYTES + " bytes");
    }
    this.ignoresCase = ignoresCase;
    isLoneStar = pattern.length == 1 && pattern[0] == '*';
    elements = parse(pattern);
    headLength = nextStar(0);
    int lastStar = headLength;
    for (int star = nextStar(lastStar + 1); star < elements.length; star = nextStar(star + 1)) {
      if (star - lastStar - 1 > MAX_RUN_ELEMENTS) {
        throw new ValueException(
            "a pattern may have at most " + MAX_RUN_ELEMENTS + " characters between two stars");
      }
      lastStar = star;
    }
    tailLength = Math.max(0, elements.length - lastStar - 1);
  }

  /** Throws {@link ValueException} if the pattern, or a part between two stars, is too long. */
  public static Glob of(byte[] pattern) {
    return new Glob(pattern, false);
  }

  /** Returns a pattern that takes upper and lower case ASCII letters for the same. */
  public static Glob ignoringCase(byte[] pattern) {
    return new Glob(pattern, true);
  }

  /** An estimate of the memory that it takes. */
  public long bytes() {
    return (long) Integer.BYTES * elements.length + (long) SET_BYTES * sets.size();
  }

  /**
   * Returns whether the pattern is a lone star. KEYS and the SCAN family then skip matching, which
   * is how they list an empty name although {@link #matches} does not accept it.
   */
  public boolean matchesEverything() {
    return isLoneStar;
  }

  /** Returns bytes that every match starts with; there may be none. */
  public byte[] literalPrefix() {
    ByteArrayOutputStream prefix = new ByteArrayOutputStream();
    for (int element : elements) {
      if (element >= STAR || (ignoresCase && fold(element) >= 'a' && fold(element) <= 'z')) {
        break;
      }
      prefix.write(element);
    }
    return prefix.toByteArray();
  }

  /** Returns whether the whole text matches. As in Redis, only the empty pattern matches "". */
  public boolean matches(byte[] text) {
    return matches(text, 0, text.length);
  }

  /** Like {@link #matches(byte[])}, for a part of an array. */
  public boolean matches(byte[] text, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, text.length);
    if (length == 0 || headLength == elements.length) {
      return length == elements.length && fitting(0, length, text, offset) == length;
    }
    int tail = elements.length - tailLength;
    int end = offset + length - tailLength;
    if (headLength + tailLength > length
        || fitting(0, headLength, text, offset) < headLength
        || fitting(tail, tailLength, text, end) < tailLength) {
      return false;
    }
    int at = offset + headLength;
    for (int run = headLength + 1; run < tail && at != NOWHERE; ) {
      int star = nextStar(run);
      at = passRun(run, star - run, text, at, end);
      run = star + 1;
    }
    return at != NOWHERE;
  }

  /** Returns where the run's first fit ends. It tries each place until that proves costly. */
  private int passRun(int run, int count, byte[] text, int from, int end) {
    long stepsLeft = 256L * count;
    for (int at = from; count <= end - at; at++) {
      int fitting = fitting(run, count, text, at);
      if (fitting == count) {
        return at + count;
      }
      stepsLeft -= fitting;
      if (stepsLeft < 0) {
        return passRunInOneSweep(run, count, text, at, end);
      }
    }
    return NOWHERE;
  }

  /** Shift-and: bit i says that the run's first i + 1 elements fit the last bytes. */
  private int passRunInOneSweep(int run, int count, byte[] text, int from, int end) {
    int words = (count + 63) / 64;
    long[] acceptors = new long[256 * words];
    for (int value = 0; value < 256; value++) {
      for (int i = 0; i < count; i++) {
        acceptors[value * words + i / 64] |= accepts(elements[run + i], (byte) value) ? 1L << i : 0;
      }
    }
    long[] fits = new long[words];
    for (int at = from; at < end; at++) {
      long carry = 1;
      for (int word = 0; word < words; word++) {
        long before = fits[word];
        fits[word] = (before << 1 | carry) & acceptors[(text[at] & 0xff) * words + word];
        carry = before >>> 63;
      }
      if ((fits[words - 1] & 1L << (count - 1)) != 0) {
        return at + 1;
      }
    }
    return NOWHERE;
  }

  /** Returns how many of the elements fit the text from a place on. */
  private int fitting(int first, int count, byte[] text, int at) {
    int fitting = 0;
    while (fitting < count && accepts(elements[first + fitting], text[at + fitting])) {
      fitting++;
    }
    return fitting;
  }

  private boolean accepts(int element, byte candidate) {
    if (element < FIRST_SET) {
      return element == ANY || fold(element) == fold(candidate);
    }
    BitSet set = sets.get(element - FIRST_SET);
    return (set.get(FOLDED + fold(candidate)) || set.get(ESCAPED + candidate)) != set.get(NEGATED);
  }

  private int nextStar(int from) {
    int at = from;
    while (at < elements.length && elements[at] != STAR) {
      at++;
    }
    return at;
  }

  private int[] parse(byte[] pattern) {
    int[] parsed = new int[pattern.length];
    int count = 0;
    for (int at = 0; at < pattern.length; at++) {
      if (pattern[at] == '[') {
        parsed[count++] = FIRST_SET + sets.size();
        at = parseSet(pattern, at + 1);
      } else if (pattern[at] == '?') {
        parsed[count++] = ANY;
      } else if (pattern[at] != '*') {
        at += isEscape(pattern, at) ? 1 : 0;
        parsed[count++] = pattern[at];
      } else if (count == 0 || parsed[count - 1] != STAR) {
        parsed[count++] = STAR;
      }
    }
    return Arrays.copyOf(parsed, count);
  }

  /** Returns where it is closed, which may be never. Ranges compare signed bytes. */
  private int parseSet(byte[] pattern, int from) {
    BitSet set = new BitSet(NEGATED + 1);
    sets.add(set);
    set.set(NEGATED, from < pattern.length && pattern[from] == '^');
    int at = set.get(NEGATED) ? from + 1 : from;
    while (at < pattern.length && pattern[at] != ']') {
      if (isEscape(pattern, at)) {
        set.set(ESCAPED + pattern[at + 1]);
        at += 2;
      } else if (at + 2 < pattern.length && pattern[at + 1] == '-') {
        int low = fold(Math.min(pattern[at], pattern[at + 2]));
        int high = fold(Math.max(pattern[at], pattern[at + 2]));
        set.set(FOLDED + low, FOLDED + Math.max(low, high + 1));
        at += 3;
      } else {
        set.set(FOLDED + fold(pattern[at++]));
      }
    }
    return at;
  }

  /** C's {@code tolower} also makes bytes unsigned, but for -1, which it takes for EOF. */
  private int fold(int signedByte) {
    return ignoresCase && signedByte != -1 ? Ascii.toLowerCase(signedByte & 0xff) : signedByte;
  }

  private static boolean isEscape(byte[] pattern, int at) {
    return pattern[at] == '\\' && at + 1 < pattern.length;
  }
}
