package nds.server.config;

import java.math.BigInteger;

/** The value of {@code nds-maxdisk}: a size, a percentage of the disk, or 0 for no limit. */
public record DiskSize(String text) {
  /** Below this, the log and one compaction would take too much of the limit. */
  private static final long LEAST_BYTES = 32L << 20;

  static final SettingType<DiskSize> TYPE =
      (words, current) -> new DiskSize(normalize(words.get(0)));

  public boolean isNone() {
    return text.equals("0");
  }

  /** Returns the limit on a disk of this size, or 0 for none. */
  public long bytes(long diskBytes) {
    return text.endsWith("%")
        ? Math.max(LEAST_BYTES, diskBytes / 100 * Long.parseLong(text.replace("%", "")))
        : Long.parseLong(text);
  }

  @Override
  public String toString() {
    return text;
  }

  private static String normalize(String word) {
    String complaint =
        "argument must be 0, a size of at least 32mb, or a percentage up to 100%."
            + " Write a whole number with kb, mb, gb or %, such as 1500gb";
    if (word.endsWith("%")) {
      long percent =
          SettingTypes.parseElement(word.substring(0, word.length() - 1), 0, 100, complaint);
      return percent == 0 ? "0" : percent + "%";
    }
    BigInteger bytes = SettingTypes.parseBytes(word, complaint);
    SettingTypes.require(
        !word.isEmpty()
            && Character.isDigit(word.charAt(0))
            && bytes.bitLength() < Long.SIZE
            && (bytes.signum() == 0 || bytes.longValue() >= LEAST_BYTES),
        complaint);
    return bytes.toString();
  }
}
