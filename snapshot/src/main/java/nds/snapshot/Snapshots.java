package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.engine.internal.freezer.DurableFiles;

/** Makes snapshots: directories of hard links that open as a freezer. */
public final class Snapshots {
  private static final String DRAFTS = "snapshot.draft";

  private Snapshots() {}

  /**
   * Flushes, and makes {@code snapshot_<UTC time>} in a directory, beside normal service. Called
   * and completed on the engine's owner thread.
   */
  public static CompletableFuture<Path> take(Engine engine, Path directory) {
    return engine.withCheckpoints(checkpoint -> take(checkpoint, directory));
  }

  /** Removes what a crash during a snapshot left, whose links would hold disk space for ever. */
  public static void removeDrafts(Path directory) {
    try {
      DurableFiles.deleteTree(directory.resolve(DRAFTS));
    } catch (IOException e) {
      throw new StorageException("cannot remove an unfinished snapshot", e);
    }
  }

  private static Path take(Consumer<Path> checkpoint, Path directory) {
    removeDrafts(directory);
    try {
      Path draft = Files.createDirectories(directory.resolve(DRAFTS)).resolve("checkpoint");
      checkpoint.accept(draft);
      Path target = unusedName(directory);
      DurableFiles.publish(draft, target);
      return target;
    } catch (IOException e) {
      throw new StorageException("cannot make a snapshot", e);
    } finally {
      removeDrafts(directory);
    }
  }

  private static Path unusedName(Path directory) {
    DateTimeFormatter format =
        DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmss.SSS'Z'", Locale.ROOT)
            .withZone(ZoneOffset.UTC);
    for (Instant time = Instant.now(); ; time = time.plusMillis(1)) {
      Path target = directory.resolve("snapshot_" + format.format(time));
      if (!Files.exists(target)) {
        return target;
      }
    }
  }
}
