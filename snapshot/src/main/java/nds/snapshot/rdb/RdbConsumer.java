package nds.snapshot.rdb;

import java.util.Locale;

/**
 * The server that is to load an RDB or a DUMP payload. It decides between Redis's and Valkey's
 * encodings, and limits the version. Within that limit, NDS writes the oldest version that holds
 * the data.
 */
public enum RdbConsumer {
  REDIS_7_0("Redis 7.0", RdbVersion.REDIS_7_0),
  REDIS_7_2("Redis 7.2", RdbVersion.REDIS_7_2),
  REDIS_7_4("Redis 7.4", RdbVersion.REDIS_7_4),
  REDIS_8_6("Redis 8.6", RdbVersion.REDIS_8_6),
  REDIS_8_8("Redis 8.8", RdbVersion.REDIS_8_8),
  VALKEY_8("Valkey 8", RdbVersion.REDIS_7_2),
  VALKEY_9("Valkey 9", RdbVersion.VALKEY_9);

  /** The consumer that can hold every value. */
  public static final RdbConsumer DEFAULT = REDIS_8_8;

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

  /** The name on a command line, such as {@code redis-7.0}. */
  public String optionName() {
    return release.toLowerCase(Locale.ROOT).replace(' ', '-');
  }

  @Override
  public String toString() {
    return release;
  }
}
