package nds.server.persistence;

import static nds.server.config.PersistenceSettings.APPENDDIRNAME;
import static nds.server.config.PersistenceSettings.APPENDFILENAME;
import static nds.server.config.PersistenceSettings.DBFILENAME;
import static nds.server.config.PersistenceSettings.PRELOAD_FILE;
import static nds.server.config.PersistenceSettings.SYNCDBFILENAME;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import nds.server.config.AccessSettings;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.Setting;
import nds.server.config.Settings;
import nds.snapshot.FileNames;

/** Keeps saves from overwriting the server's other files in {@code dir}. */
final class ReservedFiles {
  private static final List<Setting<String>> WRITTEN =
      List.of(DBFILENAME, SYNCDBFILENAME, APPENDDIRNAME);

  private ReservedFiles() {}

  /** Throws a {@link ConfigException} if a directive would make a save overwrite such a file. */
  static void checkDirectives(Config config) {
    for (Setting<String> setting : WRITTEN) {
      String name = config.get(setting);
      if (FileNames.isOwn(name) || isConfigured(config, name)) {
        throw new ConfigException(setting + ": " + refusal(name));
      }
    }
  }

  static void watchDirectives(Config config) {
    WRITTEN.forEach(setting -> config.onChange(setting, () -> checkDirectives(config)));
  }

  /** Whether any directive names this entry of {@code dir}. */
  static boolean isInUse(Config config, String name) {
    return isConfigured(config, name)
        || isSame(config, name, config.get(PRELOAD_FILE))
        || Stream.concat(WRITTEN.stream(), Stream.of(APPENDFILENAME))
            .map(config::get)
            .anyMatch(name::equalsIgnoreCase);
  }

  static String refusal(String name) {
    return "the name '" + name + "' is kept for the server's own files";
  }

  private static boolean isConfigured(Config config, String name) {
    return isSame(config, name, config.get(AccessSettings.ACLFILE))
        || (config.get(ClusterSettings.ENABLED)
            && name.equals(config.get(ClusterSettings.CONFIG_FILE)))
        || isSame(config, name, config.get(Settings.LOGFILE))
        || isSame(config, name, config.get(Settings.PIDFILE))
        || (config.file().isPresent() && isSame(config, name, config.file().get().toString()));
  }

  private static boolean isSame(Config config, String name, String path) {
    Path directory = config.get(Settings.DIR);
    try {
      return !name.isEmpty()
          && !path.isEmpty()
          && Files.isSameFile(
              directory.resolve(name).normalize(), directory.resolve(path).normalize());
    } catch (IOException | InvalidPathException oneIsMissing) {
      return false;
    }
  }
}
