package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;
import nds.engine.io.FreezerSwap;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The snapshots in a directory. Each is {@code snapshot_<name>}: a checkpoint with a manifest. An
 * unnamed snapshot uses its UTC time as the name.
 */
public final class Snapshots {
  static final String PREFIX = "snapshot_";

  private Snapshots() {}

  /**
   * Takes a snapshot of the data as of this call, in the background. Call it on the engine's owner
   * thread, where the future also completes.
   */
  public static CompletableFuture<Path> take(Engine engine, Path directory, @Nullable String name) {
    requireAllowed(name);
    if (name != null && exists(pathOf(directory, name))) {
      throw new IllegalArgumentException(inUse(name));
    }
    return engine.withCheckpoints(maker -> make(maker, directory, name));
  }

  /**
   * Saves the engine's data as a snapshot, and then calls {@link Engine#replaceData}. It blocks.
   *
   * @param name gets a numeric suffix if it is already in use
   * @return the snapshot
   */
  public static Path replaceKeepingOld(Engine engine, Path directory, Path freezer, String name) {
    requireAllowed(name);
    Path snapshot = make(engine::checkpointAndWait, directory, unusedName(directory, name));
    engine.replaceData(freezer, null);
    return snapshot;
  }

  /**
   * Turns the checkpoint that the engine kept when it upgraded the storage format into a snapshot.
   * The caller must hold the directory's lock.
   *
   * @return the snapshot, or null if there is no such checkpoint
   */
  public static @Nullable Path adoptDataBeforeUpgrade(Path directory) throws IOException {
    Path kept = directory.resolve(FreezerSwap.BEFORE_UPGRADE);
    if (!exists(kept)) {
      return null;
    }
    Files.deleteIfExists(kept.resolve(Manifest.FILE_NAME));
    Manifest manifest = Manifest.describe(kept);
    return publish(
        kept, manifest, directory, unusedName(directory, "format-" + manifest.formatVersion()));
  }

  /** The names in order, which for unnamed snapshots is the oldest first. */
  public static List<String> names(Path directory) {
    try {
      return DurableFiles.list(directory).stream()
          .filter(entry -> Files.isDirectory(entry, LinkOption.NOFOLLOW_LINKS))
          .map(entry -> String.valueOf(entry.getFileName()))
          .filter(entry -> entry.startsWith(PREFIX))
          .map(entry -> entry.substring(PREFIX.length()))
          .filter(FileNames::isPlain)
          .toList();
    } catch (IOException e) {
      throw new StorageException("cannot list the snapshots", e);
    }
  }

  public static Path pathOf(Path directory, String name) {
    FileNames.requirePlain(name);
    return directory.resolve(PREFIX + name);
  }

  public static String nameOf(Path snapshot) {
    return String.valueOf(snapshot.getFileName()).substring(PREFIX.length());
  }

  public static boolean isUnnamed(String name) {
    return timeOf(name).isPresent();
  }

  /** The time of the newest snapshot that was given no name. */
  public static Optional<Instant> timeOfNewestUnnamed(Path directory) {
    return names(directory).stream()
        .map(Snapshots::timeOf)
        .flatMap(Optional::stream)
        .max(Comparator.naturalOrder());
  }

  /**
   * Deletes a snapshot by an atomic move, so that a crash cannot leave half of it.
   *
   * @param trash a {@link TemporaryDirectory} directory, whose closing deletes the files
   * @return false if there is no such snapshot
   */
  public static boolean drop(Path directory, String name, Path trash) {
    Path snapshot = pathOf(directory, name);
    if (!Files.isDirectory(snapshot, LinkOption.NOFOLLOW_LINKS)) {
      return false;
    }
    try {
      Files.move(snapshot, pathOf(trash, name), StandardCopyOption.ATOMIC_MOVE);
      DurableFiles.sync(directory);
      return true;
    } catch (IOException e) {
      throw new StorageException("cannot delete " + snapshot, e);
    }
  }

  /** Like {@link #drop}, but needs no free space. A crash may leave some files, but no manifest. */
  public static boolean deleteInPlace(Path directory, String name) {
    Path snapshot = pathOf(directory, name);
    if (!Files.isDirectory(snapshot, LinkOption.NOFOLLOW_LINKS)) {
      return false;
    }
    try {
      Files.deleteIfExists(snapshot.resolve(Manifest.FILE_NAME));
      DurableFiles.deleteTree(snapshot);
      return true;
    } catch (IOException e) {
      throw new StorageException("cannot delete " + snapshot, e);
    }
  }

