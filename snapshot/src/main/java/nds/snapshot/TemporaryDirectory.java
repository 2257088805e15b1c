package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;

/**
 * A temporary directory under {@code <dir>/nds.tmp/}. Closing it deletes it with its contents.
 * After a crash, the next start does so.
 */
public final class TemporaryDirectory implements AutoCloseable {
  static final String DIRECTORY = "nds.tmp";

  private final Path path;

  private TemporaryDirectory(Path path) {
    this.path = path;
  }

  public static TemporaryDirectory in(Path dataDirectory) {
    Path path = dataDirectory.resolve(DIRECTORY).resolve(UUID.randomUUID().toString());
    try {
      return new TemporaryDirectory(Files.createDirectories(path));
    } catch (IOException e) {
      throw new StorageException("cannot make a temporary directory", e);
    }
  }

  /** Whether any temporary directory exists, either in use or left by a crash. */
  public static boolean existsIn(Path dataDirectory) throws IOException {
    Path parent = dataDirectory.resolve(DIRECTORY);
    return Files.isDirectory(parent) && !DurableFiles.list(parent).isEmpty();
  }

  /** Deletes all temporary directories. The caller must hold the data directory's lock. */
  public static void removeAll(Path dataDirectory) {
    delete(dataDirectory.resolve(DIRECTORY));
  }

  public Path path() {
    return path;
  }

  /** Where an engine that was opened on {@link #path} keeps its data. It is not created here. */
  public Path freezer() {
    return path.resolve("freezer");
  }

  /** Blocks while the files are deleted. Any thread may call it, any number of times. */
  @Override
  public synchronized void close() {
    delete(path);
  }

  private static void delete(Path path) {
    try {
      DurableFiles.deleteTree(path);
    } catch (IOException e) {
      throw new StorageException("cannot delete temporary files", e);
    }
  }
}
