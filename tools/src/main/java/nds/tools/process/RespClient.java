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
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * A blocking RESP2 client. A reply is an ISO-8859-1 String, a Long, a List of replies or null. An
 * error reply is thrown as {@link ErrorReply}.
 */
public final class RespClient implements Closeable {
  private static final int TIMEOUT_MILLIS = 120_000;

  /** A batch of small commands fits the socket's buffer, so sending never waits for reading. */
  private static final int BATCH_COMMANDS = 512;

  private final Socket socket = new Socket();
  private final InputStream in;
  private final RequestBuffer requests = new RequestBuffer();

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
    int type = readByte();
    String line = readLine();
    return switch (type) {
      case '+' -> line;
      case '-' -> throw new ErrorReply(line);
      case ':' -> Long.valueOf(line);
      case '$' -> line.equals("-1") ? null : readBulk(Integer.parseInt(line));
      case '*' -> line.equals("-1") ? null : readArray(Integer.parseInt(line));
      default -> throw new IOException("not a RESP2 reply: " + (char) type + line);
    };
  }

  private String readBulk(int length) throws IOException {
    String content = new String(in.readNBytes(length), ISO_8859_1);
    readLine();
    return content;
  }

  private List<@Nullable Object> readArray(int length) throws IOException {
    List<@Nullable Object> elements = new ArrayList<>(length);
    for (int i = 0; i < length; i++) {
      elements.add(readReply());
    }
    return elements;
  }

  private String readLine() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = readByte(); next != '\r'; next = readByte()) {
      line.append((char) next);
    }
    readByte();
    return line.toString();
  }

  private int readByte() throws IOException {
    int next = in.read();
    if (next < 0) {
      throw new EOFException("the server closed the connection");
    }
    return next;
  }
}
