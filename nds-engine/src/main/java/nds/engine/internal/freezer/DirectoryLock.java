package nds.engine.internal.freezer;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import nds.engine.StorageException;

/**
 * Exclusive use of a data directory. RocksDB's own lock comes too late, after it has rotated the
 * other server's log, and is let go whenever the freezer is reopened.
 */
final class DirectoryLock implements AutoCloseable {
  /** Closing any descriptor of a file drops the process's lock, so a second must not be opened. */
  private static final Set<Path> HELD_BY_THIS_PROCESS = ConcurrentHashMap.newKeySet();

  private final Path file;
  private final FileChannel channel;

  private DirectoryLock(Path file, FileChannel channel) {
    this.file = file;
    this.channel = channel;
  }

  static DirectoryLock acquire(Path directory) throws IOException {
    Path file = directory.toRealPath().resolve("nds.lock");
    if (!HELD_BY_THIS_PROCESS.add(file)) {
      throw inUse(directory);
    }
    FileChannel channel = null;
    try {
      channel = FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (channel.tryLock() == null) {
        throw inUse(directory);
      }
      return new DirectoryLock(file, channel);
    } catch (IOException | RuntimeException e) {
      HELD_BY_THIS_PROCESS.remove(file);
      if (channel != null) {
        channel.close();
      }
      throw e;
    }
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      throw new StorageException("cannot release " + file, e);
    } finally {
      HELD_BY_THIS_PROCESS.remove(file);
    }
  }

  private static StorageException inUse(Path directory) {
    return new StorageException(directory + " is in use by another server");
  }
}
