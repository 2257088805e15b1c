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
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.engine.internal.freezer.DurableFiles;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The snapshots in a directory. Each is {@code snapshot_<name>}: a checkpoint with a manifest. One
 * that was given no name is called by its UTC time.
 */
public final class Snapshots {
  static final String PREFIX = "snapshot_";

  private Snapshots() {}

  /** Takes a snapshot that is called by its time. */
  public static CompletableFuture<Path> take(Engine engine, Path directory) {
    return take(engine, directory, null);
  }

  /**
   * Takes a snapshot of the data as of this call, beside normal service. Called and completed on
   * the engine's owner thread.
   *
   * @throws IllegalArgumentException if the name is not allowed, or is in use
   */
  public static CompletableFuture<Path> take(Engine engine, Path directory, @Nullable String name) {
    requireAllowed(name);
    if (name != null && exists(pathOf(directory, name))) {
      throw new IllegalArgumentException(inUse(name));
    }
    return engine.withCheckpoints(maker -> make(maker, directory, name));
  }

  /**
   * Keeps the engine's data as a snapshot, and then does {@link Engine#replaceData}. It blocks.
   *
   * @param name gets a number after it if it is in use
   * @return the snapshot
   */
  public static Path replaceKeepingOld(Engine engine, Path directory, Path freezer, String name) {
    requireAllowed(name);
    String unused = name;
    for (int number = 2; exists(pathOf(directory, unused)); number++) {
      unused = name + "-" + number;
    }
    Path snapshot = make(engine::checkpointAndWait, directory, unused);
    engine.replaceData(freezer, null);
    return snapshot;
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
   * Moves a snapshot out of sight in one step, so that a crash leaves no half of it.
   *
   * @param bin a {@link Scratch} directory, whose closing deletes the files
   * @return false if there is no such snapshot
   */
  public static boolean drop(Path directory, String name, Path bin) {
    Path snapshot = pathOf(directory, name);
    if (!Files.isDirectory(snapshot, LinkOption.NOFOLLOW_LINKS)) {
      return false;
    }
    try {
      Files.move(snapshot, pathOf(bin, name), StandardCopyOption.ATOMIC_MOVE);
      DurableFiles.sync(directory);
      return true;
    } catch (IOException e) {
      throw new StorageException("cannot delete " + snapshot, e);
    }
  }

  /**
   * Like {@link #drop}, and needs no free space. A crash may leave a part, which has no manifest.
   */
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
   * Keeps the newest so many unnamed snapshots that are usable, and drops all older unnamed ones.
   * An unusable one does not count, and is logged for as long as it stays.
   *
   * @return the names of those dropped
   */
  public static List<String> prune(Path directory, int keep, Path bin) {
    List<String> unnamed = names(directory).stream().filter(Snapshots::isUnnamed).toList();
    int oldestKept = unnamed.size();
    for (int kept = 0; kept < keep && oldestKept > 0; ) {
      Candidate candidate = Candidate.at(pathOf(directory, unnamed.get(--oldestKept)));
      if (candidate.isUsable()) {
        kept++;
      } else {
        LoggerFactory.getLogger(Snapshots.class).warn("{}", candidate.warning());
      }
    }
    List<String> surplus = unnamed.subList(0, oldestKept);
    surplus.forEach(name -> drop(directory, name, bin));
    return surplus;
  }

  /**
   * For start-up: removes the checkpoints and other {@link Scratch} directories that a crash left,
   * whose links would hold disk space for ever.
   */
  public static void removeDrafts(Path directory) {
    Scratch.removeAll(directory);
  }

  /** Gives a directory of synced files its manifest and its name. */
  static Path publish(Path draft, Manifest manifest, Path directory, @Nullable String name) {
    Path target = pathOf(directory, name == null ? nextTimeName(directory) : name);
    if (exists(target)) {
      throw new StorageException(inUse(nameOf(target)));
    }
    try {
      manifest.writeInto(draft);
      DurableFiles.publish(draft, target);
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

  private static String inUse(String name) {
    return "a snapshot named '" + name + "' exists already";
  }

  private static boolean exists(Path path) {
    return Files.exists(path, LinkOption.NOFOLLOW_LINKS);
  }

  /** Later than all others even if the clock was set back, or pruning would take the newest. */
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

  /** No constant, since every start loads this class and few need this. */
  private static DateTimeFormatter timeFormat() {
    return DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmss.SSS'Z'", Locale.ROOT)
        .withZone(ZoneOffset.UTC);
  }
}
