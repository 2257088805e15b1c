package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.engine.StorageException;
import nds.engine.internal.freezer.DirectoryLock;
import nds.engine.internal.freezer.DurableFiles;
import nds.engine.internal.freezer.FreezerSwap;
import nds.engine.internal.freezer.ReadOnlyFreezer;
import nds.engine.internal.tier.StoredCatalog;
import org.jspecify.annotations.Nullable;

/** A data directory that no server has open, and that none can open until this is closed. */
public final class DataDirectory implements AutoCloseable {
  private final Path path;
  private final DirectoryLock lock;
  private final FreezerSwap swap;
  private @Nullable Scratch staging;

  private DataDirectory(Path path, DirectoryLock lock) {
    this.path = path;
    this.lock = lock;
    swap = new FreezerSwap(path);
  }

  /**
   * Creates the directory if need be, and clears up after a crash.
   *
   * @throws StorageException if it is in use, or is a snapshot or a freezer
   */
  public static DataDirectory lock(Path path) {
    ReadOnlyFreezer.requireNoFreezer(path);
    try {
      DataDirectory directory =
          new DataDirectory(path, DirectoryLock.acquire(Files.createDirectories(path)));
      try {
        directory.swap.recover();
        directory.swap.emptyTrash();
        Scratch.removeAll(path);
      } catch (IOException | RuntimeException e) {
        directory.close();
        throw e;
      }
      return directory;
    } catch (IOException e) {
      throw new StorageException("cannot use " + path, e);
    }
  }

  /** Whether there is any key, script or function, or a freezer too damaged to tell. */
  public boolean hasData() {
    try {
      if (!Files.exists(swap.current()) || DurableFiles.list(swap.current()).isEmpty()) {
        return false;
      }
      try (ReadOnlyFreezer freezer =
          ReadOnlyFreezer.openLocked(swap.current(), ReadOnlyFreezer.SMALL_MEMORY_BYTES)) {
        return !StoredCatalog.of(freezer).withKeys().isEmpty();
      }
    } catch (IOException | StorageException unreadable) {
      return true;
    }
  }

  /**
   * An empty directory on the same file system, to build new data in. It is the same at each call,
   * and goes when this is closed, or after a crash.
   */
  public Path staging() {
    if (staging == null) {
      staging = Scratch.in(path);
    }
    return staging.path();
  }

  /**
   * Moves a complete freezer on the same file system into service, and deletes the old data. A
   * crash leaves the old data or the new.
   *
   * @throws StorageException if the new data does not open; the old then stays
   */
  public void install(Path freezer) {
    Path incoming;
    try (ReadOnlyFreezer trial =
        ReadOnlyFreezer.open(freezer, ReadOnlyFreezer.SMALL_MEMORY_BYTES)) {
      StoredCatalog.of(trial);
      incoming = trial.directory();
    }
    try {
      swap.install(incoming);
    } catch (IOException e) {
      throw new StorageException("cannot put the new data into " + path, e);
    }
    swap.emptyTrash();
  }

  @Override
  public void close() {
    try (lock) {
      Scratch.removeAll(path);
    }
  }
}
