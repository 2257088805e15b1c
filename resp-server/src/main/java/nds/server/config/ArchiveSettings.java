package nds.server.config;

import static nds.server.config.Setting.Trait.IMMUTABLE;
import static nds.server.config.Setting.Trait.SECRET;
import static nds.server.config.Settings.declare;

import nds.archive.ArchiveUrl;

/** The directives of the archive. Times are in seconds. */
public final class ArchiveSettings {
  /** Empty for none. The text is checked, and then kept as it was given. */
  private static final SettingType<String> OPTIONAL_URL =
      (words, current) -> {
        if (!words.get(0).isEmpty()) {
          checkUrl(words.get(0));
        }
        return words.get(0);
      };

  /** An accepted URL has no secret, but one that is refused may have a password in it. */
  public static final Setting<String> URL =
      declare("nds-archive", OPTIONAL_URL, "", IMMUTABLE, SECRET);

  /** Empty for no encryption. */
  public static final Setting<String> KEY_FILE =
      declare("nds-archive-key-file", SettingTypes.OPTIONAL_PATH, "", IMMUTABLE);

  public static final Setting<Integer> LAG =
      declare("nds-archive-lag", SettingTypes.seconds(1), "10");

  /** Between bases; zero turns the schedule off. */
  public static final Setting<Integer> INTERVAL =
      declare("nds-archive-interval", SettingTypes.seconds(0), "1d");

  /** Zero keeps everything. */
  public static final Setting<Integer> RETENTION =
      declare("nds-archive-retention", SettingTypes.seconds(0), "7d");

  public static final Setting<Long> SPOOL_SIZE =
      declare("nds-archive-spool-size", SettingTypes.memory(1 << 20), "1gb");

  private ArchiveSettings() {}

  private static void checkUrl(String text) {
    SettingTypes.require(
        !text.startsWith("~") && !text.startsWith("$"),
        "'~' and variables are not expanded: write the path out");
    try {
      ArchiveUrl.parse(text);
    } catch (IllegalArgumentException e) {
      throw new ConfigException(String.valueOf(e.getMessage()), e);
    }
  }
}
