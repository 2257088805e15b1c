package nds.server.replication;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import nds.server.base.BackgroundThreads;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The older part of a backlog, in unlinked files, so that a crash leaves none behind. One thread
 * does all reads and writes in order, so a read finds what was written before it.
 */
final class BacklogFiles {
  /** A multiple of the chunk size, so that no write spans two files. */
  private static final long FILE_BYTES = 256L * Backlog.CHUNK_BYTES;

  private final Path directory;
  private final ExecutorService thread = BackgroundThreads.inOrder("nds-backlog");
  private final TreeMap<Long, FileChannel> files = new TreeMap<>();
  private final AtomicLong unwrittenBytes = new AtomicLong();

  BacklogFiles(Path directory) {
    this.directory = directory;
  }

  long unwrittenBytes() {
    return unwrittenBytes.get();
  }

  /** Reports the failure, or null for success, before any later read begins. */
  void write(long position, byte[] chunk, Consumer<@Nullable Exception> outcome) {
    unwrittenBytes.addAndGet(chunk.length);
    thread.execute(
        () -> {
          try {
            FileChannel file = files.computeIfAbsent(position / FILE_BYTES, unused -> newFile());
            for (ByteBuffer rest = ByteBuffer.wrap(chunk); rest.hasRemaining(); ) {
              file.write(rest, position % FILE_BYTES + rest.position());
            }
            outcome.accept(null);
          } catch (IOException | UncheckedIOException e) {
            outcome.accept(e);
          } finally {
            unwrittenBytes.addAndGet(-chunk.length);
          }
        });
  }

  /** Reads {@code length} bytes, or fewer if their file ends first. */
  CompletableFuture<byte[]> read(long position, int length) {
    return CompletableFuture.supplyAsync(
        () -> {
          ByteBuffer bytes =
              ByteBuffer.allocate((int) Math.min(length, FILE_BYTES - position % FILE_BYTES));
          FileChannel file = files.get(position / FILE_BYTES);
          try {
            while (bytes.hasRemaining()) {
              if (file == null || file.read(bytes, position % FILE_BYTES + bytes.position()) < 0) {
                throw new EOFException("the backlog's file is cut short");
              }
            }
          } catch (IOException e) {
            throw new UncheckedIOException(e.getMessage(), e);
          }
          return bytes.array();
        },
        thread);
  }

  void dropBefore(long position) {
    thread.execute(
        () -> {
          Map<Long, FileChannel> dropped = files.headMap(position / FILE_BYTES);
          dropped.values().forEach(BacklogFiles::close);
          dropped.clear();
        });
  }

  private FileChannel newFile() {
    try {
      Path name = directory.resolve("backlog-" + ReplicationPosition.newId() + ".tmp");
      return FileChannel.open(name, CREATE_NEW, READ, WRITE, DELETE_ON_CLOSE);
    } catch (IOException e) {
      throw new UncheckedIOException("cannot create a file in " + directory, e);
    }
  }

  private static void close(FileChannel file) {
    try {
      file.close();
    } catch (IOException e) {
      LoggerFactory.getLogger(BacklogFiles.class).warn("Cannot close a file of the backlog", e);
    }
  }
}
