package nds.server.cluster.peer;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.LineBasedFrameDecoder;
import io.netty.handler.flush.FlushConsolidationHandler;
import io.netty.handler.ssl.SslHandler;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.cluster.topology.Node;
import nds.server.command.CommandError;
import nds.server.config.Config;
import nds.server.config.ListenerSettings;
import nds.server.net.tls.TlsContext;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * One connection to another node, which is never opened again once it has failed. Any thread may
 * call it, and its state belongs to its event loop.
 */
final class PeerLink extends SimpleChannelInboundHandler<ByteBuf> {
  private static final int CONNECT_TIMEOUT_MILLIS = 1000;
  private static final int MAX_REPLY_BYTES = 4096;
  private static final int MAX_WRITES_PER_FLUSH = 256;

  /** The heap that a queued write takes beside its bytes. */
  private static final int WRITE_OVERHEAD_BYTES = 200;

  final Node node;
  final long createdMillis;

  private final EventLoop loop;
  private final Clock clock;
  private final Runnable onDropped;
  private final AtomicLong pendingBytes = new AtomicLong();
  private final ArrayDeque<CompletableFuture<String>> replies = new ArrayDeque<>();

  /** What was sent before the login succeeded, or null after that. */
  private @Nullable List<Runnable> beforeLogin = new ArrayList<>();

  private @Nullable Channel channel;
  private volatile @Nullable Throwable failure;
  private volatile long progressNanos;

  /** {@code onDropped} runs for each request that could not be written. */
  PeerLink(Node node, EventLoop loop, Clock clock, Runnable onDropped) {
    this.node = node;
    this.loop = loop;
    this.clock = clock;
    this.onDropped = onDropped;
    createdMillis = clock.millis();
    progressNanos = clock.nanos();
  }

  void open(Config config, String secret) {
    loop.execute(
        () -> {
          try {
            connect(config, secret);
          } catch (RuntimeException e) {
            fail(e);
          }
        });
  }

  boolean hasFailed() {
    return failure != null;
  }

  long pendingBytes() {
    return pendingBytes.get();
  }

  /** Returns the time since it last wrote anything, or was given something to write. */
  long idleNanos() {
    return clock.nanos() - progressNanos;
  }

  /** Sends a request. The future, if any, gets its reply's line without the first character. */
  void send(byte[] request, @Nullable CompletableFuture<String> reply) {
    if (pendingBytes.getAndAdd(request.length + (long) WRITE_OVERHEAD_BYTES) == 0) {
      progressNanos = clock.nanos();
    }
    loop.execute(() -> write(request, reply));
  }

  void close(String reason) {
    loop.execute(() -> fail(new IOException(reason)));
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, ByteBuf frame) {
    String line = frame.toString(ISO_8859_1);
    List<Runnable> held = beforeLogin;
    if (held != null && line.equals("+OK")) {
      beforeLogin = null;
      held.forEach(Runnable::run);
    } else if (held != null || replies.isEmpty()) {
      IOException refusal = new IOException("it answered " + line.replaceAll("[^ -~]", "?"));
      LoggerFactory.getLogger(PeerLink.class)
          .warn("The link to node {} has failed: {}", node, refusal.getMessage());
      fail(refusal);
    } else if (line.startsWith("+")) {
      replies.remove().complete(line.substring(1));
    } else {
      replies
          .remove()
          .completeExceptionally(
              CommandError.ofReply(CommandError.Kind.OTHER, line.replaceFirst("^-", "")));
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    fail(new EOFException("it closed the connection"));
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    fail(cause);
  }

  private void connect(Config config, String secret) {
    boolean tls = config.get(ListenerSettings.TLS_CLUSTER);
    SslHandler ssl = tls ? new SslHandler(TlsContext.of(config).newClientEngine()) : null;
    String source = config.get(ListenerSettings.BIND_SOURCE_ADDR);
    ChannelFuture connecting =
        new Bootstrap()
            .group(loop)
            .channel(NioSocketChannel.class)
            .option(ChannelOption.ALLOCATOR, new UnpooledByteBufAllocator(false))
            .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, CONNECT_TIMEOUT_MILLIS)
            .option(ChannelOption.SO_KEEPALIVE, true)
            .localAddress(source.isEmpty() ? null : new InetSocketAddress(source, 0))
            .handler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel opened) {
                    if (ssl != null) {
                      opened.pipeline().addLast(ssl);
                    }
                    opened
                        .pipeline()
                        .addLast(
                            new FlushConsolidationHandler(MAX_WRITES_PER_FLUSH, true),
                            new LineBasedFrameDecoder(MAX_REPLY_BYTES),
                            PeerLink.this);
                  }
                })
            .connect(node.address().ip(), node.address().portFor(tls));
    channel = connecting.channel();
    connecting.addListener(
        done -> {
          if (done.isSuccess()) {
            byte[] login = RespEncoder.encode("CLUSTER", "PEER", secret, node.id());
            var unused = connecting.channel().writeAndFlush(Unpooled.wrappedBuffer(login));
          } else {
            fail(done.cause());
          }
        });
  }

  private void write(byte[] request, @Nullable CompletableFuture<String> reply) {
    if (beforeLogin != null) {
      beforeLogin.add(() -> write(request, reply));
      return;
    }
    if (reply != null) {
      replies.add(reply);
    }
    if (hasFailed()) {
      noteWritten(request, false);
      failReplies();
      return;
    }
    requireNonNull(channel)
        .writeAndFlush(Unpooled.wrappedBuffer(request))
        .addListener(done -> noteWritten(request, done.isSuccess()));
  }

  private void noteWritten(byte[] request, boolean succeeded) {
    pendingBytes.addAndGet(-request.length - (long) WRITE_OVERHEAD_BYTES);
    if (succeeded) {
      progressNanos = clock.nanos();
    } else {
      onDropped.run();
    }
  }

  private void fail(Throwable cause) {
    if (hasFailed()) {
      return;
    }
    failure = cause;
    if (channel != null) {
      var unused = channel.close();
    }
    List<Runnable> held = beforeLogin;
    beforeLogin = null;
    if (held != null) {
      held.forEach(Runnable::run);
    }
    failReplies();
  }

  private void failReplies() {
    String cause = BackgroundThreads.causeOf(requireNonNull(failure));
    while (!replies.isEmpty()) {
      replies
          .remove()
          .completeExceptionally(new IOException("cannot reach node " + node + ": " + cause));
    }
  }
}
