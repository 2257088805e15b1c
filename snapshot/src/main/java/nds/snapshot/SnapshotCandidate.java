package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * A directory that is named like a snapshot, and may be unusable: half copied, half deleted or
 * damaged.
 *
 * @param manifest null if it is unusable
 * @param fault why it is unusable, or else empty
 */
public record SnapshotCandidate(Path path, @Nullable Manifest manifest, String fault) {
  /** Checks the manifest, and that every file is there with its size. It reads no other file. */
  public static SnapshotCandidate at(Path path) {
    try {
      Manifest manifest = Manifest.read(path);
      manifest.files().forEach(file -> file.checkSizeIn(path));
      return new SnapshotCandidate(path, manifest, "");
    } catch (StorageException e) {
      return new SnapshotCandidate(path, null, String.valueOf(e.getMessage()));
    }
  }

  /** Returns all candidates in a directory, sorted by the time of their data. */
  static List<SnapshotCandidate> newestFirstIn(Path directory) {
    record Dated(SnapshotCandidate candidate, Instant time) {}
    return Snapshots.names(directory).stream()
        .map(name -> at(Snapshots.pathOf(directory, name)))
        .map(candidate -> new Dated(candidate, candidate.time()))
        .sorted(
            Comparator.comparing(Dated::time)
                .thenComparing(dated -> dated.candidate.path)
                .reversed())
        .map(Dated::candidate)
        .toList();
  }

  public boolean isUsable() {
    return manifest != null;
  }

  /** Returns the manifest, or throws with the fault. */
  public Manifest requireUsable() {
    if (manifest == null) {
      throw new StorageException(fault);
    }
    return manifest;
  }

  /** The number of its keys, or 0 if it is unusable. */
  long keys() {
    return manifest == null ? 0 : manifest.keys();
  }

  /** Reads every file, and returns an unusable candidate if a checksum is wrong. */
  SnapshotCandidate withChecksumsChecked(Progress progress) {
    if (manifest == null) {
      return this;
    }
    try {
      progress.begin("checking files", manifest.bytes());
      manifest.files().forEach(file -> file.checkIn(path, progress::advance));
      return this;
    } catch (StorageException e) {
      return new SnapshotCandidate(path, null, String.valueOf(e.getMessage()));
    }
  }

  /** Whether the manifest is missing, as it is after an interrupted copy or deletion. */
  boolean lacksManifest() {
    return Files.notExists(path.resolve(Manifest.FILE_NAME));
  }

  String warning() {
    return Snapshots.PREFIX + Snapshots.nameOf(path) + " is unusable and was passed over: " + fault;
  }

  /** The time in the manifest, or else in the name, or else the manifest's modification time. */
  private Instant time() {
    return manifest != null
        ? manifest.time()
        : Snapshots.timeOf(Snapshots.nameOf(path)).orElseGet(this::timeOfManifestFile);
  }

  private Instant timeOfManifestFile() {
    try {
      return Files.getLastModifiedTime(path.resolve(Manifest.FILE_NAME)).toInstant();
    } catch (IOException unknown) {
      return Instant.MAX; // It may be the newest.
    }
  }
}
