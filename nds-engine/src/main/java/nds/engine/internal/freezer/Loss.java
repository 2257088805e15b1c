package nds.engine.internal.freezer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.engine.StorageException;

/** A start never passes over lost data, unless the operator has left a file that allows it once. */
public final class Loss {
  static final String RESTORE = "restore a snapshot with 'nds restore'";

  private static final String CONSENT = "freezer.accept-loss";
  private static final String SNAPSHOT_PREFIX = "snapshot_";

  private Loss() {}

  public static boolean isAccepted(Path dataDirectory) {
    return Files.exists(dataDirectory.resolve(CONSENT));
  }

  /** Once the data is in order again, so that a crash before then repeats the work. */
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

  /** Before an empty freezer is made. */
  static void requireNeverHadFreezer(Path dataDirectory, DirectoryLock lock) throws IOException {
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
