package nds.engine.text;

import java.io.ByteArrayOutputStream;
import java.util.Objects;

/**
 * A pattern as KEYS, SCAN and PSUBSCRIBE take it: {@code *}, {@code ?}, {@code [a-c]}, {@code
 * [^abc]} and {@code \} to escape. Every byte string is a valid pattern.
 *
 * <p>A match takes constant space, and at worst time proportional to the product of the lengths.
 */
public final class Glob {
  private static final int MISMATCH = -1;

  private final byte[] pattern;
  private final boolean ignoresCase;

  private Glob(byte[] pattern, boolean ignoresCase) {
    this.pattern = pattern.clone();
    this.ignoresCase = ignoresCase;
  }

  public static Glob of(byte[] pattern) {
    return new Glob(pattern, false);
  }

  /** Returns a pattern that takes upper and lower case ASCII letters for the same. */
  public static Glob ignoringCase(byte[] pattern) {
    return new Glob(pattern, true);
  }

  /**
   * Returns whether the pattern is a lone star. KEYS and the SCAN family then skip matching, which
   * is how they list an empty name although {@link #matches} does not accept it.
   */
  public boolean matchesEverything() {
    return pattern.length == 1 && pattern[0] == '*';
  }

  /** Returns bytes that every match starts with; there may be none. */
  public byte[] literalPrefix() {
    ByteArrayOutputStream prefix = new ByteArrayOutputStream();
    int at = 0;
    while (at < pattern.length && pattern[at] != '*' && pattern[at] != '?' && pattern[at] != '[') {
      at = skipEscape(at);
      int lowerCase = Ascii.toLowerCase(pattern[at]);
      if (ignoresCase && lowerCase >= 'a' && lowerCase <= 'z') {
        break;
      }
      prefix.write(pattern[at++]);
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
    if (length == 0) {
      return pattern.length == 0;
    }
    // Everything but a star takes exactly one byte, so only the latest star is ever retried.
    int afterStar = MISMATCH;
    int retryFrom = offset;
    int at = 0;
    int textAt = offset;
    while (textAt < offset + length) {
      if (at < pattern.length && pattern[at] == '*') {
        afterStar = skipStars(at);
        if (afterStar == pattern.length) {
          return true;
        }
        at = afterStar;
        retryFrom = textAt;
      }
      at = at < pattern.length ? matchOne(at, text[textAt++]) : MISMATCH;
      if (at == MISMATCH) {
        if (afterStar == MISMATCH) {
          return false;
        }
        at = afterStar;
        textAt = ++retryFrom;
      }
    }
    return skipStars(at) == pattern.length;
  }

  /** Returns where the pattern goes on if its element at {@code at} accepts the byte. */
  private int matchOne(int at, byte candidate) {
    if (pattern[at] == '?') {
      return at + 1;
    }
    if (pattern[at] == '[') {
      return matchSet(at + 1, candidate);
    }
    int literalAt = skipEscape(at);
    return fold(pattern[literalAt]) == fold(candidate) ? literalAt + 1 : MISMATCH;
  }

  /** A set that is never closed runs to the end of the pattern. Ranges compare signed bytes. */
  private int matchSet(int from, byte candidate) {
    boolean negated = from < pattern.length && pattern[from] == '^';
    boolean found = false;
    int folded = fold(candidate);
    int at = negated ? from + 1 : from;
    while (at < pattern.length && pattern[at] != ']') {
      if (skipEscape(at) > at) {
        found |= pattern[at + 1] == candidate;
        at += 2;
      } else if (at + 2 < pattern.length && pattern[at + 1] == '-') {
        found |=
            folded >= fold(Math.min(pattern[at], pattern[at + 2]))
                && folded <= fold(Math.max(pattern[at], pattern[at + 2]));
        at += 3;
      } else {
        found |= fold(pattern[at]) == folded;
        at++;
      }
    }
    return found == negated ? MISMATCH : Math.min(at + 1, pattern.length);
  }

  /** C's {@code tolower} also makes bytes unsigned, but for -1, which it takes for EOF. */
  private int fold(int signedByte) {
    return ignoresCase && signedByte != -1 ? Ascii.toLowerCase(signedByte & 0xff) : signedByte;
  }

  private int skipEscape(int at) {
    return pattern[at] == '\\' && at + 1 < pattern.length ? at + 1 : at;
  }

  private int skipStars(int from) {
    int at = from;
    while (at < pattern.length && pattern[at] == '*') {
      at++;
    }
    return at;
  }
}
