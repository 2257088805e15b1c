package nds.tools.restore;

import java.time.Clock;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the times that an operator types, and prints times in a form that it reads. */
public final class Moments {
  private static final Pattern DATE_AND_TIME =
      Pattern.compile(
          "(?<date>\\d{4}-\\d\\d-\\d\\d)(?:[T ](?<time>\\d\\d:\\d\\d(?::\\d\\d(?:[.,]\\d{1,9})?)?))?"
              + " ?(?<offset>Z|UTC|[+-]\\d\\d(?::?\\d\\d)?)?");
  private static final Pattern AMOUNT = Pattern.compile("\\G(\\d{1,9}) ?([a-z]+) ?");
  private static final String AGO = " ago";
  private static final DateTimeFormatter UTC =
      DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSS'Z'", Locale.ROOT)
          .withZone(ZoneOffset.UTC);
  private static final DateTimeFormatter LOCAL =
      DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss.SSS xxx", Locale.ROOT);

  private final Clock clock;

  /** The clock gives the present, and the zone of local times. */
  public Moments(Clock clock) {
    this.clock = clock;
  }

  /**
   * Reads ISO 8601, a local time, or a time such as "1h 30m ago".
   *
   * @throws IllegalArgumentException with a message for the user
   */
  public Instant parse(String text) {
    String words = text.strip().replaceAll("\\s+", " ");
    String lowerCase = words.toLowerCase(Locale.ROOT);
    Matcher absolute = DATE_AND_TIME.matcher(words.toUpperCase(Locale.ROOT));
    try {
      if (lowerCase.endsWith(AGO)) {
        String amounts = lowerCase.substring(0, lowerCase.length() - AGO.length());
        return clock.instant().minus(duration(amounts, text)).truncatedTo(ChronoUnit.MILLIS);
      } else if (absolute.matches()) {
        return instant(absolute).truncatedTo(ChronoUnit.MILLIS);
      }
    } catch (DateTimeException e) {
      throw new IllegalArgumentException("'" + text + "' is no time: " + e.getMessage());
    }
    throw unknownForm(text);
  }

  /** Formats a moment in UTC, to the millisecond. */
  public static String format(Instant moment) {
    return UTC.format(moment);
  }

  /** Formats a moment in UTC and as a local time. */
  public String describe(Instant moment) {
    String local = LOCAL.format(moment.atZone(clock.getZone()));
    return format(moment) + " (" + local + " in the time zone " + clock.getZone() + ")";
  }

  private Instant instant(Matcher parts) {
    String time = parts.group("time") == null ? "00:00" : parts.group("time").replace(',', '.');
    LocalDateTime local = LocalDateTime.parse(parts.group("date") + "T" + time);
    String offset = parts.group("offset");
    if (offset != null) {
      return local.toInstant(ZoneOffset.of(offset.replace("UTC", "Z")));
    }
    List<ZoneOffset> offsets = clock.getZone().getRules().getValidOffsets(local);
    if (offsets.isEmpty()) {
      throw new DateTimeException("the clocks of " + clock.getZone() + " skipped it");
    } else if (offsets.size() > 1) {
      throw new DateTimeException(
          "the clocks of %s showed it twice. Write %s or %s"
              .formatted(
                  clock.getZone(),
                  OffsetDateTime.of(local, offsets.get(0)),
                  OffsetDateTime.of(local, offsets.get(1))));
    }
    return local.toInstant(offsets.get(0));
  }

  private static Duration duration(String amounts, String text) {
    Duration sum = Duration.ZERO;
    int end = 0;
    for (Matcher amount = AMOUNT.matcher(amounts); amount.find(); end = amount.end()) {
      ChronoUnit unit =
          switch (amount.group(2)) {
            case "ms" -> ChronoUnit.MILLIS;
            case "s", "sec", "secs", "second", "seconds" -> ChronoUnit.SECONDS;
            case "m", "min", "mins", "minute", "minutes" -> ChronoUnit.MINUTES;
            case "h", "hour", "hours" -> ChronoUnit.HOURS;
            case "d", "day", "days" -> ChronoUnit.DAYS;
            case "w", "week", "weeks" -> ChronoUnit.WEEKS;
            default -> throw unknownForm(text);
          };
      sum = sum.plus(unit.getDuration().multipliedBy(Long.parseLong(amount.group(1))));
    }
    if (end < amounts.length()) {
      throw unknownForm(text);
    }
    return sum;
  }

  private static IllegalArgumentException unknownForm(String text) {
    return new IllegalArgumentException(
        "'" + text + "' is no time. Write 2026-12-25T14:30:00Z, '2026-12-25 14:30' or '10m ago'");
  }
}
