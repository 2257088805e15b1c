package nds.engine.io;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * Replaces one freezer with another, in a data directory that the caller has locked.
 *
 * <p>The old freezer is renamed to {@code freezer.being-replaced}, the new one takes its name and
 * is opened, and then the old one is moved away. That last rename is the commit point: as long as
 * {@code freezer.being-replaced} exists, it is the data.
 */
public final class FreezerSwap {
  public static final String FREEZER = "freezer";

  /** A checkpoint of the data as it was before its storage format was upgraded. */
  public static final String BEFORE_UPGRADE = "freezer.before-upgrade";

  private static final String BEING_REPLACED = "freezer.being-replaced";
  private static final String TRASH = "freezer.trash";

  private final Path live;
  private final Path beingReplaced;
  private final Path trash;

  public FreezerSwap(Path dataDirectory) {
    live = dataDirectory.resolve(FREEZER);
    beingReplaced = dataDirectory.resolve(BEING_REPLACED);
    trash = dataDirectory.resolve(TRASH);
  }

  /** Where the data is, also after a crash in a swap. It need not exist. */
  public Path current() {
    return Files.exists(beingReplaced) ? beingReplaced : live;
  }

  /** Rolls back a swap that a crash interrupted. */
  public void recover() throws IOException {
    if (Files.exists(beingReplaced)) {
      if (Files.exists(live)) {
        rename(live, placeInTrash());
      }
      rename(beingReplaced, live);
    }
  }

  /** Must be followed by {@link #commit} or {@link #rollBack}, even if it fails. */
  public void begin(Path incoming) throws IOException {
    DurableFiles.syncTree(incoming);
    if (Files.exists(live)) {
      rename(live, beingReplaced);
    }
    rename(incoming, live);
  }

  public void commit(@Nullable Path keepOldAs) throws IOException {
    if (Files.exists(beingReplaced)) {
      rename(beingReplaced, keepOldAs == null ? placeInTrash() : keepOldAs);
    }
  }

  /** Returns false if it is too late, as when only the sync after the commit point failed. */
  public boolean rollBack(Path incoming) throws IOException {
    if (!Files.exists(beingReplaced)) {
      return Files.exists(incoming);
    }
    if (Files.exists(live)) {
      rename(live, incoming);
    }
    rename(beingReplaced, live);
    return true;
  }

  /** The whole swap, for a directory whose freezer is not open. */
  public void install(Path incoming) throws IOException {
    try {
      begin(incoming);
      commit(null);
    } catch (IOException e) {
      rollBack(incoming);
      throw e;
    }
  }

  public void emptyTrash() {
    try {
      DurableFiles.deleteTree(trash);
    } catch (IOException e) {
      throw new StorageException("cannot delete replaced data", e);
    }
  }

  private Path placeInTrash() throws IOException {
    return Files.createTempDirectory(Files.createDirectories(trash), "").resolve(FREEZER);
  }

  private static void rename(Path from, Path to) throws IOException {
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    DurableFiles.sync(requireNonNull(to.toAbsolutePath().getParent()));
    DurableFiles.sync(requireNonNull(from.toAbsolutePath().getParent()));
  }
}
