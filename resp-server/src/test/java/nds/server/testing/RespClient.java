package nds.server.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;

/** A blocking connection to a loopback port. Failures and timeouts are UncheckedIOExceptions. */
public final class RespClient implements AutoCloseable {
  private static final int READ_TIMEOUT_MILLIS = 30_000;
  private static final int BUFFER_BYTES = 32 * 1024;
  private static final byte[] CRLF = {'\r', '\n'};

  private interface Io {
    void run() throws IOException;
  }

  private final Socket socket;
  private final InputStream in;
  private final OutputStream out;

  public RespClient(int port) {
    try {
      socket = new Socket(InetAddress.getLoopbackAddress(), port);
      socket.setTcpNoDelay(true);
      socket.setSoTimeout(READ_TIMEOUT_MILLIS);
      in = new BufferedInputStream(socket.getInputStream(), BUFFER_BYTES);
      out = new BufferedOutputStream(socket.getOutputStream(), BUFFER_BYTES);
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot connect to port " + port, e);
    }
  }

  /** Sends a command and reads a reply. Arguments are Strings (ISO-8859-1), byte[] or numbers. */
  public Reply call(Object... args) {
    send(args);
    return read();
  }

  /** Calls a command whose arguments are separated by spaces. Quotes mean nothing. */
  public Reply line(String words) {
    return call((Object[]) words.trim().split(" +"));
  }

  /** Buffers a command until the next {@link #flush} or {@link #read}. */
  public void send(Object... args) {
    unchecked(
        () -> {
          out.write(bytes("*" + args.length + "\r\n"));
          for (Object arg : args) {
            byte[] bytes = bytes(arg);
            out.write(bytes("$" + bytes.length + "\r\n"));
            out.write(bytes);
            out.write(CRLF);
          }
        });
  }

  /** Sends the bytes as they are, at once. */
  public void sendRaw(byte[] bytes) {
    unchecked(() -> out.write(bytes));
    flush();
  }

  public void flush() {
    unchecked(out::flush);
  }

  /** Flushes, and waits for the next reply. */
  public Reply read() {
    flush();
    try {
      return Reply.read(in);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Whether any byte of a reply has arrived. It does not wait. */
  public boolean hasReply() {
    try {
      return in.available() > 0;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Flushes, and closes the sending half of the connection. */
  public void closeOutput() {
    flush();
    unchecked(socket::shutdownOutput);
  }

  /** Waits for the end of the input. False if a reply comes first, or nothing in time. */
  public boolean isClosedByServer() {
    try {
      in.mark(1);
      boolean ended = in.read() < 0;
      in.reset();
      return ended;
    } catch (SocketTimeoutException stillOpen) {
      return false;
    } catch (SocketException reset) {
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    unchecked(socket::close);
  }

  private static byte[] bytes(Object arg) {
    if (arg instanceof byte[] bytes) {
      return bytes;
    }
    if (arg instanceof CharSequence || arg instanceof Number) {
      return arg.toString().getBytes(ISO_8859_1);
    }
    throw new IllegalArgumentException("Not a String, byte[] or number: " + arg);
  }

  private static void unchecked(Io action) {
    try {
      action.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
