package nds.server.config;

import static nds.server.config.Setting.Trait.IMMUTABLE;
import static nds.server.config.Setting.Trait.PROTECTED;
import static nds.server.config.Settings.declare;
import static nds.server.config.ValueTypes.OPTIONAL_PATH;
import static nds.server.config.ValueTypes.TEXT;
import static nds.server.config.ValueTypes.YES_NO;
import static nds.server.config.ValueTypes.require;

/** The directives of RDB and AOF files. */
public final class PersistenceSettings {
  public static final Setting<String> DBFILENAME =
      declare("dbfilename", RareTypes.DB_FILE_NAME, "dump.rdb", PROTECTED);

  /** Empty if a full sync writes {@link #DBFILENAME}, as a regular save. */
  public static final Setting<String> SYNCDBFILENAME =
      declare(
          "syncdbfilename",
          TEXT.then(name -> withoutPath("syncdbfilename", name, "filename")),
          "",
          PROTECTED);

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

  /** Calling it is what makes the declarations run. */
  static void load() {}

  private static Setting<String> declareName(String directive, String kind, String defaultName) {
    ValueType<String> type =
        TEXT.then(
            name -> {
              require(!name.isEmpty(), directive + " can't be empty");
              return withoutPath(directive, name, kind);
            });
    return declare(directive, type, defaultName, IMMUTABLE);
  }

  private static String withoutPath(String directive, String name, String kind) {
    require(
        !name.contains("/") && !name.contains("\\"),
        directive + " can't be a path, just a " + kind);
    return name;
  }
}
