package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import nds.engine.StorageException;
import nds.engine.internal.freezer.FreezerSwap;

/**
 * Copies of snapshots. Each backup is itself a complete snapshot, called by the time of the copy,
 * and has hard links to the table files that an earlier one has brought.
 */
public final class BackupDirectory {
  /** One new backup, and how much of it had to be copied. */
  public record Added(String name, Manifest manifest, int copiedFiles, long copiedBytes) {}

  private final Path path;

  /**
   * Touches nothing.
   *
   * @throws StorageException for a data directory, whose snapshots are the server's to prune
   */
  public BackupDirectory(Path path) {
    if (Files.exists(new FreezerSwap(path).current())) {
      throw new StorageException(path + " is a data directory: backups need one of their own");
    }
    this.path = path;
  }

  /** Whether a directory has snapshots and no data of its own. */
  public static boolean isAt(Path path) {
    return Files.isDirectory(path)
        && !Files.exists(new FreezerSwap(path).current())
        && !Snapshots.names(path).isEmpty();
  }

  /** The oldest first. */
  public List<String> names() {
    return Snapshots.names(path).stream().filter(Snapshots::isUnnamed).toList();
  }

  public Path pathOf(String name) {
    if (!names().contains(name)) {
      throw new StorageException(path + " has no backup named '" + name + "'");
    }
    return Snapshots.pathOf(path, name);
  }

  public Path newest() {
    List<String> names = names();
    if (names.isEmpty()) {
      throw new StorageException(path + " has no backups");
    }
    return pathOf(names.get(names.size() - 1));
  }

  /** The backup appears complete, with every file checked, or not at all. */
  public Added add(Path snapshot, Progress progress) {
    Manifest manifest = Manifest.read(snapshot);
    DataDirectory.requireApart(snapshot, path);
    try (DataDirectory locked = DataDirectory.lock(path)) {
      Map<CheckpointFile, Path> holders = holdersOfTables();
      Path draft = locked.staging();
      int copiedFiles = 0;
      long copiedBytes = 0;
      progress.begin("copying", manifest.bytes());
      for (CheckpointFile file : manifest.files()) {
        Path holder = holders.get(file);
        if (holder == null || !share(file, holder, draft, progress)) {
          file.copy(snapshot, draft, progress::advance);
          copiedFiles++;
          copiedBytes += file.bytes();
        }
      }
      Path backup = Snapshots.publish(draft, manifest, path, null);
      return new Added(Snapshots.nameOf(backup), manifest, copiedFiles, copiedBytes);
    }
  }

  /** Deletes all but the newest so many, and returns the names of those deleted. */
  public List<String> prune(int keep) {
    if (names().size() <= keep) {
      return List.of();
    }
    try (DataDirectory locked = DataDirectory.lock(path)) {
      return Snapshots.prune(path, keep, locked.staging());
    }
  }

  private Map<CheckpointFile, Path> holdersOfTables() {
    Map<CheckpointFile, Path> holders = new HashMap<>();
    for (String name : names()) {
      Path backup = Snapshots.pathOf(path, name);
      try {
        Manifest.read(backup).files().stream()
            .filter(CheckpointFile::isTable)
            .forEach(file -> holders.put(file, backup));
      } catch (StorageException damaged) {
        // It has nothing to share, and must not stand in the way of a sound backup.
      }
    }
    return holders;
  }

  /** The old copy is read first, or one bad sector would spoil every backup to come. */
  private static boolean share(CheckpointFile file, Path holder, Path draft, Progress progress) {
    Path link = draft.resolve(file.name());
    try {
      file.checkIn(holder, progress::advance);
      Files.createLink(link, holder.resolve(file.name()));
      return true;
    } catch (StorageException | IOException | UnsupportedOperationException unusable) {
      return false;
    }
  }
}
