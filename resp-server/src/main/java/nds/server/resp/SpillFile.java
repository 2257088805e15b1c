package nds.server.resp;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.netty.channel.DefaultFileRegion;
import io.netty.channel.FileRegion;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.LoggerFactory;

/** An unlinked file, which is gone once its creator and all of its regions have released it. */
final class SpillFile {
  private final FileChannel file;
  private final AtomicInteger users = new AtomicInteger(1);
  private final Runnable whenClosed;

  SpillFile(Path directory, Runnable whenClosed) throws IOException {
    this.whenClosed = whenClosed;
    Path path = Files.createTempFile(directory, "reply-", ".tmp");
    try {
      file = FileChannel.open(path, READ, WRITE);
    } finally {
      Files.delete(path);
    }
  }

  void write(long position, byte[] bytes, int length) throws IOException {
    ByteBuffer source = ByteBuffer.wrap(bytes, 0, length);
    while (source.hasRemaining()) {
      file.write(source, position + source.position());
    }
  }

  /** Gives disk space back. A failure loses nothing, since no region reaches past the size. */
  void truncate(long size) {
    try {
      file.truncate(size);
    } catch (IOException e) {
      LoggerFactory.getLogger(SpillFile.class).warn("Cannot shorten a reply's temporary file", e);
    }
  }

  FileRegion region(long position, long length) {
    users.incrementAndGet();
    // Epoll uses sendfile only for a DefaultFileRegion.
    return new DefaultFileRegion(file, position, length) {
      @Override
      protected void deallocate() {
        SpillFile.this.release();
      }
    };
  }

  void release() {
    if (users.decrementAndGet() == 0) {
      whenClosed.run();
      try {
        file.close();
      } catch (IOException e) {
        LoggerFactory.getLogger(SpillFile.class).warn("Cannot close a reply's temporary file", e);
      }
    }
  }
}
