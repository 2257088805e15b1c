package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.engine.internal.freezer.DurableFiles;
import org.jspecify.annotations.Nullable;

/**
 * The snapshots in a directory. Each is {@code snapshot_<name>}: a checkpoint with a manifest. One
 * that was given no name is called by its UTC time.
 */
public final class Snapshots {
  static final String PREFIX = "snapshot_";

  private static final String TIME_NAME = "\\d{8}T\\d{6}\\.\\d{3}Z";

  private Snapshots() {}

  /** Takes a snapshot that is called by its time. */
  public static CompletableFuture<Path> take(Engine engine, Path directory) {
    return take(engine, directory, null);
  }

  /**
   * Flushes and takes a snapshot, beside normal service. Called and completed on the engine's owner
   * thread. It fails if the name is in use.
   *
   * @throws IllegalArgumentException if the name is not allowed
   */
  public static CompletableFuture<Path> take(Engine engine, Path directory, @Nullable String name) {
    requireAllowed(name);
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

  public static boolean isUnnamed(String name) {
    return name.matches(TIME_NAME);
  }

  /** Returns false if there is no such snapshot. It takes as long as deleting the files does. */
  public static boolean drop(Path directory, String name) {
    Path snapshot = pathOf(directory, name);
    if (!Files.isDirectory(snapshot, LinkOption.NOFOLLOW_LINKS)) {
      return false;
    }
    // Renamed first, so that a crash leaves no half of a snapshot.
    try (Scratch bin = Scratch.in(directory)) {
      Files.move(snapshot, bin.freezer());
      DurableFiles.sync(directory);
      return true;
    } catch (IOException e) {
      throw new StorageException("cannot delete " + snapshot, e);
    }
  }

  /** Drops all but the newest so many unnamed snapshots, and returns the names of those dropped. */
  public static List<String> prune(Path directory, int keep) {
    List<String> unnamed = names(directory).stream().filter(Snapshots::isUnnamed).toList();
    List<String> surplus = unnamed.subList(0, Math.max(0, unnamed.size() - keep));
    surplus.forEach(name -> drop(directory, name));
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
      throw new StorageException("a snapshot named '" + name + "' exists already");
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

  private static boolean exists(Path path) {
    return Files.exists(path, LinkOption.NOFOLLOW_LINKS);
  }

  /** Later than all others even if the clock was set back, or pruning would take the newest. */
  private static String nextTimeName(Path directory) {
    DateTimeFormatter format =
        DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmss.SSS'Z'", Locale.ROOT)
            .withZone(ZoneOffset.UTC);
    String next = format.format(Instant.now());
    for (String name : names(directory)) {
      if (isUnnamed(name) && name.compareTo(next) >= 0) {
        next = format.format(format.parse(name, Instant::from).plusMillis(1));
      }
    }
    return next;
  }
}
