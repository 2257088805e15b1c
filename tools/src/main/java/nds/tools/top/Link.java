package nds.tools.top;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.tools.process.RequestBuffer;

/** A connection over TCP, TLS or a Unix socket, for commands that reply with strings. */
final class Link implements Closeable {
  private static final int TIMEOUT_SECONDS = 5;
  private static final int MAX_LINE_CHARS = 4096;

  /** An error reply. The connection remains usable. */
  static final class Refusal extends IOException {
    Refusal(String reply) {
      super(reply);
    }
  }

  private final SocketChannel channel;
  private final InputStream in;
  private final OutputStream out;

  private Link(SocketChannel channel, InputStream in, OutputStream out) {
    this.channel = channel;
    this.in = new BufferedInputStream(in);
    this.out = out;
  }

  static Link open(ConnectionOptions target) throws IOException {
    if (target.socket != null) {
      SocketChannel unix = SocketChannel.open(UnixDomainSocketAddress.of(target.socket));
      return new Link(unix, Channels.newInputStream(unix), Channels.newOutputStream(unix));
    }
    InetSocketAddress address = new InetSocketAddress(target.host, target.port);
    if (address.isUnresolved()) {
      throw new IOException("unknown host");
    }
    SocketChannel tcp = SocketChannel.open();
    try {
      tcp.socket().connect(address, TIMEOUT_SECONDS * 1000);
      Socket socket = target.tls ? target.secure(tcp.socket()) : tcp.socket();
      return new Link(tcp, socket.getInputStream(), socket.getOutputStream());
    } catch (IOException e) {
      tcp.close();
      throw e;
    }
  }

  /** Returns the elements of an array, or else the one string. */
  List<String> call(Object... command) throws IOException {
    // A Unix socket has no timeout of its own, but closing any channel ends a wait on it.
    CompletableFuture<Void> inTime =
        new CompletableFuture<Void>().orTimeout(TIMEOUT_SECONDS, TimeUnit.SECONDS);
    var unused =
        inTime.exceptionally(
            late -> {
              close();
              return null;
            });
    try {
      RequestBuffer request = new RequestBuffer();
      request.add(command);
      request.drainTo(out);
      return readReply();
    } catch (IOException e) {
      throw inTime.isDone() ? new IOException("no answer in " + TIMEOUT_SECONDS + " s", e) : e;
    } finally {
      inTime.complete(null);
    }
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      // Nothing was left to send.
    }
  }

  private List<String> readReply() throws IOException {
    String line = readLine();
    if (!line.startsWith("*")) {
      return List.of(readString(line));
    }
    List<String> elements = new ArrayList<>();
    for (int left = length(line); left > 0; left--) {
      elements.add(readString(readLine()));
    }
    return elements;
  }

  private String readString(String line) throws IOException {
    if (line.startsWith("+")) {
      return line.substring(1);
    }
    if (line.startsWith("-")) {
      throw new Refusal(line.substring(1));
    }
    String content = new String(in.readNBytes(length(line)), UTF_8);
    readLine();
    return content;
  }

  private static int length(String line) throws IOException {
    if (!line.matches("[$*]\\d{1,7}")) {
      throw new IOException("the answer is not in Redis's protocol");
    }
    return Integer.parseInt(line.substring(1));
  }

  private String readLine() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\n' && line.length() < MAX_LINE_CHARS; next = in.read()) {
      if (next < 0) {
        throw new EOFException("the server closed the connection");
      }
      line.append((char) next);
    }
    return line.toString().stripTrailing();
  }
}
