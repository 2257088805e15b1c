package nds.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.concurrent.CompletableFuture;
import nds.server.base.Text;
import nds.server.config.Config;
import nds.server.config.ListenerSettings;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.RespWriter;
import nds.server.session.Connection;
import nds.server.session.Endpoint;
import nds.server.stats.ServerStats;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Joins a Netty channel to its {@link Connection}. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches the pipeline.
final class SocketEndpoint extends ChannelInboundHandlerAdapter implements Endpoint {
  private static final int REFUSED_READ_BYTES = 4096;

  private final Acceptor acceptor;
  private final Config config;
  private final ServerStats stats;
  private final ReplyBuffers replyBuffers;
  private final Channel channel;
  private final boolean unixSocket;
  private @Nullable Connection connection;
  private @Nullable ClientInput input;

  /** Output that the socket had no room for at once. */
  private long awaitedBytes;

  /** The first unsent message and the offset in it, as of the last {@link #hasSentMore}. */
  private long outputPlace;

  SocketEndpoint(
      Acceptor acceptor,
      Config config,
      ServerStats stats,
      ReplyBuffers replyBuffers,
      Channel channel,
      boolean unixSocket) {
    this.unixSocket = unixSocket;
    this.acceptor = acceptor;
    this.config = config;
    this.stats = stats;
    this.replyBuffers = replyBuffers;
    this.channel = channel;
    channel
        .config()
        .setRecvByteBufAllocator(
            new ReadSizes(() -> connection == null ? REFUSED_READ_BYTES : connection.readBytes()));
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    input = acceptor.admit(this, channel);
    connection = input == null ? null : input.connection();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    stats.inputBytes += bytes.readableBytes();
    if (connection != null) {
      connection.session().traffic().countRead(bytes.readableBytes());
    }
    if (input == null) {
      bytes.release();
    } else {
      input.accept(bytes);
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    if (connection != null) {
      connection.work();
    }
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (channel.isWritable()) {
      reportDrained();
    }
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      channelInactive(context);
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    if (input != null) {
      input.end();
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (!(cause instanceof IOException)) {
      LoggerFactory.getLogger(SocketEndpoint.class).error("Closing " + remoteAddress(), cause);
      if (connection != null) {
        connection.close();
      }
    }
    close();
  }

  @Override
  public String remoteAddress() {
    return describe(channel.remoteAddress());
  }

  @Override
  public String localAddress() {
    return describe(channel.localAddress());
  }

  @Override
  public int fileDescriptor() {
    return Transport.fileDescriptorOf(channel);
  }

  @Override
  public void send(RespWriter replies) {
    if (!channel.isActive()) {
      replies.discard();
      return;
    }
    long bytes = replies.pendingBytes();
    stats.outputBytes += bytes;
    if (connection != null) {
      connection.session().traffic().outputBytes += bytes;
    }
    long memoryBeforeBytes = unsentMemoryBytes();
    replies.drainTo(channel);
    long memoryBytes = unsentMemoryBytes() - memoryBeforeBytes;
    channel.flush();
    if (unsentMemoryBytes() > 0) {
      awaitSent(bytes, memoryBytes);
    }
  }

  /**
   * Counts output as unsent until the socket has accepted it. Netty's writability does not suffice:
   * it ignores files, and allows every connection a full buffer.
   */
  private void awaitSent(long bytes, long memoryBytes) {
    replyBuffers.accountUnsent(memoryBytes);
    awaitedBytes += bytes;
    channel
        .writeAndFlush(Unpooled.EMPTY_BUFFER)
        .addListener(
            sent -> {
              replyBuffers.accountUnsent(-memoryBytes);
              awaitedBytes -= bytes;
              reportDrained();
            });
  }

  @Override
  public CompletableFuture<Void> sendRaw(ByteBuf bytes) {
    CompletableFuture<Void> sent = new CompletableFuture<>();
    channel
        .writeAndFlush(bytes)
        .addListener(
            write -> {
              if (write.isSuccess()) {
                sent.complete(null);
              } else {
                sent.completeExceptionally(write.cause());
              }
            });
    return sent;
  }

  @Override
  public boolean isLocal() {
    return unixSocket
        || (channel.remoteAddress() instanceof InetSocketAddress peer
            && peer.getAddress().isLoopbackAddress());
  }

  @Override
  public boolean isUnixSocket() {
    return unixSocket;
  }

  @Override
  public boolean isBackedUp() {
    return (awaitedBytes > 0 || !channel.isWritable()) && channel.isActive();
  }

  @Override
  public long unsentBytes() {
    return Math.max(awaitedBytes, unsentMemoryBytes());
  }

  @Override
  public long unsentMemoryBytes() {
    ChannelOutboundBuffer buffer = channel.unsafe().outboundBuffer();
    return buffer == null ? 0 : buffer.totalPendingWriteBytes();
  }

  @Override
  public boolean hasSentMore() {
    if (awaitedBytes > 0) {
      PacedOutput paced = channel.pipeline().get(PacedOutput.class);
      if (paced != null && paced.hasSentMore()) {
        return true;
      }
    }
    ChannelOutboundBuffer buffer = channel.unsafe().outboundBuffer();
    if (buffer == null || buffer.isEmpty()) {
      return false;
    }
    long before = outputPlace;
    outputPlace =
        ((long) System.identityHashCode(buffer.current()) << 32) + buffer.currentProgress();
    return outputPlace != before;
  }

  @Override
  public long partialRequestBytes() {
    return input == null ? 0 : input.bufferedBytes();
  }

  @Override
  public long announcedBytes() {
    return input == null ? 0 : input.announcedBytes();
  }

  @Override
  public void setReading(boolean wanted) {
    if (input != null) {
      input.setReading(wanted);
    }
  }

  @Override
  public void closeWhenSent(Runnable whenClosed) {
    channel.closeFuture().addListener(closed -> whenClosed.run());
    channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
  }

  @Override
  public void close() {
    channel.close();
  }

  /** Resumes the connection in a later task, since this may run in another client's command. */
  private void reportDrained() {
    if (connection != null) {
      channel.eventLoop().execute(connection::work);
    }
  }

  private String describe(@Nullable SocketAddress address) {
    if (unixSocket) {
      return Text.asUtf8(config.get(ListenerSettings.UNIXSOCKET)) + ":0";
    }
    return address instanceof InetSocketAddress socket
        ? NetUtil.toSocketAddressString(socket)
        : NO_ADDRESS;
  }
}
