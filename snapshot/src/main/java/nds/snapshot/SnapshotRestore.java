package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import nds.engine.StorageException;
import nds.engine.admin.StoredData;
import nds.engine.io.DurableFiles;

/**
 * Restores a snapshot into a data directory that no server has open. The new data is built and
 * checked beside the old, and then swapped in. Every method throws {@link StorageException}.
 */
public final class SnapshotRestore {
  private final Path snapshot;
  private final Manifest manifest;
  private final Progress progress;

  public SnapshotRestore(Path snapshot, Progress progress) {
    this.snapshot = snapshot;
    this.progress = progress;
    manifest = Manifest.read(snapshot);
  }

  public Manifest manifest() {
    return manifest;
  }

  /** Replaces all of the directory's data with the snapshot's, including its position. */
  public void everything(Path dataDirectory, boolean overwrite) {
    try (DataDirectory target = lock(dataDirectory, overwrite)) {
      Path staged = target.staging();
      // A directory's own snapshots share their tables with its data anyway.
      boolean mayShare = Files.isSameFile(snapshot.resolve(".."), dataDirectory);
      progress.begin("copying", manifest.bytes());
      for (CheckpointFile file : manifest.files()) {
        if (mayShare && file.isTable()) {
          file.checkIn(snapshot, progress::advance);
          DurableFiles.linkOrCopy(snapshot.resolve(file.name()), staged.resolve(file.name()));
        } else {
          file.copy(snapshot, staged, progress::advance);
        }
      }
      Verification.checkRows(staged, manifest, progress);
      target.install(staged);
    } catch (IOException e) {
      throw new StorageException("cannot restore into " + dataDirectory, e);
    }
  }

  /**
   * Replaces one database, keeps the others, and gives the result a new, unique position. Scripts
   * and functions are restored only if the directory has no data.
   *
   * @return the number of keys
   */
  public long oneDatabase(int database, Path dataDirectory, boolean overwrite) {
    long keys = keysIn(database, manifest.keysByDatabase(), snapshot);
    try (DataDirectory target = lock(dataDirectory, overwrite)) {
      Verification.of(snapshot, progress).requireSound();
      replaceDatabase(snapshot, database, target, progress);
    }
    return keys;
  }

  /**
   * Like {@link #oneDatabase}, from any stored data whose files have been checked.
   *
   * @return the number of keys
   */
  public static long replaceDatabase(
      Path source, int database, DataDirectory target, Progress progress) {
    try (StoredData from = StoredData.open(source, Verification.MEMORY_BYTES)) {
      long keys = keysIn(database, Manifest.keysOf(from), "the restored data");
      boolean hadData = target.hasData();
      if (hadData) {
        target.stageCurrentData();
      }
      Path to = target.staging();
      progress.begin("copying", keys);
      from.copyDatabase(database, to, Verification.MEMORY_BYTES, progress::advance);
      if (!hadData) {
        from.copyDatabase(StoredData.SYSTEM_DATABASE, to, Verification.MEMORY_BYTES, copied -> {});
      }
      target.install(to);
      return keys;
    }
  }

  private static long keysIn(int database, Map<Integer, Long> keysByDatabase, Object source) {
    Long keys = keysByDatabase.get(database);
    if (keys == null) {
      String problem = source + " has no keys in database " + database;
      throw new StorageException(problem + ", only in " + keysByDatabase.keySet());
    }
    return keys;
  }

  private DataDirectory lock(Path dataDirectory, boolean overwrite) {
    DataDirectory.requireApart(snapshot, dataDirectory);
    return DataDirectory.lockToReplace(dataDirectory, overwrite);
  }
}
