package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import nds.engine.StorageException;
import nds.engine.internal.freezer.DurableFiles;
import nds.engine.internal.freezer.FreezerSwap;

/**
 * Copies of snapshots. Each backup is itself a complete snapshot, called by the time of the copy,
 * and has hard links to the table files that an earlier one has brought.
 */
public final class BackupDirectory {
  /** One new backup, and how much of it had to be copied. */
  public record Added(String name, Manifest manifest, int copiedFiles, long copiedBytes) {}

  /**
   * A backup, and the snapshot that it was made of.
   *
   * @param isNewest false if a newer snapshot was passed over because it is damaged
   */
  public record Chosen(Path snapshot, Added added, boolean isNewest) {}

  /** Backups are named as a server's snapshots are, and neither may prune the other's. */
  private static final String MARK = "NDS-BACKUPS";

  private final Path path;

  /** Touches nothing. A data directory's snapshots can be listed and restored, and no more. */
  public BackupDirectory(Path path) {
    this.path = path;
  }

  /** For whoever is about to keep data in a directory. */
  public static void requireNoneAt(Path path) {
    if (isMarked(path)) {
      throw new StorageException(
          path + " holds backups, which a server would prune: data needs a directory of its own");
    }
  }

  static boolean isMarked(Path path) {
    return Files.exists(path.resolve(MARK));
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
    try (DataDirectory locked = lock()) {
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

  /**
   * Adds a backup of the source if that is a snapshot, and otherwise of the newest usable snapshot
   * in it.
   *
   * @param warnings is told of each unusable snapshot
   */
  public Chosen addNewestOf(Path source, Progress progress, Consumer<String> warnings) {
    if (Manifest.isIn(source) || !Files.isDirectory(source)) {
      return new Chosen(source, add(source, progress), true);
    }
    List<Candidate> candidates = Candidate.newestFirstIn(source);
    candidates.stream()
        .filter(candidate -> !candidate.isUsable())
        .forEach(candidate -> warnings.accept(candidate.warning()));
    boolean isNewest = true;
    for (Candidate candidate : candidates) {
      if (!candidate.isUsable()) {
        isNewest &= candidate.lacksManifest();
        continue;
      }
      try {
        return new Chosen(candidate.path(), add(candidate.path(), progress), isNewest);
      } catch (StorageException failure) {
        Candidate checked = candidate.withChecksumsChecked(progress);
        if (checked.isUsable()) {
          // The fault is in this directory, where an older snapshot would fail too.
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
   * Keeps the newest so many usable backups, and deletes all older ones. Counting starts at the
   * newest backup whose files all have the right checksums.
   *
   * @param warnings is told of each unusable backup that stays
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
        Candidate backup = Candidate.at(Snapshots.pathOf(path, names.get(--oldestKept)));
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
        Files.write(DurableFiles.createDirectories(path).resolve(MARK), new byte[0]);
        DurableFiles.sync(path);
      }
    } catch (IOException e) {
      throw new StorageException("cannot use " + path, e);
    }
    return DataDirectory.lockForAnyUse(path);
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