  /**
   * Keeps the newest {@code keep} usable unnamed snapshots, and drops the older unnamed ones. An
   * unusable snapshot does not count, and is logged each time until it is dropped.
   *
   * <p>One older snapshot is spared while all those kept have lost most of its keys. Otherwise a
   * schedule would soon replace every copy from before an accidental FLUSHALL.
   *
   * @return the names of those dropped
   */
  public static List<String> prune(Path directory, int keep, Path trash) {
    List<String> unnamed = names(directory).stream().filter(Snapshots::isUnnamed).toList();
    int oldestKept = unnamed.size();
    long mostKeysKept = 0;
    for (int kept = 0; kept < keep && oldestKept > 0; ) {
      SnapshotCandidate candidate =
          SnapshotCandidate.at(pathOf(directory, unnamed.get(--oldestKept)));
      if (candidate.isUsable()) {
        kept++;
        mostKeysKept = Math.max(mostKeysKept, candidate.keys());
      } else {
        LoggerFactory.getLogger(Snapshots.class).warn("{}", candidate.warning());
      }
    }
    List<String> surplus = new ArrayList<>(unnamed.subList(0, oldestKept));
    spareLastBeforeLoss(directory, surplus, mostKeysKept);
    surplus.forEach(name -> drop(directory, name, trash));
    return surplus;
  }

  /** Whether data has lost more than half of its keys, which is more likely a mistake than not. */
  public static boolean hasLostMostKeys(long keysBefore, long keysNow) {
    return keysBefore > 2 * keysNow;
  }

  /**
   * Takes the snapshot with the most keys off the list, if the kept ones have lost most of them.
   */
  private static void spareLastBeforeLoss(Path directory, List<String> surplus, long keysKept) {
    surplus.stream()
        .map(name -> SnapshotCandidate.at(pathOf(directory, name)))
        .reduce((older, newer) -> older.keys() > newer.keys() ? older : newer)
        .filter(fullest -> hasLostMostKeys(fullest.keys(), keysKept))
        .ifPresent(
            fullest -> {
              String name = nameOf(fullest.path());
              surplus.remove(name);
              LoggerFactory.getLogger(Snapshots.class)
                  .warn(
                      "The snapshot {} is kept beyond nds-snapshot-keep, because it has {} keys and"
                          + " the newer ones have at most {}. If that loss was intended, delete it"
                          + " with NDS DROPSNAPSHOT",
                      name,
                      fullest.keys(),
                      keysKept);
            });
  }

  /** Turns a directory of synced files into a snapshot, by adding the manifest and renaming it. */
  static Path publish(Path staged, Manifest manifest, Path directory, @Nullable String name) {
    Path target = pathOf(directory, name == null ? nextTimeName(directory) : name);
    if (exists(target)) {
      throw new StorageException(inUse(nameOf(target)));
    }
    try {
      manifest.writeInto(staged);
      DurableFiles.publish(staged, target);
      return target;
    } catch (IOException e) {
      throw new StorageException("cannot make a snapshot", e);
    }
  }

  private static Path make(Consumer<Path> maker, Path directory, @Nullable String name) {
    try (Checkpoint checkpoint = Checkpoint.make(maker, directory)) {
      return publish(checkpoint.path(), checkpoint.manifest(), directory, name);
    }
  }

  private static void requireAllowed(@Nullable String name) {
    if (name != null) {
      FileNames.requirePlain(name);
      if (isUnnamed(name)) {
        throw new IllegalArgumentException("names of that form are kept for unnamed snapshots");
      }
    }
  }

  private static String unusedName(Path directory, String name) {
    String unused = name;
    for (int number = 2; exists(pathOf(directory, unused)); number++) {
      unused = name + "-" + number;
    }
    return unused;
  }

  private static String inUse(String name) {
    return "a snapshot named '" + name + "' exists already";
  }

  private static boolean exists(Path path) {
    return Files.exists(path, LinkOption.NOFOLLOW_LINKS);
  }

  /** Returns a time after all existing names, so that pruning is safe if the clock is set back. */
  private static String nextTimeName(Path directory) {
    Instant now = Instant.now();
    Instant earliest = timeOfNewestUnnamed(directory).map(time -> time.plusMillis(1)).orElse(now);
    return timeFormat().format(now.isBefore(earliest) ? earliest : now);
  }

  static Optional<Instant> timeOf(String name) {
    try {
      return Optional.of(timeFormat().parse(name, Instant::from));
    } catch (DateTimeParseException named) {
      return Optional.empty();
    }
  }

  /** Built on demand, because every start loads this class and few starts need the format. */
  private static DateTimeFormatter timeFormat() {
    return DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmss.SSS'Z'", Locale.ROOT)
        .withZone(ZoneOffset.UTC);
  }
}
