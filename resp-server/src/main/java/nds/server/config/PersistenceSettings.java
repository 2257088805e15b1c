package nds.server.config;

import static nds.server.config.Setting.Trait.IMMUTABLE;
import static nds.server.config.Setting.Trait.PROTECTED;
import static nds.server.config.SettingTypes.OPTIONAL_PATH;
import static nds.server.config.SettingTypes.YES_NO;
import static nds.server.config.SettingTypes.require;
import static nds.server.config.Settings.declare;

/** The directives of RDB and AOF files. */
public final class PersistenceSettings {
  public static final Setting<String> DBFILENAME =
      declare("dbfilename", fileName("dbfilename"), "dump.rdb", PROTECTED);

  /** Empty if a full sync writes {@link #DBFILENAME}, as a regular save. */
  public static final Setting<String> SYNCDBFILENAME =
      declare("syncdbfilename", fileName("syncdbfilename"), "", PROTECTED);

  public static final Setting<Boolean> RDBCOMPRESSION = declare("rdbcompression", YES_NO, "yes");
  public static final Setting<Boolean> RDBCHECKSUM =
      declare("rdbchecksum", YES_NO, "yes", IMMUTABLE);
  public static final Setting<Boolean> STOP_WRITES_ON_BGSAVE_ERROR =
      declare("stop-writes-on-bgsave-error", YES_NO, "yes");

  public static final Setting<String> APPENDDIRNAME =
      declareName("appenddirname", "dirname", "appendonlydir");
  public static final Setting<String> APPENDFILENAME =
      declareName("appendfilename", "filename", "appendonly.aof");
  public static final Setting<Boolean> AOF_LOAD_TRUNCATED =
      declare("aof-load-truncated", YES_NO, "yes");

  /** Empty for none. */
  public static final Setting<String> PRELOAD_FILE =
      declare("preload-file", OPTIONAL_PATH, "", IMMUTABLE);

  public static final Setting<Boolean> LOAD_ON_STARTUP =
      declare("load-on-startup", YES_NO, "yes", IMMUTABLE);

  private PersistenceSettings() {}

  private static Setting<String> declareName(String directive, String kind, String defaultName) {
    SettingType<String> type =
        (words, current) -> {
          require(!words.get(0).isEmpty(), directive + " can't be empty");
          return withoutPath(directive, words.get(0), kind);
        };
    return declare(directive, type, defaultName, IMMUTABLE);
  }

  private static SettingType<String> fileName(String directive) {
    return (words, current) -> withoutPath(directive, words.get(0), "filename");
  }

  private static String withoutPath(String directive, String name, String kind) {
    require(
        !name.contains("/") && !name.contains("\\"),
        directive + " can't be a path, just a " + kind);
    return name;
  }
}
