package nds.server.replication;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import nds.server.base.Clock;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.snapshot.resp.RespDecoder;
import nds.snapshot.resp.RespEncoder;

/** The blocking socket to a master. It reads lines, and counts the bytes read. */
final class MasterSocket implements Closeable {
  private static final int MAX_LINE_BYTES = 4096;
  private static final int BUFFER_BYTES = 64 * 1024;

  private final Socket socket;
  private final Clock clock;
  private final InputStream in;
  private final RespDecoder decoder = new RespDecoder(MAX_LINE_BYTES);
  private volatile boolean broken;
  private volatile long readBytes;
  private volatile long lastReadMillis;

  MasterSocket(Socket socket, Config config, Clock clock, ReplicationStats stats)
      throws IOException {
    this.socket = socket;
    this.clock = clock;
    lastReadMillis = clock.millis();
    InputStream counted =
        new FilterInputStream(socket.getInputStream()) {
          @Override
          public int read(byte[] bytes, int offset, int length) throws IOException {
            try {
              socket.setSoTimeout(timeoutMillis(config));
              int read = super.read(bytes, offset, length);
              if (read < 0) {
                throw new EOFException("the master closed the connection");
              }
              stats.inputBytes.add(read);
              noteRead(read);
              return read;
            } catch (IOException e) {
              broken = true;
              throw e;
            }
          }
        };
    in = new BufferedInputStream(counted, BUFFER_BYTES);
  }

  static int timeoutMillis(Config config) {
    return (int) Math.min(Integer.MAX_VALUE, config.get(ReplicationSettings.TIMEOUT) * 1000L);
  }

  /** Returns the input, which throws when the master closes the connection. */
  InputStream input() {
    return in;
  }

  /** Whether a read or write has failed, which tells a broken link from refused content. */
  boolean isBroken() {
    return broken;
  }

  long readBytes() {
    return readBytes;
  }

  long silentSeconds() {
    return Math.max(0, clock.millis() - lastReadMillis) / 1000;
  }

  String localAddress() {
    return socket.getLocalAddress().getHostAddress() + ":" + socket.getLocalPort();
  }

  synchronized void write(byte[] bytes) throws IOException {
    try {
      socket.getOutputStream().write(bytes);
    } catch (IOException e) {
      broken = true;
      throw e;
    }
  }

  String ask(String... request) throws IOException {
    write(RespEncoder.encode(request));
    return readLine();
  }

  /** Skips empty lines, which only keep the link alive. The result is safe to log. */
  String readLine() throws IOException {
    String line;
    do {
      line = decoder.readLine(in).replace("\r", "");
    } while (line.isEmpty());
    return line.replaceAll("[^ -~]", "?");
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the link's thread reads the socket.
  private void noteRead(int bytes) {
    readBytes += bytes;
    lastReadMillis = clock.millis();
  }
}
