package nds.engine.text;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import nds.engine.ValueException;

/**
 * A glob-style pattern, as in KEYS, SCAN and PSUBSCRIBE: {@code *}, {@code ?}, {@code [a-c]},
 * {@code [^abc]} and {@code \} to escape. Immutable.
 *
 * <p>Every element except a star matches one byte. So the elements before the first star and after
 * the last have fixed positions, and each <i>run</i> between two stars can take its leftmost match.
 * Since the length of a run is limited, matching takes time linear in the text.
 */
public final class Glob {
  private static final int MAX_PATTERN_BYTES = 256 * 1024;
  private static final int MAX_RUN_ELEMENTS = 1024;

  /** An element is a signed byte, STAR, ANY, or FIRST_SET plus the index of a character set. */
  private static final int STAR = 128;

  private static final int ANY = 129;
  private static final int FIRST_SET = 130;

  /** Offsets in a character set's bits: of the results of {@link #fold}, and of escaped bytes. */
  private static final int FOLDED = 128;

  private static final int ESCAPED = 512;
  private static final int NEGATED = 640;
  private static final int SET_BYTES = 192;
  private static final int NOT_FOUND = -1;

  private final boolean ignoresCase;
  private final boolean isLoneStar;
  private final List<BitSet> sets = new ArrayList<>(0);
  private final int[] elements;

  /** The number of elements before the first star, and after the last. */
  private final int prefixLength;

  private final int suffixLength;

  private Glob(byte[] pattern, boolean ignoresCase) {
    if (pattern.length > MAX_PATTERN_BYTES) {
      throw new ValueException("a pattern may have at most " + MAX_PATTERN_BYTES + " bytes");
    }
    this.ignoresCase = ignoresCase;
    isLoneStar = pattern.length == 1 && pattern[0] == '*';
    elements = parse(pattern);
    prefixLength = nextStar(0);
    int lastStar = prefixLength;
    for (int star = nextStar(lastStar + 1); star < elements.length; star = nextStar(star + 1)) {
      if (star - lastStar - 1 > MAX_RUN_ELEMENTS) {
        throw new ValueException(
            "a pattern may have at most " + MAX_RUN_ELEMENTS + " characters between two stars");
      }
      lastStar = star;
    }
    suffixLength = Math.max(0, elements.length - lastStar - 1);
  }

  /** Throws {@link ValueException} if the pattern, or a part between two stars, is too long. */
  public static Glob of(byte[] pattern) {
    return new Glob(pattern, false);
  }

  /** Returns a pattern that ignores the case of ASCII letters. */
  public static Glob ignoringCase(byte[] pattern) {
    return new Glob(pattern, true);
  }

  /** Estimates the heap memory that this pattern uses. */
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
    if (length == 0 || prefixLength == elements.length) {
      return length == elements.length && countMatching(0, length, text, offset) == length;
    }
    int suffixStart = elements.length - suffixLength;
    int end = offset + length - suffixLength;
    if (prefixLength + suffixLength > length
        || countMatching(0, prefixLength, text, offset) < prefixLength
        || countMatching(suffixStart, suffixLength, text, end) < suffixLength) {
      return false;
    }
    int at = offset + prefixLength;
    for (int run = prefixLength + 1; run < suffixStart && at != NOT_FOUND; ) {
      int star = nextStar(run);
      at = findRun(run, star - run, text, at, end);
      run = star + 1;
    }
    return at != NOT_FOUND;
  }

  /** Returns the end of the run's leftmost match. It switches to Shift-And if retries are slow. */
  private int findRun(int run, int count, byte[] text, int from, int end) {
    long stepsLeft = 256L * count;
    for (int at = from; count <= end - at; at++) {
      int matched = countMatching(run, count, text, at);
      if (matched == count) {
        return at + count;
      }
      stepsLeft -= matched;
      if (stepsLeft < 0) {
        return findRunByShiftAnd(run, count, text, at, end);
      }
    }
    return NOT_FOUND;
  }

  /** The Shift-And algorithm: bit i is set if the run's first i + 1 elements match up to here. */
  private int findRunByShiftAnd(int run, int count, byte[] text, int from, int end) {
    int words = (count + 63) / 64;
    long[] masks = new long[256 * words];
    for (int value = 0; value < 256; value++) {
      for (int i = 0; i < count; i++) {
        masks[value * words + i / 64] |= accepts(elements[run + i], (byte) value) ? 1L << i : 0;
      }
    }
    long[] state = new long[words];
    for (int at = from; at < end; at++) {
      long carry = 1;
      for (int word = 0; word < words; word++) {
        long before = state[word];
        state[word] = (before << 1 | carry) & masks[(text[at] & 0xff) * words + word];
        carry = before >>> 63;
      }
      if ((state[words - 1] & 1L << (count - 1)) != 0) {
        return at + 1;
      }
    }
    return NOT_FOUND;
  }

  /** Returns how many consecutive elements match the text, starting at {@code at}. */
  private int countMatching(int first, int count, byte[] text, int at) {
    int matched = 0;
    while (matched < count && accepts(elements[first + matched], text[at + matched])) {
      matched++;
    }
    return matched;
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

  /** Parses a character set, and returns the index of its ']' or of the end. Ranges are signed. */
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

  /** Folds case like C's {@code tolower}, which also makes bytes unsigned, except -1 (EOF). */
  private int fold(int signedByte) {
    return ignoresCase && signedByte != -1 ? Ascii.toLowerCase(signedByte & 0xff) : signedByte;
  }

  private static boolean isEscape(byte[] pattern, int at) {
    return pattern[at] == '\\' && at + 1 < pattern.length;
  }
}
