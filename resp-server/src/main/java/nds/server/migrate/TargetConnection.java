package nds.server.migrate;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ProtocolException;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.server.command.CommandError;
import nds.snapshot.resp.RespDecoder;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;

/** A blocking connection to a server that keys migrate to. A timeout bounds each read and write. */
final class TargetConnection {
  /** A read or write has failed, and the connection must be closed. */
  static final class Broken extends RuntimeException {
    private Broken(String action, IOException cause) {
      super("error or timeout " + action + " to target instance", cause);
    }

    boolean timedOut() {
      return getCause() instanceof SocketTimeoutException;
    }

    CommandError asError() {
      return CommandError.ofResource("IOERR", String.valueOf(getMessage()));
    }
  }

  private static final int BUFFER_BYTES = 64 * 1024;
  private static final int MAX_REPLY_BYTES = 4096;

  private final Socket socket;
  private final InputStream in;
  private final OutputStream out;
  private final RespEncoder encoder = new RespEncoder();
  private final RespDecoder decoder = new RespDecoder(MAX_REPLY_BYTES);
  private int timeoutMillis;
  long lastUsedMillis;

  TargetConnection(Socket socket) throws IOException {
    this.socket = socket;
    in = new BufferedInputStream(socket.getInputStream());
    out = new BufferedOutputStream(new TimedOutput(), BUFFER_BYTES);
  }

  void setTimeoutMillis(int timeoutMillis) {
    this.timeoutMillis = timeoutMillis;
  }

  /** Sends a command, and returns the text of its reply if that is an error. */
  @Nullable String call(byte[]... words) {
    encoder.writeCommand(words, this::sendRaw);
    return readError();
  }

  void beginCommand(int words) {
    encoder.writeHeader('*', words, this::sendRaw);
  }

  void send(byte[] word) {
    encoder.writeBulk(word, this::sendRaw);
  }

  void send(Dump dump) {
    encoder.writeHeader('$', dump.length(), this::sendRaw);
    dump.copyTo(this::sendRaw);
    encoder.writeLineEnd(this::sendRaw);
  }

  /** Waits for the next reply, which must be a status or an error. Null for a status. */
  @Nullable String readError() {
    try {
      out.flush();
    } catch (IOException e) {
      throw new Broken("writing", e);
    }
    try {
      socket.setSoTimeout(timeoutMillis);
      String line = decoder.readLine(in).stripTrailing();
      if (!line.startsWith("+") && !line.startsWith("-")) {
        throw new ProtocolException("the reply is neither a status nor an error");
      }
      return line.startsWith("-") ? line.substring(1) : null;
    } catch (IOException e) {
      throw new Broken("reading", e);
    }
  }

  /** Closes the socket without waiting for unsent bytes. Any thread may call it. */
  void close() {
    try (socket) {
      socket.setSoLinger(true, 0);
    } catch (IOException alreadyClosed) {
      // There is nothing left to release.
    }
  }

  private void sendRaw(byte[] bytes, int offset, int length) {
    try {
      out.write(bytes, offset, length);
    } catch (IOException e) {
      throw new Broken("writing", e);
    }
  }

  /** A socket has no timeout for writes, so a timer closes the socket if a write is stuck. */
  private final class TimedOutput extends OutputStream {
    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      for (int done = 0, part; done < length; done += part) {
        part = Math.min(length - done, BUFFER_BYTES);
        CompletableFuture<Boolean> written = new CompletableFuture<>();
        var unused =
            written
                .completeOnTimeout(false, timeoutMillis, TimeUnit.MILLISECONDS)
                .thenAccept(this::closeUnless);
        try {
          socket.getOutputStream().write(bytes, offset + done, part);
        } finally {
          written.complete(true);
        }
      }
    }

    private void closeUnless(boolean written) {
      if (!written) {
        TargetConnection.this.close();
      }
    }
  }
}
