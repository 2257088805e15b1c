package nds.engine.internal.store.rocks;

import java.io.IOException;
import java.nio.file.Path;
import nds.engine.StorageException;
import nds.engine.internal.format.FormatVersion;
import nds.engine.internal.store.PinnedCommit;
import nds.engine.io.DurableFiles;
import nds.engine.io.FreezerSwap;

/**
 * Upgrades a freezer to the current storage format. Every row of format 1 is valid in format 2, so
 * only the version mark changes. It changes last, so a crash leaves either the old format, which is
 * upgraded again, or the new format with a complete checkpoint of the old.
 */
public final class FormatUpgrade {
  private FormatUpgrade() {}

  /** Does nothing if the format is current. Call it before anything of that format is committed. */
  public static void run(RocksFreezer freezer, Path dataDirectory) {
    int version = freezer.formatVersion();
    if (version == FormatVersion.CURRENT) {
      return;
    }
    Path kept = dataDirectory.resolve(FreezerSwap.BEFORE_UPGRADE);
    Path temporary = dataDirectory.resolve(FreezerSwap.BEFORE_UPGRADE + ".new");
    try {
      DurableFiles.deleteTree(temporary);
      try (PinnedCommit pinned = freezer.pinLastCommit()) {
        pinned.writeCheckpoint(temporary);
      }
      DurableFiles.deleteTree(kept);
      DurableFiles.publish(temporary, kept);
      FormatVersion.write(dataDirectory.resolve(FreezerSwap.FREEZER), FormatVersion.CURRENT);
    } catch (IOException | StorageException e) {
      throw new StorageException(
          "cannot upgrade "
              + dataDirectory
              + " from storage format "
              + version
              + ", which needs a few megabytes of free disk. No data has changed",
          e);
    }
  }
}
