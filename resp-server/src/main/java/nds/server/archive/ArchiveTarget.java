package nds.server.archive;

import java.nio.file.Path;
import nds.archive.ArchiveKey;
import nds.archive.ArchiveUrl;
import nds.engine.StorageException;
import nds.server.config.ArchiveSettings;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.Settings;
import org.jspecify.annotations.Nullable;

/** The archive that the configuration names, as far as it can be checked without reaching it. */
public record ArchiveTarget(ArchiveUrl url, @Nullable ArchiveKey key) {
  /** Returns null if there is no archive, and throws {@link ConfigException} if it cannot work. */
  public static @Nullable ArchiveTarget of(Config config) {
    String keyFile = config.get(ArchiveSettings.KEY_FILE);
    if (config.get(ArchiveSettings.URL).isEmpty()) {
      if (!keyFile.isEmpty()) {
        throw new ConfigException(
            "nds-archive-key-file encrypts only the archive: set nds-archive too");
      }
      return null;
    }
    if (!config.get(Settings.NDS)) {
      throw new ConfigException(
          "nds-archive needs 'nds yes': with 'nds no', only saves are durable");
    }
    ArchiveUrl url = ArchiveUrl.parse(config.get(ArchiveSettings.URL));
    Path data = config.get(Settings.DIR).normalize();
    if (url instanceof ArchiveUrl.Directory directory && directory.path().startsWith(data)) {
      throw new ConfigException(
          "nds-archive: "
              + url
              + " is within dir, and would be lost with the data: choose a directory outside it");
    }
    try {
      return new ArchiveTarget(url, keyFile.isEmpty() ? null : ArchiveKey.read(Path.of(keyFile)));
    } catch (StorageException e) {
      throw new ConfigException("nds-archive-key-file: " + e.getMessage());
    }
  }
}
