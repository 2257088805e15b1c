package nds.engine.internal.store.recovery;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import nds.engine.io.DurableFiles;
import org.jspecify.annotations.Nullable;

/**
 * A switch to a new manifest that a power loss has cut off. RocksDB syncs the new manifest, renames
 * {@code CURRENT} to name it, and only then syncs the directory. Until then a file system may keep
 * the rename and lose the manifest's name. RocksDB deletes nothing and commits nothing before that
 * sync, so the previous manifest still describes all the data.
 */
record InterruptedSwitch(String lostManifest, String previousManifest) {
  private static final String PREFIX = "MANIFEST-";

  static boolean isManifest(String name) {
    return name.matches(PREFIX + "\\d{1,18}");
  }

  /**
   * Returns null if it is not certain which manifest came before the missing one, or if a later one
   * is known to have been in use. The freezer is then damaged.
   *
   * @param synced the names in {@link SyncedSizes}
   */
  static @Nullable InterruptedSwitch find(Path freezer, String missing, Set<String> synced)
      throws IOException {
    List<String> older =
        DurableFiles.list(freezer).stream()
            .map(file -> String.valueOf(file.getFileName()))
            .filter(name -> isManifest(name) && numberOf(name) < numberOf(missing))
            .toList();
    // An earlier crash may have left a manifest that CURRENT never named.
    List<String> previous =
        older.size() == 1 ? older : older.stream().filter(synced::contains).toList();
    if (previous.size() != 1) {
      return null;
    }
    boolean wasReplaced =
        synced.stream()
            .anyMatch(name -> isManifest(name) && numberOf(name) > numberOf(previous.get(0)));
    return wasReplaced ? null : new InterruptedSwitch(missing, previous.get(0));
  }

  /** Points {@code CURRENT} at the previous manifest, in the freezer or in a copy of it. */
  void undoIn(Path freezer) throws IOException {
    // RocksDB deletes files with this suffix that a crash has left.
    Path temporary = freezer.resolve("%06d.dbtmp".formatted(numberOf(lostManifest)));
    Files.writeString(temporary, previousManifest + "\n", ISO_8859_1);
    DurableFiles.publish(temporary, freezer.resolve("CURRENT"));
  }

  private static long numberOf(String manifest) {
    return Long.parseLong(manifest.substring(PREFIX.length()));
  }
}
