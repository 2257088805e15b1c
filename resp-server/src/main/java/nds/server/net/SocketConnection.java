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
import java.util.function.Consumer;
import nds.server.config.Settings;
import nds.server.core.Client;
import nds.server.core.Connection;
import nds.server.core.Node;
import nds.server.core.Text;
import nds.server.protocol.ProtocolException;
import nds.server.protocol.ReplyWriter;
import nds.server.protocol.RequestLimits;
import nds.server.protocol.RequestParser;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Joins a Netty channel to its {@link Client}. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches the pipeline.
final class SocketConnection extends ChannelInboundHandlerAdapter
    implements Connection, RequestLimits {
  /** Output this large may be in a file, which Netty leaves out of the channel's writability. */
  private static final long LARGE_OUTPUT_BYTES = 64 * 1024;

  private static final String PROTECTED =
      "-DENIED NDS is in protected mode and has no password, so it accepts connections only from"
          + " the loopback interface. Once the port is safe from untrusted networks, set"
          + " 'protected-mode no' in the configuration file, or with CONFIG SET over loopback.\r\n";

  private final Node node;
  private final Channel channel;
  private final RequestParser parser = new RequestParser(this);
  private @Nullable Client client;
  private Consumer<byte[][]> receiver = request -> {};
  private long largeOutputBytes;

  /** Stands for the first unsent message and the place in it, when last asked. */
  private long outputPlace;

  private boolean malformed;
  private boolean reading = true;

  SocketConnection(Node node, Channel channel) {
    this.node = node;
    this.channel = channel;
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
        receiver = client::receive;
      }
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf input = (ByteBuf) message;
    String complaint = null;
    try {
      node.stats().inputBytes += input.readableBytes();
      if (client != null && !malformed) {
        parser.parse(input, receiver);
      }
    } catch (ProtocolException e) {
      complaint = e.getMessage();
    } catch (OutOfMemoryError e) {
      complaint = "the request needs more memory than there is";
    } finally {
      input.release();
    }
    if (client != null && complaint != null) {
      malformed = true;
      client.endInput(complaint);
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
    if (client != null) {
      client.endInput(null);
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (!(cause instanceof IOException)) {
      LoggerFactory.getLogger(SocketConnection.class).error("Closing " + remoteAddress(), cause);
      if (client != null) {
        client.close();
      }
    }
    close();
  }

  @Override
  public long maxBulkBytes() {
    return node.config().get(Settings.PROTO_MAX_BULK_LEN);
  }

  @Override
  public long maxRequestBytes() {
    return node.config().get(Settings.CLIENT_QUERY_BUFFER_LIMIT);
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
    if (bytes >= LARGE_OUTPUT_BYTES) {
      long memoryBytes = unsentMemoryBytes() - memoryBeforeBytes;
      node.clients().replyBuffers().accountUnsent(memoryBytes);
      largeOutputBytes += bytes;
      channel
          .write(Unpooled.EMPTY_BUFFER)
          .addListener(
              sent -> {
                node.clients().replyBuffers().accountUnsent(-memoryBytes);
                largeOutputBytes -= bytes;
                reportDrained();
              });
    }
    channel.flush();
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
    return !(channel.remoteAddress() instanceof InetSocketAddress peer)
        || peer.getAddress().isLoopbackAddress();
  }

  @Override
  public boolean isBackedUp() {
    return (largeOutputBytes > 0 || !channel.isWritable()) && channel.isActive();
  }

  @Override
  public long unsentBytes() {
    return Math.max(largeOutputBytes, unsentMemoryBytes());
  }

  @Override
  public long unsentMemoryBytes() {
    ChannelOutboundBuffer buffer = channel.unsafe().outboundBuffer();
    return buffer == null ? 0 : buffer.totalPendingWriteBytes();
  }

  @Override
  public boolean hasSentMore() {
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
    return parser.bufferedBytes();
  }

  @Override
  public void setReading(boolean wanted) {
    if (reading != wanted) {
      reading = wanted;
      channel.config().setAutoRead(wanted);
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
    closeWhenSent(() -> {});
  }

  private static String describe(@Nullable SocketAddress address) {
    return address instanceof InetSocketAddress socket
        ? NetUtil.toSocketAddressString(socket)
        : "?:0";
  }
}
