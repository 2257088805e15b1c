package nds.tools.restore;

import static java.nio.charset.StandardCharsets.US_ASCII;

import nds.archive.RestorePlan;
import nds.engine.Position;
import org.jspecify.annotations.Nullable;

/**
 * How far a replay has come. Each flush stores it with the data, so that the replay can resume.
 *
 * @param record the first record that is not known to be applied in full
 * @param commands how many of that record's commands are applied
 * @param dbVersion of the data before that record
 * @param timeMillis of the newest record that the data has anything of
 */
record ReplayPosition(String timeline, long record, int commands, long dbVersion, long timeMillis) {
  private static final String MARK = "replay";

  /** Returns null unless a replay has stored the position. */
  static @Nullable ReplayPosition of(Position stored) {
    String[] words = new String(stored.bookmark(), US_ASCII).split(" ");
    if (words.length != 5 || !words[0].equals(MARK)) {
      return null;
    }
    return new ReplayPosition(
        words[1],
        Long.parseLong(words[2]),
        Integer.parseInt(words[3]),
        stored.dbVersion(),
        Long.parseLong(words[4]));
  }

  Position encode() {
    String bookmark = MARK + " " + timeline + " " + record + " " + commands + " " + timeMillis;
    return new Position(dbVersion, bookmark.getBytes(US_ASCII));
  }

  /** Whether the plan's log passes through this position. */
  boolean isOnTheWayOf(RestorePlan plan) {
    long end =
        plan.segments().isEmpty()
            ? plan.base().nextRecord()
            : plan.segments().get(plan.segments().size() - 1).nextRecord();
    return timeline.equals(plan.base().timeline())
        && record >= plan.base().nextRecord()
        && record < end
        && timeMillis <= plan.moment().toEpochMilli();
  }
}
