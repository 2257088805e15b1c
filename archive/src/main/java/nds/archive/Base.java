package nds.archive;

import java.time.Instant;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot of a timeline's data.
 *
 * @param nextRecord the first record that the snapshot lacks
 */
public record Base(String timeline, long nextRecord, long timeMillis, Cause cause)
    implements StoredSnapshot {
  /** Why a base was taken. The first three begin a timeline. */
  public enum Cause {
    /** The server started. */
    START,
    /** A replica became a master. */
    PROMOTION,
    /** The previous timeline ended because its log could not be kept. */
    GAP,
    SCHEDULE,
    SNAPSHOT;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private static final Pattern NAME =
      Pattern.compile(
          "base-" + Names.NUMBER + "-" + Names.NUMBER + "-(start|promotion|gap|schedule|snapshot)");

  /** Returns null unless the name is a base's {@link #fileName}. */
  public static @Nullable Base parse(String timeline, String fileName) {
    Matcher parts = NAME.matcher(fileName);
    if (!parts.matches()) {
      return null;
    }
    Cause cause = Cause.valueOf(parts.group(3).toUpperCase(Locale.ROOT));
    return new Base(
        timeline, Long.parseLong(parts.group(1)), Long.parseLong(parts.group(2)), cause);
  }

  public Instant time() {
    return Instant.ofEpochMilli(timeMillis);
  }

  public String fileName() {
    return "base-" + Names.number(nextRecord) + "-" + Names.number(timeMillis) + "-" + cause;
  }

  @Override
  public String objectName() {
    return Names.TIMELINES + timeline + "/" + fileName();
  }
}
