package nds.snapshot.rdb;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The server that is to load an RDB or a DUMP payload. It decides between Redis's and Valkey's
 * encodings, and limits the version. Within that limit, NDS writes the oldest version that holds
 * the data.
 */
public enum RdbConsumer {
  REDIS_7_0("Redis 7.0", RdbVersion.REDIS_7_0),
  REDIS_7_2("Redis 7.2", RdbVersion.REDIS_7_2),
  REDIS_7_4("Redis 7.4 to 8.4", RdbVersion.REDIS_7_4),
  REDIS_8_6("Redis 8.6", RdbVersion.REDIS_8_6),
  REDIS_8_8("Redis 8.8", RdbVersion.REDIS_8_8),
  VALKEY_8("Valkey 7.2 to 8.1", RdbVersion.REDIS_7_2),
  VALKEY_9("Valkey 9", RdbVersion.VALKEY_9);

  /** The consumer that can hold every value. */
  public static final RdbConsumer DEFAULT = REDIS_8_8;

  private static final Pattern RELEASE =
      Pattern.compile("(redis|valkey)-(\\d{1,3})(?:\\.(\\d{1,3})(?:\\.\\d{1,3})?)?");

  private final String release;
  private final int newestVersion;

  RdbConsumer(String release, int newestVersion) {
    this.release = release;
    this.newestVersion = newestVersion;
  }

  /** Whether values get Valkey's own encodings, where it has any. */
  boolean usesValkeyEncodings() {
    return RdbVersion.of(newestVersion).isValkey();
  }

  boolean reads(int version) {
    return version <= newestVersion
        && (version <= RdbVersion.REDIS_7_2
            || RdbVersion.of(version).isValkey() == usesValkeyEncodings());
  }

  /**
   * Returns the consumer for a release such as "redis-8.2" or "valkey-9.1.0", or null if NDS writes
   * nothing that it reads.
   */
  public static @Nullable RdbConsumer named(String release) {
    Matcher parts = RELEASE.matcher(release.toLowerCase(Locale.ROOT));
    if (!parts.matches()) {
      return null;
    }
    int major = Integer.parseInt(parts.group(2));
    int minor = parts.group(3) == null ? 0 : Integer.parseInt(parts.group(3));
    if (major < 7) {
      return null;
    }
    if (parts.group(1).equals("valkey")) {
      return major >= 9 ? VALKEY_9 : VALKEY_8;
    }
    if (major == 7) {
      return minor >= 4 ? REDIS_7_4 : minor >= 2 ? REDIS_7_2 : REDIS_7_0;
    }
    return major > 8 || minor >= 8 ? REDIS_8_8 : minor >= 6 ? REDIS_8_6 : REDIS_7_4;
  }

  @Override
  public String toString() {
    return release;
  }
}
