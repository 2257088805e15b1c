package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;
import nds.engine.io.FreezerSwap;

/**
 * A directory of incremental backups. Each backup is a complete snapshot, named after the time of
 * the copy. Table files that an earlier backup already has are hard links to that backup's. The
 * snapshots of a data directory can only be listed and restored.
 */
public record BackupDirectory(Path path) {
  /** One new backup, and how much of it had to be copied. */
  public record Added(String name, Manifest manifest, int copiedFiles, long copiedBytes) {}

  /**
   * A backup, and the snapshot that it was made of.
   *
   * @param isNewest false if a newer snapshot was passed over because it is damaged
   */
  public record Chosen(Path snapshot, Added added, boolean isNewest) {}

  /** Marks a directory of backups, so that no server prunes them as its own snapshots. */
  private static final String MARKER_FILE = "NDS-BACKUPS";

  /** Refuses a directory of backups as a data directory. */
  public static void requireNoneAt(Path path) {
    if (isMarked(path)) {
      throw new StorageException(
          path + " holds backups, which a server would prune: data needs a directory of its own");
    }
  }

  static boolean isMarked(Path path) {
    return Files.exists(path.resolve(MARKER_FILE));
  }

  /** Whether a directory has snapshots and no data of its own. */
  public static boolean isAt(Path path) {
    return Files.isDirectory(path)
        && !Files.exists(new FreezerSwap(path).current())
        && !Snapshots.names(path).isEmpty();
  }

  /** Returns the names of the backups, the oldest first. */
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

  /** Adds a backup atomically, and checks every file as it does so. */
  public Added add(Path snapshot, Progress progress) {
    Manifest manifest = Manifest.read(snapshot);
    DataDirectory.requireApart(snapshot, path);
    try (DataDirectory locked = lock()) {
      Map<CheckpointFile, Path> backups = backupsByTable();
      Path staged = locked.staging();
      int copiedFiles = 0;
      long copiedBytes = 0;
      progress.begin("copying", manifest.bytes());
      for (CheckpointFile file : manifest.files()) {
        Path earlier = backups.get(file);
        if (earlier == null || !linkIfValid(file, earlier, staged, progress)) {
          file.copy(snapshot, staged, progress::advance);
          copiedFiles++;
          copiedBytes += file.bytes();
        }
      }
      Path backup = Snapshots.publish(staged, manifest, path, null);
      return new Added(Snapshots.nameOf(backup), manifest, copiedFiles, copiedBytes);
    }
  }

  /** Adds a backup as {@link #copyNewestOf} chooses it. */
  public Chosen addNewestOf(Path source, Progress progress, Consumer<String> warnings) {
    return copyNewestOf(source, snapshot -> add(snapshot, progress), progress, warnings);
  }

  /**
   * Copies the source if that is a snapshot, and otherwise the newest usable snapshot in it.
   *
   * @param warnings receives a warning for each unusable snapshot
   */
  public static Chosen copyNewestOf(
      Path source, Function<Path, Added> copy, Progress progress, Consumer<String> warnings) {
    if (Manifest.isIn(source) || !Files.isDirectory(source)) {
      return new Chosen(source, copy.apply(source), true);
    }
    List<SnapshotCandidate> candidates = SnapshotCandidate.newestFirstIn(source);
    candidates.stream()
        .filter(candidate -> !candidate.isUsable())
        .forEach(candidate -> warnings.accept(candidate.warning()));
    boolean isNewest = true;
    for (SnapshotCandidate candidate : candidates) {
      if (!candidate.isUsable()) {
        isNewest &= candidate.lacksManifest();
        continue;
      }
      try {
        return new Chosen(candidate.path(), copy.apply(candidate.path()), isNewest);
      } catch (StorageException failure) {
        SnapshotCandidate checked = candidate.withChecksumsChecked(progress);
        if (checked.isUsable()) {
          // The snapshot is valid, so the destination is at fault. An older one would fail too.
          throw failure;
        }
        warnings.accept(checked.warning());
        isNewest = false;
      }
    }
    throw new StorageException(
        source
            + (candidates.isEmpty() ? " is no snapshot, and has none" : " has no usable snapshot")
            + ": NDS SNAPSHOT makes one");
  }

  /**
   * Keeps the newest {@code keep} usable backups, and deletes all older ones. Counting starts at
   * the newest backup whose files all have the right checksums.
   *
   * @param warnings receives a warning for each unusable backup that is kept
   * @return the names of those deleted
   * @throws StorageException if no backup is sound
   */
  public List<String> prune(int keep, Progress progress, Consumer<String> warnings) {
    requireNoData();
    if (names().size() <= keep) {
      return List.of();
    }
    try (DataDirectory locked = lock()) {
      List<String> names = names();
      int oldestKept = names.size();
      int kept = 0;
      while (kept < keep && oldestKept > 0) {
        SnapshotCandidate backup =
            SnapshotCandidate.at(Snapshots.pathOf(path, names.get(--oldestKept)));
        if (kept == 0) {
          backup = backup.withChecksumsChecked(progress);
        }
        if (backup.isUsable()) {
          kept++;
        } else {
          warnings.accept(backup.warning());
        }
      }
      if (kept == 0) {
        throw new StorageException("nothing was deleted, since no sound backup would stay");
      }
      List<String> surplus = names.subList(0, oldestKept);
      surplus.forEach(name -> Snapshots.drop(path, name, locked.staging()));
      return surplus;
    }
  }

  private void requireNoData() {
    if (DataDirectory.isAt(path)) {
      throw new StorageException(path + " is a data directory: backups need one of their own");
    }
  }

  private DataDirectory lock() {
    requireNoData();
    DataDirectory.requireUsable(path);
    try {
      if (!isMarked(path)) {
        Files.write(DurableFiles.createDirectories(path).resolve(MARKER_FILE), new byte[0]);
        DurableFiles.sync(path);
      }
    } catch (IOException e) {
      throw new StorageException("cannot use " + path, e);
    }
    return DataDirectory.lockForAnyUse(path);
  }

  private Map<CheckpointFile, Path> backupsByTable() {
    Map<CheckpointFile, Path> backups = new HashMap<>();
    for (String name : names()) {
      Path backup = Snapshots.pathOf(path, name);
      try {
        Manifest.read(backup).files().stream()
            .filter(CheckpointFile::isTable)
            .forEach(file -> backups.put(file, backup));
      } catch (StorageException damaged) {
        // A damaged backup has no files to share, and must not prevent a new backup.
      }
    }
    return backups;
  }

  /** Checks the earlier copy first, or one bad sector would damage all later backups. */
  private static boolean linkIfValid(
      CheckpointFile file, Path earlier, Path staged, Progress progress) {
    Path link = staged.resolve(file.name());
    try {
      file.checkIn(earlier, progress::advance);
      Files.createLink(link, earlier.resolve(file.name()));
      return true;
    } catch (StorageException | IOException | UnsupportedOperationException unusable) {
      return false;
    }
  }
}
