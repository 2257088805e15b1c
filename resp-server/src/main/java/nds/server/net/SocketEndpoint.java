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
import nds.server.config.ListenerSettings;
import nds.server.config.Settings;
import nds.server.exec.Node;
import nds.server.resp.ReplyWriter;
import nds.server.session.Endpoint;
import nds.server.session.Session;
import nds.server.session.Sessions;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Joins a Netty channel to its {@link Session}. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches the pipeline.
final class SocketEndpoint extends ChannelInboundHandlerAdapter implements Endpoint {
  private static final int REFUSED_READ_BYTES = 4096;

  private static final String PROTECTED =
      "-DENIED NDS is in protected mode and has no password, so it accepts connections only from"
          + " the loopback interface. Once the port is safe from untrusted networks, set"
          + " 'protected-mode no' in the configuration file, or with CONFIG SET over loopback.\r\n";

  private final Node node;
  private final Channel channel;
  private final boolean unixSocket;
  private @Nullable Session client;
  private @Nullable ClientInput input;

  /** Output that the socket had no room for at once. */
  private long awaitedBytes;

  /** Stands for the first unsent message and the place in it, when last asked. */
  private long outputPlace;

  SocketEndpoint(Node node, Channel channel, boolean unixSocket) {
    this.unixSocket = unixSocket;
    this.node = node;
    this.channel = channel;
    channel
        .config()
        .setRecvByteBufAllocator(
            new ReadSizes(() -> client == null ? REFUSED_READ_BYTES : client.readBytes()));
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    if (node.isStopping()) {
      close();
    } else if (node.config().get(Settings.PROTECTED_MODE)
        && node.clients().isOpenToAll()
        && !isLocal()) {
      node.stats().rejectedConnections++;
      refuse(PROTECTED);
    } else {
      client = node.clients().accept(this);
      if (client == null) {
        refuse("-ERR max number of clients reached\r\n");
      } else {
        input = new ClientInput(node, client, channel);
      }
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    node.stats().inputBytes += bytes.readableBytes();
    if (input == null) {
      bytes.release();
    } else {
      input.accept(bytes);
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    if (client != null) {
      client.work();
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
      if (client != null) {
        client.close();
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
  public void send(ReplyWriter replies) {
    if (!channel.isActive()) {
      replies.discard();
      return;
    }
    long bytes = replies.pendingBytes();
    node.stats().outputBytes += bytes;
    long memoryBeforeBytes = unsentMemoryBytes();
    replies.drainTo(channel);
    long memoryBytes = unsentMemoryBytes() - memoryBeforeBytes;
    channel.flush();
    if (unsentMemoryBytes() > 0) {
      awaitSent(bytes, memoryBytes);
    }
  }

  /** Netty's writability leaves out files, and lets every client keep a buffer's worth. */
  private void awaitSent(long bytes, long memoryBytes) {
    node.clients().replyBuffers().accountUnsent(memoryBytes);
    awaitedBytes += bytes;
    channel
        .writeAndFlush(Unpooled.EMPTY_BUFFER)
        .addListener(
            sent -> {
              node.clients().replyBuffers().accountUnsent(-memoryBytes);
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

  /** Later, since this may be inside a flush that another client's command set off. */
  private void reportDrained() {
    if (client != null) {
      channel.eventLoop().execute(client::work);
    }
  }

  private void refuse(String error) {
    channel.write(Unpooled.wrappedBuffer(Text.bytes(error)));
    Sessions clients = node.clients();
    clients.countRefusal(1);
    closeWhenSent(() -> clients.countRefusal(-1));
    // Over TLS the error waits for a handshake, and holds a descriptor that maxclients leaves out.
    if (clients.hasTooManyRefusals()) {
      channel.unsafe().close(channel.voidPromise());
    }
  }

  private String describe(@Nullable SocketAddress address) {
    if (unixSocket) {
      return Text.asUtf8(node.config().get(ListenerSettings.UNIXSOCKET)) + ":0";
    }
    return address instanceof InetSocketAddress socket
        ? NetUtil.toSocketAddressString(socket)
        : "?:0";
  }
}
