package nds.tools.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.snapshot.resp.ErrorReply;
import nds.snapshot.resp.RespDecoder;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;

/** A connection over TCP, TLS or a Unix socket. One thread at a time uses it. */
public final class Link implements Closeable {
  private static final int MAX_LINE_BYTES = 4096;
  private static final int MAX_TEXT_LENGTH = 10_000_000;
  private static final int BUFFER_BYTES = 65_536;

  private final SocketChannel channel;
  private final InputStream in;
  private final OutputStream out;
  private final int timeoutSeconds;
  private final RespEncoder encoder = new RespEncoder();
  private final RespDecoder decoder = new RespDecoder(MAX_LINE_BYTES);

  private interface Reader<T> {
    T read() throws IOException;
  }

  private Link(SocketChannel channel, InputStream in, OutputStream out, int timeoutSeconds) {
    this.channel = channel;
    this.in = new BufferedInputStream(in, BUFFER_BYTES);
    this.out = out;
    this.timeoutSeconds = timeoutSeconds;
  }

  /** Connects and authenticates. The timeout also applies to each later call. */
  public static Link open(Endpoint server, int timeoutSeconds) throws IOException {
    Link link = connect(server, timeoutSeconds);
    try {
      if (server.user() != null) {
        link.call("AUTH", server.user(), Objects.toString(server.password(), ""));
      } else if (server.password() != null) {
        link.call("AUTH", server.password());
      }
      return link;
    } catch (IOException e) {
      link.close();
      throw e;
    }
  }

  /**
   * Runs a command that replies with text. Returns the elements of an array, or else the one
   * string. The connection stays usable after an {@link ErrorReply}.
   */
  public List<String> call(String... command) throws IOException {
    return exchange(RespEncoder.encode(command), this::readTexts);
  }

  /**
   * Sends the commands together, and returns their replies. A reply is a String, a Long, a List of
   * replies, null or an {@link ErrorReply}. Each character of a word or a reply stands for a byte.
   */
  public List<@Nullable Object> pipeline(List<List<String>> commands) throws IOException {
    ByteArrayOutputStream request = new ByteArrayOutputStream();
    for (List<String> command : commands) {
      byte[][] words =
          command.stream().map(word -> word.getBytes(ISO_8859_1)).toArray(byte[][]::new);
      encoder.writeCommand(words, request::write);
    }
    return exchange(request.toByteArray(), () -> readReplies(commands.size()));
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      // Nothing was left to send.
    }
  }

  private static Link connect(Endpoint server, int timeoutSeconds) throws IOException {
    if (server.socket() != null) {
      SocketChannel unix = SocketChannel.open(UnixDomainSocketAddress.of(server.socket()));
      return new Link(
          unix, Channels.newInputStream(unix), Channels.newOutputStream(unix), timeoutSeconds);
    }
    InetSocketAddress address = new InetSocketAddress(server.host(), server.port());
    if (address.isUnresolved()) {
      throw new IOException("unknown host");
    }
    SocketChannel tcp = SocketChannel.open();
    try {
      Socket socket = tcp.socket();
      socket.connect(address, timeoutSeconds * 1000);
      socket.setTcpNoDelay(true);
      if (server.tls() != null) {
        socket = server.tls().secure(socket, server.host(), server.port());
      }
      return new Link(tcp, socket.getInputStream(), socket.getOutputStream(), timeoutSeconds);
    } catch (IOException e) {
      tcp.close();
      throw e;
    }
  }

  private <T> T exchange(byte[] request, Reader<T> reader) throws IOException {
    // A Unix socket has no timeout of its own, but closing any channel ends a wait on it.
    CompletableFuture<Void> inTime =
        new CompletableFuture<Void>().orTimeout(timeoutSeconds, TimeUnit.SECONDS);
    var unused =
        inTime.exceptionally(
            late -> {
              close();
              return null;
            });
    try {
      out.write(request);
      return reader.read();
    } catch (IOException e) {
      throw inTime.isDone() ? new IOException("no answer in " + timeoutSeconds + " s", e) : e;
    } finally {
      inTime.complete(null);
    }
  }

  private List<@Nullable Object> readReplies(int count) throws IOException {
    List<@Nullable Object> replies = new ArrayList<>(count);
    while (replies.size() < count) {
      try {
        replies.add(decoder.readReply(in, ISO_8859_1, Integer.MAX_VALUE));
      } catch (ErrorReply error) {
        replies.add(error);
      }
    }
    return replies;
  }

  private List<String> readTexts() throws IOException {
    Object reply = decoder.readReply(in, UTF_8, MAX_TEXT_LENGTH);
    List<String> strings = new ArrayList<>();
    for (Object element : reply instanceof List<?> array ? array : Collections.singleton(reply)) {
      if (!(element instanceof String string)) {
        throw RespDecoder.notResp();
      }
      strings.add(string);
    }
    return strings;
  }
}
