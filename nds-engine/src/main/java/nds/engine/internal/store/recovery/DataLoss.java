package nds.engine.internal.store.recovery;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.engine.StorageException;
import nds.engine.internal.format.FormatVersion;
import nds.engine.io.DirectoryLock;
import nds.engine.io.DurableFiles;
import nds.engine.io.FreezerSwap;

/** The operator's consent to start despite lost data, given by a file that counts for one start. */
public final class DataLoss {
  public static final String RESTORE = "restore a snapshot with 'nds restore'";

  /** The advice for a freezer that is there, but damaged. */
  public static final String RESTORE_OR_SALVAGE =
      RESTORE + ", or copy out what is left with 'nds salvage'";

  private static final String CONSENT = "freezer.accept-loss";
  private static final String SNAPSHOT_PREFIX = "snapshot_";

  private DataLoss() {}

  public static boolean isAccepted(Path dataDirectory) {
    return Files.exists(dataDirectory.resolve(CONSENT));
  }

  /** Called once the data is repaired, so that a crash before then repeats the repair. */
  public static void withdrawConsent(Path dataDirectory) {
    try {
      Files.delete(dataDirectory.resolve(CONSENT));
      DurableFiles.sync(dataDirectory);
    } catch (IOException e) {
      throw new StorageException("cannot delete " + dataDirectory.resolve(CONSENT), e);
    }
  }

  static String howToAccept(Path freezer, String purpose) {
    return "to " + purpose + ", create the file " + freezer.resolveSibling(CONSENT);
  }

  /** Refuses to create an empty freezer where one has gone missing. */
  public static void requireNeverHadFreezer(Path dataDirectory, DirectoryLock lock)
      throws IOException {
    boolean hasSnapshots =
        DurableFiles.list(dataDirectory).stream()
            .filter(entry -> String.valueOf(entry.getFileName()).startsWith(SNAPSHOT_PREFIX))
            .anyMatch(FormatVersion::isIn);
    if ((hasSnapshots || lock.remembersFreezer()) && !isAccepted(dataDirectory)) {
      Path freezer = dataDirectory.resolve(FreezerSwap.FREEZER);
      throw new StorageException(
          freezer
              + " is missing or empty, though "
              + (hasSnapshots ? "there are snapshots beside it" : "it has been used before")
              + ". Put it back, "
              + RESTORE
              + ", or "
              + howToAccept(freezer, "start empty"));
    }
  }
}
