package nds.tools.top;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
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
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.snapshot.resp.ErrorReply;
import nds.snapshot.resp.RespDecoder;
import nds.snapshot.resp.RespEncoder;

/** A connection over TCP, TLS or a Unix socket, for commands that reply with strings. */
final class Link implements Closeable {
  private static final int TIMEOUT_SECONDS = 5;
  private static final int MAX_LINE_BYTES = 4096;
  private static final int MAX_REPLY_LENGTH = 10_000_000;

  private final SocketChannel channel;
  private final InputStream in;
  private final OutputStream out;
  private final RespDecoder decoder = new RespDecoder(MAX_LINE_BYTES);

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

  /**
   * Returns the elements of an array, or else the one string. The connection stays usable after an
   * {@link ErrorReply}.
   */
  List<String> call(String... command) throws IOException {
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
      out.write(RespEncoder.encode(command));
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
    Object reply = decoder.readReply(in, UTF_8, MAX_REPLY_LENGTH);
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
