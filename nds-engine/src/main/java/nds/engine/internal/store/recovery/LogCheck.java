package nds.engine.internal.store.recovery;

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
import java.util.function.ToLongFunction;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;
import nds.engine.io.RocksPaths;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Compares RocksDB's logs and manifest with {@link SyncedSizes}, before RocksDB can act on them. By
 * itself it opens without complaint when a log is missing or either is cut short, and then deletes
 * the tables that it no longer knows of. Some corrupt records make it loop for ever.
 */
public final class LogCheck {
  private static final long UNKNOWN = -1;

  private final Path freezer;
  private final ToLongFunction<Path> firstLogToKeep;
  private final Map<String, Long> synced;
  private final List<LogFile> torn = new ArrayList<>();

  /** The log with the first fault, and all later logs, whose records cannot be used. */
  private final List<LogFile> afterFault = new ArrayList<>();

  private @Nullable String fault;
  private @Nullable InterruptedSwitch interruptedSwitch;
  private long firstNeededLog = UNKNOWN;

  private LogCheck(Path freezer, ToLongFunction<Path> firstLogToKeep) throws IOException {
    this.firstLogToKeep = firstLogToKeep;
    this.freezer = freezer;
    synced = SyncedSizes.read(freezer);
  }

  /**
   * Checks a freezer, and changes nothing.
   *
   * @param firstLogToKeep opens a directory in RocksDB, and returns the oldest log that it needs
   * @throws StorageException if the manifest is damaged
   */
  public static LogCheck of(Path freezer, ToLongFunction<Path> firstLogToKeep) throws IOException {
    LogCheck check = new LogCheck(freezer, firstLogToKeep);
    check.checkManifest();
    check.checkLogs();
    return check;
  }

  public boolean hasLostCommits() {
    return fault != null;
  }

  /** Says where the lost commits begin, or is null. */
  public @Nullable String fault() {
    return fault;
  }

  /** Whether RocksDB cannot even read the freezer before {@link #prepareForWriting}. */
  public boolean needsRepair() {
    return interruptedSwitch != null || torn.stream().anyMatch(LogFile::isCorrupt);
  }

  public void requireNoLoss() {
    if (fault != null) {
      throw new StorageException(
          fault
              + ". It held the newest writes. Restore a snapshot with 'nds restore', or "
              + DataLoss.howToAccept(freezer, "start without them"));
    }
  }

  /**
   * Cuts off what a crash left unfinished, and syncs the rest. After kill -9 the end of a log may
   * be only in the page cache, and RocksDB would build durable commits on top of it.
   */
  public void prepareForWriting() throws IOException {
    requireNoLoss();
    if (interruptedSwitch != null) {
      interruptedSwitch.undoIn(freezer);
      LoggerFactory.getLogger(LogCheck.class)
          .warn(
              "{} is missing from {}, as after a power loss while it was created. Going back to {}",
              interruptedSwitch.lostManifest(),
              freezer,
              interruptedSwitch.previousManifest());
    }
    for (LogFile file : torn) {
      file.truncateToValid();
      if (file.isCorrupt()) {
        LoggerFactory.getLogger(LogCheck.class)
            .warn(
                "Dropped the last {} bytes of {}: they are garbled, and were not recorded as synced",
                file.bytes() - file.validBytes(),
                file.path());
      }
    }
    for (Path log : logs()) {
      DurableFiles.sync(log);
    }
  }

  /** Like {@link #truncateAtFault}, but first keeps a copy of each log in a directory. */
  public void dropLostCommits(Path copies) throws IOException {
    LoggerFactory.getLogger(LogCheck.class)
        .warn("{}. As asked, the writes from there on are given up", fault);
    for (LogFile log : afterFault) {
      Path copy = Files.createDirectories(copies).resolve(log.path().getFileName());
      if (log.bytes() > copy.toFile().length()) {
        Files.copy(log.path(), copy, StandardCopyOption.REPLACE_EXISTING);
      }
    }
    truncateAtFault();
  }

  /** Cuts the logs at the fault, newest first. */
  public void truncateAtFault() throws IOException {
    for (int i = afterFault.size() - 1; i >= 0; i--) {
      afterFault.get(i).truncateToValid();
    }
    SyncedSizes.forget(freezer);
  }

  /** If CURRENT names no manifest, RocksDB will say so. */
  private void checkManifest() throws IOException {
    Path current = freezer.resolve("CURRENT");
    String name = Files.isRegularFile(current) ? SyncedSizes.currentManifest(freezer) : "";
    if (!InterruptedSwitch.isManifest(name)) {
      return;
    }
    if (!Files.isRegularFile(freezer.resolve(name))) {
      interruptedSwitch = InterruptedSwitch.find(freezer, name, synced.keySet());
      if (interruptedSwitch == null) {
        return;
      }
      name = interruptedSwitch.previousManifest();
    }
    LogFile manifest = LogFile.read(freezer.resolve(name));
    if (lacksSyncedBytes(manifest) || (manifest.isCorrupt() && synced.isEmpty())) {
      throw new StorageException(damageIn(manifest) + ": " + DataLoss.RESTORE_OR_SALVAGE);
    }
    if (!manifest.isWhole()) {
      torn.add(manifest);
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
      LogFile log = LogFile.read(path);
      if (fault != null) {
        afterFault.add(new LogFile(path, log.bytes(), 0, false));
      } else if (lacksSyncedBytes(log) || (log.isCorrupt() && !mayBeTorn(path, logs))) {
        fault = damageIn(log);
        afterFault.add(log);
      } else if (!log.isWhole()) {
        torn.add(log);
      }
    }
  }

  /** Only the last log that was written to can have a corrupt end, since a sync covers them all. */
  private boolean mayBeTorn(Path log, NavigableSet<Path> logs) {
    return !synced.isEmpty()
        && logs.tailSet(log, false).stream().allMatch(later -> later.toFile().length() == 0);
  }

  private boolean lacksSyncedBytes(LogFile file) {
    return file.validBytes() < synced.getOrDefault(String.valueOf(file.path().getFileName()), 0L);
  }

  /** RocksDB deletes a log once its manifest says that tables hold all of it. */
  private boolean isNeeded(Path log) throws IOException {
    if (firstNeededLog == UNKNOWN) {
      firstNeededLog = readFirstNeededLog();
    }
    return numberOf(log) >= firstNeededLog;
  }

  private long readFirstNeededLog() throws IOException {
    List<LogFile> corrupt = new ArrayList<>(torn);
    for (Path log : logs()) {
      corrupt.add(LogFile.read(log));
    }
    corrupt.removeIf(file -> !file.isCorrupt());
    boolean isReadable =
        corrupt.isEmpty() && interruptedSwitch == null && RocksPaths.isOpenable(freezer);
    try (ShadowCopy shadow = isReadable ? null : ShadowCopy.of(freezer)) {
      Path readable = freezer;
      if (shadow != null) {
        readable = shadow.path();
        if (interruptedSwitch != null) {
          interruptedSwitch.undoIn(readable);
        }
        for (LogFile file : corrupt) {
          LogFile.read(shadow.copyOf(file.path())).truncateToValid();
        }
      }
      return firstLogToKeep.applyAsLong(readable);
    }
  }

  private List<Path> logs() throws IOException {
    return DurableFiles.list(freezer).stream().filter(SyncedSizes::isLog).toList();
  }

  private static String damageIn(LogFile file) {
    return file.path() + " is damaged or cut short after byte " + file.validBytes();
  }

  private static long numberOf(Path log) {
    return SyncedSizes.numberOf(String.valueOf(log.getFileName()));
  }
}
