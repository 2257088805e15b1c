package nds.server.replication;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.Unpooled;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.server.base.BackgroundThreads;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;

/** A replica's socket as a blocking stream. It throws once the replica disconnects. */
final class ReplicaOutput extends OutputStream {
  private static final int BUFFER_BYTES = 128 * 1024;
  private static final long POLL_MILLIS = 100;
  private static final int POLLS_PER_NEWLINE = 10;

  private final Config config;
  private final Replica replica;
  private final ReplicationStats stats;
  private final byte[] buffer = new byte[BUFFER_BYTES];
  private int used;
  private long keptAliveNanos;

  ReplicaOutput(Config config, Replica replica, ReplicationStats stats) {
    this.config = config;
    this.replica = replica;
    this.stats = stats;
    keptAliveNanos = replica.clock.nanos();
  }

  void line(String text) throws IOException {
    write((text + "\r\n").getBytes(US_ASCII));
  }

  /** Sends a file from its start, without moving its position. */
  void copy(FileChannel file, long bytes) throws IOException {
    for (long done = 0; done < bytes; ) {
      int read =
          file.read(
              ByteBuffer.wrap(buffer, used, (int) Math.min(BUFFER_BYTES - used, bytes - done)),
              done);
      if (read < 0) {
        throw new EOFException("a file is shorter than it was");
      }
      done += read;
      advance(read);
    }
  }

  /** Waits for a future. With {@code keepsAlive}, it sends a newline every second meanwhile. */
  <T> T await(CompletableFuture<T> future, boolean keepsAlive) throws IOException {
    flush();
    for (int polls = 1; !isDoneSoon(future); polls++) {
      if (keepsAlive && polls % POLLS_PER_NEWLINE == 0) {
        write('\n');
        flush();
      }
    }
    return future.join();
  }

  /**
   * Sends a newline, at most once a second. Call it often while the data is not ready to be sent.
   */
  void keepAlive() {
    if (replica.clock.nanos() - keptAliveNanos >= TimeUnit.SECONDS.toNanos(1)) {
      keptAliveNanos = replica.clock.nanos();
      try {
        write('\n');
        flush();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  @Override
  public void write(int oneByte) throws IOException {
    buffer[used] = (byte) oneByte;
    advance(1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    for (int done = 0; done < length; ) {
      int part = Math.min(length - done, BUFFER_BYTES - used);
      System.arraycopy(bytes, offset + done, buffer, used, part);
      done += part;
      advance(part);
    }
  }

  @Override
  public void flush() throws IOException {
    if (used == 0) {
      return;
    }
    CompletableFuture<Void> sent =
        replica.session.connection().endpoint().sendRaw(Unpooled.wrappedBuffer(buffer, 0, used));
    for (long waitedMillis = 0; !isDoneSoon(sent); waitedMillis += POLL_MILLIS) {
      if (waitedMillis / 1000 >= config.get(ReplicationSettings.TIMEOUT)) {
        throw new IOException("it has been stuck for longer than repl-timeout");
      }
    }
    stats.outputBytes.add(used);
    replica.untransferredBytes = Math.max(0, replica.untransferredBytes - used);
    used = 0;
  }

  private void advance(int bytes) throws IOException {
    used += bytes;
    if (used == BUFFER_BYTES) {
      flush();
    }
  }

  private boolean isDoneSoon(CompletableFuture<?> future) throws IOException {
    if (replica.disconnected) {
      throw new IOException("it is gone");
    }
    return BackgroundThreads.await(future, POLL_MILLIS);
  }
}
