package nds.engine.io;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * Exclusive use of a data directory. RocksDB's own lock comes too late, after it has rotated the
 * other server's log, and is let go whenever the freezer is reopened.
 */
public final class DirectoryLock implements AutoCloseable {
  private static final String FILE_NAME = "nds.lock";

  /** Closing any descriptor of a file drops the process's lock, so a second must not be opened. */
  private static final Set<Path> HELD_BY_THIS_PROCESS = ConcurrentHashMap.newKeySet();

  private final Path file;
  private final FileChannel channel;

  private DirectoryLock(Path file, FileChannel channel) {
    this.file = file;
    this.channel = channel;
  }

  public static DirectoryLock acquire(Path directory) throws IOException {
    return acquire(directory, false);
  }

  /** Takes a shared lock, and writes nothing. Returns null if no server has used the directory. */
  public static @Nullable DirectoryLock acquireToRead(Path directory) throws IOException {
    return Files.exists(directory.resolve(FILE_NAME)) ? acquire(directory, true) : null;
  }

  private static DirectoryLock acquire(Path directory, boolean shared) throws IOException {
    Path file = directory.toRealPath().resolve(FILE_NAME);
    if (!HELD_BY_THIS_PROCESS.add(file)) {
      throw inUse(directory, shared);
    }
    FileChannel channel = null;
    try {
      channel =
          shared
              ? FileChannel.open(file, StandardOpenOption.READ)
              : FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (channel.tryLock(0, Long.MAX_VALUE, shared) == null) {
        throw inUse(directory, shared);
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

  /** Whether {@link #rememberFreezer} was ever called here. */
  public boolean remembersFreezer() throws IOException {
    return channel.size() > 0;
  }

  public void rememberFreezer() {
    try {
      if (!remembersFreezer()) {
        channel.write(ByteBuffer.wrap(new byte[] {'\n'}));
      }
    } catch (IOException diskIsFull) {
      // The next start tries again.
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

  private static StorageException inUse(Path directory, boolean toRead) {
    String advice =
        toRead ? ": stop that server, or read a snapshot, which NDS SNAPSHOT makes" : "";
    return new StorageException(directory + " is in use by another server" + advice);
  }
}
