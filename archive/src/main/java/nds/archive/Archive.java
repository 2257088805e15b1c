package nds.archive;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.OptionalLong;
import nds.archive.store.DirectoryStore;
import nds.archive.store.EncryptedStore;
import nds.archive.store.ObjectStore;
import nds.archive.store.S3Store;
import nds.engine.StorageException;
import nds.snapshot.BackupDirectory;
import nds.snapshot.DataDirectory;
import nds.snapshot.Manifest;
import nds.snapshot.Progress;
import org.jspecify.annotations.Nullable;

/** An open archive, which any number of threads and processes may use at once. */
public final class Archive implements AutoCloseable {
  /** A snapshot that has been stored, and how much of it had to be copied. */
  public record Uploaded(
      StoredSnapshot snapshot, Manifest manifest, int copiedFiles, long copiedBytes) {}

  private final ArchiveObjects objects;

  Archive(ArchiveUrl url, ObjectStore store) {
    objects = new ArchiveObjects(url, store);
  }

  /** Whether a local directory holds an archive. */
  public static boolean isAt(Path directory) {
    return Files.exists(directory.resolve(Marker.NAME));
  }

  /**
   * Opens an archive that exists. The key must be given if and only if the archive is encrypted.
   */
  public static Archive open(ArchiveUrl url, @Nullable ArchiveKey key) {
    return open(url, key, Path.of(System.getProperty("java.io.tmpdir")), false);
  }

  /**
   * Opens an archive, and first creates it if there is none. An S3 bucket must exist.
   *
   * @param scratchDirectory holds the encrypted copy of each file while it is being uploaded
   */
  public static Archive openOrCreate(
      ArchiveUrl url, @Nullable ArchiveKey key, Path scratchDirectory) {
    return open(url, key, scratchDirectory, true);
  }

  public ArchiveUrl url() {
    return objects.url();
  }

  /** Lists the timelines as they are now. */
  public Catalog catalog() {
    return objects.catalog();
  }

  /** Lists the backups, the oldest first. */
  public List<Backup> backups() {
    return objects.backups();
  }

  public Manifest manifest(StoredSnapshot snapshot) {
    return FileList.read(objects, snapshot).manifest();
  }

  /**
   * Turns a directory into a synced copy of a snapshot, and checks every file. The manifest is
   * written last. Files that an earlier call has completed are kept, and <b>everything else in the
   * directory is deleted</b>.
   */
  public Manifest download(StoredSnapshot snapshot, Path directory, Progress progress) {
    FileList list = FileList.read(objects, snapshot);
    new SnapshotDownload(objects, progress).download(list, directory);
    return list.manifest();
  }

  /** Reads the records between a plan's base and its moment. It begins a stage of the progress. */
  public LogReader readLog(RestorePlan plan, Progress progress) {
    long dbVersion = manifest(plan.base()).position().dbVersion();
    return readLog(plan, plan.base().nextRecord(), dbVersion, progress);
  }

  /**
   * Resumes a plan's log, for data that has an earlier reader's {@code nextRecord} and {@code
   * dbVersion}.
   */
  public LogReader readLog(RestorePlan plan, long nextRecord, long dbVersion, Progress progress) {
    List<Segment> rest =
        plan.segments().stream().filter(segment -> segment.nextRecord() > nextRecord).toList();
    progress.begin("replaying the log", rest.stream().mapToLong(Segment::bytes).sum());
    return new LogReader(
        objects,
        rest,
        nextRecord,
        OptionalLong.of(dbVersion),
        plan.moment().toEpochMilli(),
        progress);
  }

  /** Reads all records of one segment. */
  public LogReader readLog(Segment segment) {
    List<Segment> segments = segment.isEmpty() ? List.of() : List.of(segment);
    return new LogReader(
        objects,
        segments,
        segment.firstRecord(),
        OptionalLong.empty(),
        Long.MAX_VALUE,
        Progress.NONE);
  }

  /** Reads every file and every record, and looks for holes. It changes nothing. */
  public ArchiveVerification verify(Progress progress) {
    return ArchiveVerification.of(objects, progress);
  }

