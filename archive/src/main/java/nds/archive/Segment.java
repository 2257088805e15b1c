package nds.archive;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Consecutive records of a timeline. A segment without records shows that the server was running
 * and wrote nothing.
 *
 * @param nextRecord the number after its last record's
 * @param fromMillis the time of its first record, or {@code untilMillis} if it has none
 * @param untilMillis no record of this segment is later, and no record of a later one is earlier
 * @param bytes its stored size, which is not part of its name
 */
public record Segment(
    String timeline,
    long firstRecord,
    long nextRecord,
    long fromMillis,
    long untilMillis,
    long bytes) {
  private static final Pattern NAME = Pattern.compile("log" + ("-" + Names.NUMBER).repeat(4));

  /** Returns null unless the name is a segment's {@link #fileName}. */
  public static @Nullable Segment parse(String timeline, String fileName, long bytes) {
    Matcher parts = NAME.matcher(fileName);
    if (!parts.matches()) {
      return null;
    }
    return new Segment(
        timeline,
        Long.parseLong(parts.group(1)),
        Long.parseLong(parts.group(2)),
        Long.parseLong(parts.group(3)),
        Long.parseLong(parts.group(4)),
        bytes);
  }

  public Segment withBytes(long storedBytes) {
    return new Segment(timeline, firstRecord, nextRecord, fromMillis, untilMillis, storedBytes);
  }

  public boolean isEmpty() {
    return nextRecord == firstRecord;
  }

  public String fileName() {
    return Stream.of(firstRecord, nextRecord, fromMillis, untilMillis)
        .map(Names::number)
        .collect(Collectors.joining("-", "log-", ""));
  }

  public String objectName() {
    return Names.TIMELINES + timeline + "/" + fileName();
  }
}
