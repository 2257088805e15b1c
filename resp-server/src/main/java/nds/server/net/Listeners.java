package nds.server.net;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.ServerChannelRecvByteBufAllocator;
import io.netty.channel.WriteBufferWaterMark;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.core.Node;
import org.jspecify.annotations.Nullable;

/** The listening sockets. Clients can connect at once, and are accepted when there is a node. */
public final class Listeners {
  /** The largest buffer that Netty's per-thread cache keeps. */
  private static final int READ_BYTES = 32 * 1024;

  private static final int READS_PER_TURN = 4;
  private static final int ACCEPTS_PER_TURN = 1000;
  private static final WriteBufferWaterMark BACKED_UP =
      new WriteBufferWaterMark(16 * 1024, 64 * 1024);

  private final List<Channel> channels = new ArrayList<>();
  private @Nullable Node node;

  public Listeners(Transport transport, Config config, List<InetSocketAddress> addresses) {
    ServerBootstrap bootstrap =
        new ServerBootstrap()
            .group(transport.loop())
            .option(ChannelOption.AUTO_READ, false)
            .option(ChannelOption.ALLOCATOR, transport.allocator())
            .option(ChannelOption.SO_REUSEADDR, true)
            .option(
                ChannelOption.RECVBUF_ALLOCATOR,
                new ServerChannelRecvByteBufAllocator().maxMessagesPerRead(ACCEPTS_PER_TURN))
            .option(ChannelOption.SO_BACKLOG, config.get(Settings.TCP_BACKLOG))
            .childOption(ChannelOption.ALLOCATOR, transport.allocator())
            .childOption(
                ChannelOption.RECVBUF_ALLOCATOR,
                new FixedRecvByteBufAllocator(READ_BYTES).maxMessagesPerRead(READS_PER_TURN))
            .childOption(ChannelOption.WRITE_BUFFER_WATER_MARK, BACKED_UP)
            .childOption(ChannelOption.TCP_NODELAY, true)
            .childOption(ChannelOption.ALLOW_HALF_CLOSURE, true)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    if (config.get(Settings.TCP_KEEPALIVE) > 0) {
                      transport.keepAlive(channel, config.get(Settings.TCP_KEEPALIVE));
                    }
                    channel
                        .pipeline()
                        .addLast(new SocketConnection(Objects.requireNonNull(node), channel));
                  }
                });
    for (InetSocketAddress address : addresses) {
      ChannelFuture bound =
          bootstrap
              .clone()
              .channelFactory(transport.listenerFor(address.getAddress()))
              .bind(address)
              .awaitUninterruptibly();
      if (!bound.isSuccess()) {
        throw ListenAddresses.cannotListen(
            address.getHostString(), address.getPort(), bound.cause());
      }
      channels.add(bound.channel());
    }
  }

  /** On the command thread. */
  public void acceptFor(Node node) {
    this.node = node;
    channels.forEach(channel -> channel.config().setAutoRead(true));
  }
}
