package nds.tools.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.Socket;
import java.net.SocketException;
import java.util.function.IntFunction;
import nds.snapshot.resp.RespDecoder;
import org.jspecify.annotations.Nullable;

/**
 * A blocking RESP2 client. A reply is an ISO-8859-1 String, a Long, a List of replies or null. An
 * error reply is thrown as {@link ErrorReply}.
 */
public final class RespClient implements Closeable {
  private static final int TIMEOUT_MILLIS = 120_000;
  private static final int MAX_LINE_BYTES = 16_384;

  /** A batch of small commands fits the socket's buffer, so sending never waits for reading. */
  private static final int BATCH_COMMANDS = 512;

  private final Socket socket = new Socket();
  private final InputStream in;
  private final RequestBuffer requests = new RequestBuffer();
  private final RespDecoder decoder = new RespDecoder(MAX_LINE_BYTES);

  /** Receives the reply to the command with the given index. */
  public interface ReplyCheck {
    void accept(int index, @Nullable Object reply) throws IOException;
  }

  public RespClient(int port) throws IOException {
    try {
      socket.connect(Loopback.address(port), TIMEOUT_MILLIS);
      // A socket connects to itself if its ephemeral port happens to be the target port.
      if (socket.getLocalPort() == port) {
        socket.setSoLinger(true, 0);
        throw new ConnectException("nothing listens on port " + port);
      }
      socket.setTcpNoDelay(true);
      socket.setSoTimeout(TIMEOUT_MILLIS);
      in = new BufferedInputStream(socket.getInputStream(), 65_536);
    } catch (IOException e) {
      socket.close();
      throw e;
    }
  }

  public @Nullable Object call(Object... command) throws IOException {
    requests.add(command);
    requests.drainTo(socket.getOutputStream());
    return readReply();
  }

  /** Calls a command whose reply must be of the given type, and so not null. */
  public <T> T callFor(Class<T> type, Object... command) throws IOException {
    Object reply = call(command);
    if (reply == null || !type.isInstance(reply)) {
      throw new IOException("unexpected reply to " + command[0] + ": " + reply);
    }
    return type.cast(reply);
  }

  public void pipeline(int count, IntFunction<Object[]> commands) throws IOException {
    pipeline(count, commands, (index, reply) -> {});
  }

  public void pipeline(int count, IntFunction<Object[]> commands, ReplyCheck check)
      throws IOException {
    for (int start = 0; start < count; start += BATCH_COMMANDS) {
      int end = Math.min(count, start + BATCH_COMMANDS);
      for (int i = start; i < end; i++) {
        requests.add(commands.apply(i));
      }
      requests.drainTo(socket.getOutputStream());
      for (int i = start; i < end; i++) {
        check.accept(i, readReply());
      }
    }
  }

  /** Returns the value of one field of INFO. */
  public String info(String section, String name) throws IOException {
    return callFor(String.class, "INFO", section)
        .lines()
        .filter(line -> line.startsWith(name + ":"))
        .map(line -> line.substring(name.length() + 1))
        .findFirst()
        .orElseThrow(() -> new IOException("INFO " + section + " has no " + name));
  }

  /** Sends SHUTDOWN, and expects the server to close the connection without a reply. */
  public void shutDownServer() throws IOException {
    Object reply;
    try {
      reply = call("SHUTDOWN");
    } catch (EOFException | SocketException e) {
      return;
    }
    throw new IOException("unexpected reply to SHUTDOWN: " + reply);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private @Nullable Object readReply() throws IOException {
    return decoder.readReply(in, ISO_8859_1, Integer.MAX_VALUE);
  }
}
