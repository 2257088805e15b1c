package nds.archive;

import java.security.SecureRandom;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HexFormat;
import java.util.Locale;

/** The folders of an archive, and the parts of its objects' names. */
final class Names {
  static final String TIMELINES = "timelines/";
  static final String BACKUPS = "backups/";
  static final String FILES = "files/";
  static final String UPLOADING = "uploading/";
  static final String DELETING = "deleting/";

  /** Matches what {@link #newId} returns. */
  static final String ID = "\\d{8}T\\d{6}\\.\\d{3}Z-[0-9a-f]{12}";

  /** Matches what {@link #number} returns, as a group. */
  static final String NUMBER = "(\\d{15})";

  private static final SecureRandom RANDOM = new SecureRandom();
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmss.SSS'Z'", Locale.ROOT).withZone(ZoneOffset.UTC);

  private Names() {}

  /** Returns a unique name that sorts by its time. */
  static String newId(Instant time) {
    return TIME.format(time) + "-" + random();
  }

  static Instant timeOf(String id) {
    return TIME.parse(id.substring(0, id.indexOf('-')), Instant::from);
  }

  static String random() {
    return HexFormat.of().toHexDigits(RANDOM.nextLong(), 12);
  }

  /** Pads a number, so that names sort as their numbers do. */
  static String number(long number) {
    return String.format(Locale.ROOT, "%015d", number);
  }
}
