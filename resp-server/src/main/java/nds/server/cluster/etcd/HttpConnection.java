package nds.server.cluster.etcd;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.netty.util.NetUtil;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.URI;
import java.util.Locale;
import nds.server.config.Config;
import nds.server.net.OutboundSockets;
import nds.server.net.tls.VerifyingTls;
import org.jspecify.annotations.Nullable;

/**
 * A blocking HTTP/1.1 connection that only posts. Unlike the JDK's clients it has no threads, never
 * repeats a request by itself, and can time out in the middle of an endless response.
 */
final class HttpConnection implements Closeable {
  private static final int DEFAULT_PORT = 2379;
  private static final int MAX_HEADER_BYTES = 8192;

  /** The topology of a thousand nodes takes about a megabyte. */
  private static final int MAX_MESSAGE_BYTES = 16 << 20;

  private final URI url;
  private final Socket plain;
  private final Socket socket;
  private final InputStream in;

  // The state of the response that is being read.
  private boolean isChunked;
  private boolean hasEnded = true;
  private boolean isLast;
  private long bytesLeft;

  HttpConnection(Config config, URI url, @Nullable VerifyingTls tls, int timeoutMillis)
      throws IOException {
    this.url = url;
    String host = url.getHost().replaceAll("[\\[\\]]", "");
    int port = url.getPort() < 0 ? DEFAULT_PORT : url.getPort();
    plain = OutboundSockets.connect(config, host, port, false, timeoutMillis);
    try {
      socket =
          url.getScheme().equals("https") ? requireNonNull(tls).shakeHands(plain, host) : plain;
      in = new BufferedInputStream(socket.getInputStream());
    } catch (IOException e) {
      plain.close();
      throw e;
    }
  }

  String localIp() {
    return NetUtil.toAddressString(socket.getLocalAddress());
  }

  /** Whether the last response was read to its end, and the server takes another request. */
  boolean isReusable() {
    return hasEnded && !isLast;
  }

  /** Sends a request, and reads the response up to its body. Returns the status. */
  int post(String path, String token, String body, int timeoutMillis) throws IOException {
    socket.setSoTimeout(timeoutMillis);
    String request =
        "POST "
            + path
            + " HTTP/1.1\r\nHost: "
            + url.getAuthority()
            + (token.isEmpty() ? "" : "\r\nAuthorization: " + token)
            // A member that is cut off from its peers then refuses, and ends its watches.
            + "\r\nGrpc-Metadata-Hasleader: true\r\nContent-Type: application/json"
            + "\r\nContent-Length: "
            + body.getBytes(UTF_8).length
            + "\r\n\r\n"
            + body;
    hasEnded = false;
    socket.getOutputStream().write(request.getBytes(UTF_8));
    String status = readHeaderLine();
    if (!status.matches("HTTP/1\\.[01] \\d{3}( .*)?")) {
      throw new IOException("it does not answer in HTTP: does the URL need https?");
    }
    isChunked = false;
    bytesLeft = 0;
    for (String line = readHeaderLine(); !line.isEmpty(); line = readHeaderLine()) {
      String header = line.toLowerCase(Locale.ROOT).replace(" ", "");
      isChunked |= header.equals("transfer-encoding:chunked");
      isLast |= header.equals("connection:close");
      if (header.startsWith("content-length:")) {
        bytesLeft = number(header.substring(header.indexOf(':') + 1), 10);
      }
    }
    return Integer.parseInt(status.substring(9, 12));
  }

  /** Returns the next line of the body, or null at its end. Each message of a stream is a line. */
  @Nullable String readBodyLine() throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    while (hasBodyByte()) {
      int next = readByte();
      bytesLeft--;
      if (next == '\n') {
        return line.toString(UTF_8);
      }
      if (line.size() == MAX_MESSAGE_BYTES) {
        throw new IOException("its answer is too long");
      }
      line.write(next);
    }
    return line.size() == 0 ? null : line.toString(UTF_8);
  }

  /** Any thread may call this, which ends a read that is waiting. */
  @Override
  public void close() {
    try {
      // Closing the TLS socket would write, which may block.
      plain.close();
    } catch (IOException e) {
      // The socket is of no more use either way.
    }
  }

  private boolean hasBodyByte() throws IOException {
    if (bytesLeft == 0 && isChunked && !hasEnded) {
      String size = readHeaderLine();
      // The line end after a chunk reads as an empty line.
      bytesLeft = number((size.isEmpty() ? readHeaderLine() : size).split(";", 2)[0], 16);
      while (bytesLeft == 0 && !readHeaderLine().isEmpty()) {
        // Trailers are skipped.
      }
    }
    hasEnded = bytesLeft == 0;
    return !hasEnded;
  }

  private String readHeaderLine() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = readByte(); next != '\n'; next = readByte()) {
      if (line.length() == MAX_HEADER_BYTES) {
        throw new IOException("it does not answer in HTTP");
      }
      line.append((char) next);
    }
    return line.toString().strip();
  }

  private int readByte() throws IOException {
    int next = in.read();
    if (next < 0) {
      throw new EOFException("it closed the connection");
    }
    return next;
  }

  private static long number(String digits, int radix) throws IOException {
    try {
      return Integer.toUnsignedLong(Integer.parseUnsignedInt(digits, radix));
    } catch (NumberFormatException e) {
      throw new IOException("it does not answer in HTTP", e);
    }
  }
}
