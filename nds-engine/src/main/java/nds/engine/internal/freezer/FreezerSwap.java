package nds.engine.internal.freezer;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * Puts one freezer in the place of another, in a data directory that the caller has locked.
 *
 * <p>The old freezer steps aside, the new one takes its name and is tried, and then the old one is
 * moved away. That last rename is the commit point: while the old freezer is aside, it is the data.
 */
public final class FreezerSwap {
  static final String FREEZER = "freezer";
  private static final String ASIDE = "freezer.being-replaced";
  private static final String TRASH = "freezer.trash";

  private final Path live;
  private final Path aside;
  private final Path trash;

  public FreezerSwap(Path dataDirectory) {
    live = dataDirectory.resolve(FREEZER);
    aside = dataDirectory.resolve(ASIDE);
    trash = dataDirectory.resolve(TRASH);
  }

  /** Whether a swap may delete the entry of a data directory that has this name. */
  public static boolean owns(String name) {
    return List.of(FREEZER, ASIDE, TRASH).contains(name);
  }

  /** Where the data is, also after a crash in a swap. It need not exist. */
  public Path current() {
    return Files.exists(aside) ? aside : live;
  }

  /** Takes back a swap that was cut short. */
  public void recover() throws IOException {
    if (Files.exists(aside)) {
      if (Files.exists(live)) {
        rename(live, placeInTrash());
      }
      rename(aside, live);
    }
  }

  /** Follow it with {@link #commit} or, also if it fails, {@link #rollBack}. */
  void begin(Path incoming) throws IOException {
    DurableFiles.syncTree(incoming);
    if (Files.exists(live)) {
      rename(live, aside);
    }
    rename(incoming, live);
  }

  void commit(@Nullable Path keepOldAs) throws IOException {
    if (Files.exists(aside)) {
      rename(aside, keepOldAs == null ? placeInTrash() : keepOldAs);
    }
  }

  /** Returns false if it is too late, as when only the sync after the commit point failed. */
  boolean rollBack(Path incoming) throws IOException {
    if (!Files.exists(aside)) {
      return Files.exists(incoming);
    }
    if (Files.exists(live)) {
      rename(live, incoming);
    }
    rename(aside, live);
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
