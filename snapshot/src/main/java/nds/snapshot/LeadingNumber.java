package nds.snapshot;

import java.math.BigInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a number as C's {@code atoll} does, which Redis uses for the headers in its files. */
public final class LeadingNumber {
  /** Twenty digits are already beyond a long, so further ones make no difference. */
  private static final Pattern NUMBER = Pattern.compile("\\s*+([+-]?)0*(\\d{1,20})");

  private LeadingNumber() {}

  /** Skips spaces and ignores whatever follows the digits. Without digits the result is 0. */
  public static long of(String text) {
    Matcher number = NUMBER.matcher(text);
    if (!number.lookingAt()) {
      return 0;
    }
    long size = new BigInteger(number.group(2)).min(BigInteger.valueOf(Long.MAX_VALUE)).longValue();
    return number.group(1).equals("-") ? -size : size;
  }
}
