package nds.snapshot;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.engine.StorageException;
import nds.engine.admin.StoredData;
import nds.engine.io.DirectoryLock;
import nds.engine.io.DurableFiles;
import nds.engine.io.FreezerSwap;
import nds.engine.io.RocksPaths;
import org.jspecify.annotations.Nullable;

/** A locked data directory, for offline work. No server can open it until this is closed. */
public final class DataDirectory implements AutoCloseable {
  private final Path path;
  private final DirectoryLock lock;
  private final FreezerSwap swap;
  private @Nullable TemporaryDirectory staging;

  private DataDirectory(Path path, DirectoryLock lock) {
    this.path = path;
    this.lock = lock;
    swap = new FreezerSwap(path);
  }

  /**
   * Creates the directory if necessary, and cleans up after a crash.
   *
   * @throws StorageException if it is in use, is a snapshot or a freezer, holds backups, or has a
   *     path that RocksDB cannot open
   */
  public static DataDirectory lock(Path path) {
    BackupDirectory.requireNoneAt(path);
    RocksPaths.requireOpenable(path);
    return lockForAnyUse(path);
  }

  /** Like {@link #lock}, but refuses a directory with data unless that may be overwritten. */
  public static DataDirectory lockToReplace(Path path, boolean overwrite) {
    DataDirectory directory = lock(path);
    if (!overwrite && directory.hasData()) {
      directory.close();
      throw new StorageException(path + " has data: add --force to replace it");
    }
    return directory;
  }

  /** Whether a server, {@code nds restore} or {@code nds import} has used this directory. */
  public static boolean isAt(Path path) {
    // Test the lock before the marker, because a backup directory creates its marker first.
    return Files.exists(new FreezerSwap(path).current())
        || (Files.exists(path.resolve("nds.lock")) && !BackupDirectory.isMarked(path));
  }

  static void requireUsable(Path path) {
    if (Files.exists(path) && !Files.isDirectory(path)) {
      throw new StorageException(path + " is not a directory");
    }
    StoredData.requireNoFreezer(path);
  }

  static DataDirectory lockForAnyUse(Path path) {
    requireUsable(path);
    try {
      DataDirectory directory =
          new DataDirectory(path, DirectoryLock.acquire(DurableFiles.createDirectories(path)));
      try {
        directory.swap.recover();
        directory.swap.emptyTrash();
        TemporaryDirectory.removeAll(path);
      } catch (IOException | RuntimeException e) {
        directory.close();
        throw e;
      }
      return directory;
    } catch (IOException e) {
      throw new StorageException("cannot use " + path, e);
    }
  }

  /** Refuses a source that would be written to or deleted by work on the directory. */
  public static void requireApart(Path source, Path directory) {
    try {
      Path realSource = source.toRealPath();
      Path existing = directory.toAbsolutePath();
      while (!Files.exists(existing)) {
        existing = requireNonNull(existing.getParent());
      }
      if (existing.toRealPath().startsWith(realSource)) {
        throw new StorageException(directory + " is inside " + source + ", which must not change");
      }
    } catch (IOException e) {
      throw new StorageException("cannot use " + directory, e);
    }
    requireNotDeletedBy(source, directory);
  }

  /** Refuses a source that opening the directory, or replacing its data, would delete. */
  public static void requireNotDeletedBy(Path source, Path directory) {
    if (!Files.exists(source) || !Files.exists(directory)) {
      return;
    }
    try {
      String entry = directory.toRealPath().relativize(source.toRealPath()).getName(0).toString();
      if (FileNames.isOwn(entry)) {
        throw new StorageException(source + " would be deleted: move it out of " + entry);
      }
    } catch (IOException e) {
      throw new StorageException("cannot use " + directory, e);
    }
  }

  /** Whether there is any key, script or function, or a freezer too damaged to tell. */
  public boolean hasData() {
    try {
      if (!Files.exists(swap.current()) || DurableFiles.list(swap.current()).isEmpty()) {
        return false;
      }
      try (StoredData freezer =
          StoredData.openLocked(swap.current(), StoredData.SMALL_MEMORY_BYTES)) {
        return !freezer.keysByDatabase().isEmpty();
      }
    } catch (IOException | StorageException unreadable) {
      return true;
    }
  }

  /**
   * Returns a directory on the same file system, initially empty, in which to build new data. Every
   * call returns the same one. It is deleted on close, or after a crash.
   */
  public Path staging() {
    if (staging == null) {
      staging = TemporaryDirectory.in(path);
    }
    return staging.path();
  }

  /** Copies the current data into {@link #staging}, using hard links for table files. */
  void stageCurrentData() {
    try {
      Path copy = Files.createDirectory(new FreezerSwap(staging()).current());
      for (Path entry : DurableFiles.list(swap.current())) {
        if (entry.toString().endsWith(".sst")) {
          DurableFiles.linkOrCopy(entry, copy.resolve(entry.getFileName()));
        } else {
          DurableFiles.copyTree(entry, copy.resolve(entry.getFileName()));
        }
      }
    } catch (IOException e) {
      throw new StorageException("cannot copy the data of " + path, e);
    }
  }

  /**
   * Replaces the data with a complete freezer from the same file system, and deletes the old data.
   * A crash leaves either the old data or the new.
   *
   * @throws StorageException if the new data does not open; the old then stays
   */
  public void install(Path freezer) {
    Path incoming;
    try (StoredData trial = StoredData.open(freezer, StoredData.SMALL_MEMORY_BYTES)) {
      trial.position(); // Throws if the catalog is damaged.
      incoming = trial.directory();
    }
    try {
      // Changing a staged copy of data in an earlier format has upgraded it.
      Path beforeUpgrade = freezer.resolve(FreezerSwap.BEFORE_UPGRADE);
      if (Files.exists(beforeUpgrade)) {
        DurableFiles.deleteTree(path.resolve(FreezerSwap.BEFORE_UPGRADE));
        DurableFiles.publish(beforeUpgrade, path.resolve(FreezerSwap.BEFORE_UPGRADE));
      }
      swap.install(incoming);
    } catch (IOException e) {
      throw new StorageException("cannot put the new data into " + path, e);
    }
    swap.emptyTrash();
  }

  @Override
  public void close() {
    try (lock) {
      TemporaryDirectory.removeAll(path);
    }
  }
}