  /** Stores a local snapshot as a new {@link Backup}, and checks each file that it sends. */
  public Uploaded addBackup(Path snapshot, Progress progress) {
    // A backup must sort after the others even if this machine's clock is behind.
    Instant time = Instant.now();
    for (Backup earlier : backups()) {
      time = Collections.max(List.of(time, Names.timeOf(earlier.name()).plusMillis(1)));
    }
    return SnapshotUpload.run(objects, new Backup(Names.newId(time)), snapshot, progress);
  }

  /**
   * Stores a local snapshot as a base. After a failure, the next call sends only what is missing.
   */
  public Uploaded addBase(Base base, Path snapshot, Progress progress) {
    return SnapshotUpload.run(objects, base, snapshot, progress);
  }

  /** Stores a segment. A timeline's segments must be added in order. */
  public void addSegment(Segment segment, Path file) {
    objects.put(segment.objectName(), file);
  }

  /** Deletes an empty segment, which is needless once a later segment has been added. */
  public void deleteEmptySegment(Segment segment) {
    if (!segment.isEmpty()) {
      throw new IllegalArgumentException(segment + " has records");
    }
    objects.delete(segment.objectName());
  }

  /** Deletes what no moment within the retention needs. The latest state and all backups stay. */
  public void pruneHistory(Duration retention, Instant now) {
    Pruning pruning = new Pruning(objects, now);
    pruning.deleteHistoryBefore(now.minus(retention));
    pruning.deleteUnusedFiles();
  }

  /**
   * Keeps the newest {@code keep} backups, and deletes the others. It first reads the newest one's
   * files, and deletes nothing unless they are intact.
   *
   * @return those deleted
   */
  public List<Backup> pruneBackups(int keep, Progress progress) {
    if (keep < 1) {
      throw new IllegalArgumentException("at least one backup must be kept");
    }
    List<Backup> backups = backups();
    List<Backup> surplus = backups.subList(0, Math.max(0, backups.size() - keep));
    if (!surplus.isEmpty()) {
      FileList newest = FileList.read(objects, backups.get(backups.size() - 1));
      List<String> faults = new SnapshotDownload(objects, progress).check(newest.filesByObject());
      if (!faults.isEmpty()) {
        throw new StorageException(
            "nothing was deleted, since the newest backup is unusable: " + faults.get(0));
      }
      surplus.forEach(backup -> objects.delete(backup.objectName()));
    }
    new Pruning(objects, Instant.now()).deleteUnusedFiles();
    return surplus;
  }

  @Override
  public void close() {
    objects.store().close();
  }

  private static Archive open(
      ArchiveUrl url, @Nullable ArchiveKey key, Path scratchDirectory, boolean create) {
    try {
      ObjectStore store = storeAt(url);
      try {
        if (create && !Marker.check(store, url, key)) {
          requireNoOtherUse(url);
          Marker.create(store, key);
        }
        if (!Marker.check(store, url, key)) {
          throw new StorageException(url + " is no archive: it has no " + Marker.NAME);
        }
        return new Archive(
            url, key == null ? store : new EncryptedStore(store, key.cipher(), scratchDirectory));
      } catch (IOException | RuntimeException e) {
        store.close();
        throw e;
      }
    } catch (IOException e) {
      throw new StorageException("cannot open the archive " + url, e);
    }
  }

  private static ObjectStore storeAt(ArchiveUrl url) throws IOException {
    return url instanceof ArchiveUrl.S3 s3
        ? S3Store.open(s3.bucket(), s3.prefix())
        : new DirectoryStore(((ArchiveUrl.Directory) url).path(), Marker.NAME);
  }

  private static void requireNoOtherUse(ArchiveUrl url) {
    if (url instanceof ArchiveUrl.Directory directory) {
      Path path = directory.path();
      if (DataDirectory.isAt(path) || BackupDirectory.isAt(path) || Manifest.isIn(path)) {
        throw new StorageException(
            path + " holds data or snapshots: an archive needs a directory of its own");
      }
    }
  }
}
