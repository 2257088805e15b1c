package nds.server.config;

import java.math.BigInteger;

/** The value of {@code maxmemory-clients}: "auto", a size, a percentage, or 0 for no limit. */
public record ClientsLimit(String text) {
  private static final String AUTO = "auto";
  private static final long LEAST_AUTO_BYTES = 48L << 20;
  private static final long LEAST_BYTES = 128L << 10;

  /** More than any machine has, but small enough that sums cannot overflow. */
  private static final long UNLIMITED_BYTES = 1L << 60;

  static final SettingType<ClientsLimit> TYPE =
      (words, current) -> new ClientsLimit(normalize(words.get(0)));

  public long bytes(long maxMemoryBytes) {
    if (text.equals(AUTO)) {
      return Math.max(maxMemoryBytes / 4, LEAST_AUTO_BYTES);
    }
    long bytes =
        text.endsWith("%")
            ? maxMemoryBytes / 100 * Long.parseLong(text.replace("%", ""))
            : new BigInteger(text).min(BigInteger.valueOf(UNLIMITED_BYTES)).longValue();
    return bytes == 0 ? UNLIMITED_BYTES : Math.max(bytes, LEAST_BYTES);
  }

  @Override
  public String toString() {
    return text;
  }

  private static String normalize(String word) {
    String complaint = "argument must be a memory or percent value";
    if (!word.endsWith("%")) {
      return word.equalsIgnoreCase(AUTO)
          ? AUTO
          : SettingTypes.parseBytes(word, complaint).toString();
    }
    long percent =
        SettingTypes.parseElement(
            word.substring(0, word.length() - 1), 0, Long.MAX_VALUE, complaint);
    SettingTypes.require(percent <= 100, "percentage argument must be less or equal to 100");
    return percent == 0 ? "0" : percent + "%";
  }
}
