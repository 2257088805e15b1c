package nds.engine.internal.freezer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import nds.engine.StorageException;
import nds.engine.internal.freezer.RocksInstance.Mode;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;
import org.slf4j.LoggerFactory;

/**
 * Compares RocksDB's logs and manifest with {@link SyncedSizes}, before RocksDB can act on them. By
 * itself it opens without complaint when a log is missing or either is cut short, and then deletes
 * the tables that it no longer knows of. Some garbled records make it loop for ever.
 */
final class LogCheck {
  private static final long UNKNOWN = -1;

  private final Path freezer;
  private final Map<String, Long> synced;
  private final List<RecordFile> torn = new ArrayList<>();

  /** From the first fault on: what is sound of these cannot be used, except in the faulty one. */
  private final List<RecordFile> afterFault = new ArrayList<>();

  private @Nullable String fault;
  private long firstNeededLog = UNKNOWN;

  private LogCheck(Path freezer) throws IOException {
    this.freezer = freezer;
    synced = SyncedSizes.read(freezer);
  }

  /**
   * Changes nothing.
   *
   * @throws StorageException if the manifest is damaged
   */
  static LogCheck of(Path freezer) throws IOException {
    LogCheck check = new LogCheck(freezer);
    check.checkManifest();
    check.checkLogs();
    return check;
  }

  boolean hasLostCommits() {
    return fault != null;
  }

  boolean hasGarbledTail() {
    return torn.stream().anyMatch(RecordFile::isGarbled);
  }

  void requireNoLoss() {
    if (fault != null) {
      throw new StorageException(
          fault
              + ". It held the newest writes. Restore a snapshot with 'nds restore', or "
              + Loss.howToAccept(freezer, "start without them"));
    }
  }

  /**
   * Cuts off what a crash left unfinished, and syncs the rest. After kill -9 the end of a log may
   * be only in the page cache, and RocksDB would build durable commits on top of it.
   */
  void prepareForWriting() throws IOException {
    requireNoLoss();
    for (RecordFile file : torn) {
      file.cutToSoundPart();
      if (file.isGarbled()) {
        LoggerFactory.getLogger(LogCheck.class)
            .warn(
                "Dropped the last {} bytes of {}: they are garbled, and were not recorded as synced",
                file.bytes() - file.soundBytes(),
                file.path());
      }
    }
    for (Path log : logs()) {
      DurableFiles.sync(log);
    }
  }

  /** Cuts the logs at the fault, newest first, and keeps a copy of each in a directory. */
  void dropLostCommits(Path copies) throws IOException {
    LoggerFactory.getLogger(LogCheck.class)
        .warn("{}. As asked, the writes from there on are given up", fault);
    for (int i = afterFault.size() - 1; i >= 0; i--) {
      RecordFile log = afterFault.get(i);
      Path copy = Files.createDirectories(copies).resolve(log.path().getFileName());
      if (log.bytes() > copy.toFile().length()) {
        Files.copy(log.path(), copy, StandardCopyOption.REPLACE_EXISTING);
      }
      log.cutToSoundPart();
    }
    SyncedSizes.forget(freezer);
  }

  /** If CURRENT names no manifest, RocksDB will say so. */
  private void checkManifest() throws IOException {
    Path current = freezer.resolve("CURRENT");
    String name = Files.isRegularFile(current) ? SyncedSizes.currentManifest(freezer) : "";
    if (name.matches("MANIFEST-\\d+") && Files.isRegularFile(freezer.resolve(name))) {
      RecordFile manifest = RecordFile.read(freezer.resolve(name));
      if (lacksSyncedBytes(manifest) || (manifest.isGarbled() && synced.isEmpty())) {
        throw new StorageException(damageIn(manifest) + ": " + Loss.RESTORE);
      }
      if (!manifest.isWhole()) {
        torn.add(manifest);
      }
    }
  }

  private void checkLogs() throws IOException {
    TreeSet<Path> logs = new TreeSet<>(Comparator.comparingLong(LogCheck::numberOf));
    logs.addAll(logs());
    synced.keySet().stream().map(freezer::resolve).filter(SyncedSizes::isLog).forEach(logs::add);
    for (Path path : logs) {
      if (!Files.exists(path)) {
        if (fault == null && isNeeded(path)) {
          fault = path + " is missing";
        }
        continue;
      }
      RecordFile log = RecordFile.read(path);
      if (fault != null) {
        afterFault.add(new RecordFile(path, log.bytes(), 0, false));
      } else if (lacksSyncedBytes(log) || (log.isGarbled() && !mayBeTorn(path, logs))) {
        fault = damageIn(log);
        afterFault.add(log);
      } else if (!log.isWhole()) {
        torn.add(log);
      }
    }
  }

  /** Only the last log that was written to can have a garbled end, since a sync covers them all. */
  private boolean mayBeTorn(Path log, NavigableSet<Path> logs) {
    return !synced.isEmpty()
        && logs.tailSet(log, false).stream().allMatch(later -> later.toFile().length() == 0);
  }

  private boolean lacksSyncedBytes(RecordFile file) {
    return file.soundBytes() < synced.getOrDefault(String.valueOf(file.path().getFileName()), 0L);
  }

  /** RocksDB deletes a log once its manifest says that tables hold all of it. */
  private boolean isNeeded(Path log) throws IOException {
    if (firstNeededLog == UNKNOWN) {
      firstNeededLog = readFirstNeededLog();
    }
    return numberOf(log) >= firstNeededLog;
  }

  private long readFirstNeededLog() throws IOException {
    List<RecordFile> garbled = new ArrayList<>(torn);
    for (Path log : logs()) {
      garbled.add(RecordFile.read(log));
    }
    garbled.removeIf(file -> !file.isGarbled());
    try (Shadow shadow =
        garbled.isEmpty() && RocksPaths.isOpenable(freezer) ? null : Shadow.of(freezer)) {
      Path readable = freezer;
      if (shadow != null) {
        readable = shadow.path();
        for (RecordFile file : garbled) {
          RecordFile.read(shadow.twinOf(file.path())).cutToSoundPart();
        }
      }
      try (RocksInstance rocks =
          RocksInstance.open(readable, ReadOnlyFreezer.SMALL_MEMORY_BYTES, Mode.READ_ONLY)) {
        return rocks.db.getLongProperty("rocksdb.min-log-number-to-keep");
      }
    } catch (RocksDBException e) {
      throw new StorageException("cannot open " + freezer, e);
    }
  }

  private List<Path> logs() throws IOException {
    return DurableFiles.list(freezer).stream().filter(SyncedSizes::isLog).toList();
  }

  private static String damageIn(RecordFile file) {
    return file.path() + " is damaged or cut short after byte " + file.soundBytes();
  }

  private static long numberOf(Path log) {
    return SyncedSizes.numberOf(String.valueOf(log.getFileName()));
  }
}
