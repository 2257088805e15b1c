package nds.snapshot.rdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import nds.engine.text.Numbers;

/** Reads a score that is stored as text. Like C's {@code strtod}, it takes the leading number. */
final class ScoreText {
  private static final Pattern LEADING_NUMBER =
      Pattern.compile(
          "(?i)\\s*+[+-]?(?:(nan)|inf"
              + "|0x(?:[0-9a-f]+\\.?[0-9a-f]*|\\.[0-9a-f]+)(?:p[+-]?\\d+)?"
              + "|(?:\\d+\\.?\\d*|\\.\\d+)(?:e[+-]?\\d+)?)");

  private ScoreText() {}

  /**
   * Parses a score. The text "nan" gives NaN.
   *
   * @param withoutNumber the result if the text does not begin with a number
   */
  static double parse(byte[] text, double withoutNumber, RdbInput in) {
    try {
      return Numbers.parseDouble(text);
    } catch (NumberFormatException irregular) {
      double score = parseLeadingNumber(text, withoutNumber);
      if (!Double.isNaN(score)) {
        in.repaired("a score is malformed or out of range, and was read as Redis reads it");
      }
      return score;
    }
  }

  private static double parseLeadingNumber(byte[] text, double withoutNumber) {
    Matcher number = LEADING_NUMBER.matcher(new String(text, ISO_8859_1));
    if (!number.lookingAt()) {
      return withoutNumber;
    }
    return number.group(1) != null
        ? Double.NaN
        : Numbers.parseDoubleLeniently(Arrays.copyOf(text, number.end()), 0);
  }
}
