package nds.server.metrics;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetSocketAddress;
import java.nio.channels.spi.SelectorProvider;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.MonitoringSettings;
import nds.server.net.ListenAddresses;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The listening sockets, their thread, and the limits on connections. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed close leaves nothing to do.
final class MetricsPort {
  static final int MAX_CONNECTIONS = 64;
  private static final long CONNECTION_SECONDS = 10;

  private final Config config;
  private final Probe probe;
  private final Exposition exposition;

  /** The oldest first. Only the port's thread uses it. */
  private final Set<Channel> connections = new LinkedHashSet<>();

  private List<InetSocketAddress> addresses = List.of();
  private @Nullable EventLoopGroup thread;

  MetricsPort(Config config, Probe probe, Exposition exposition) {
    this.config = config;
    this.probe = probe;
    this.exposition = exposition;
  }

  /** Throws {@link ConfigException} if an address is unavailable, and then keeps the old ones. */
  void followSettings() {
    int port = config.get(MonitoringSettings.METRICS_PORT);
    List<InetSocketAddress> before = addresses;
    close();
    try {
      if (port != 0) {
        listenOn(ListenAddresses.forMetrics(config));
        LoggerFactory.getLogger(MetricsPort.class).info("Serving metrics on port {}", port);
      }
    } catch (ConfigException e) {
      close();
      listenOn(before);
      throw e;
    }
  }

  /** Returns once the sockets are free. */
  void close() {
    if (thread != null) {
      thread.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
      thread = null;
    }
    addresses = List.of();
  }

  private void listenOn(List<InetSocketAddress> wanted) {
    for (InetSocketAddress address : wanted) {
      if (thread == null) {
        thread =
            new MultiThreadIoEventLoopGroup(
                1, new DefaultThreadFactory("nds-metrics", true), NioIoHandler.newFactory());
      }
      ChannelFuture bound = bootstrap(thread, address).bind(address).awaitUninterruptibly();
      if (!bound.isSuccess()) {
        throw new ConfigException(
            "metrics-port: cannot listen on " + address + ": " + bound.cause().getMessage());
      }
    }
    addresses = wanted;
  }

  private ServerBootstrap bootstrap(EventLoopGroup loop, InetSocketAddress address) {
    SocketProtocolFamily family = ListenAddresses.familyOf(address.getAddress());
    ChannelFactory<ServerChannel> listener =
        () -> new NioServerSocketChannel(SelectorProvider.provider(), family);
    return new ServerBootstrap()
        .group(loop)
        .channelFactory(listener)
        .option(ChannelOption.SO_REUSEADDR, true)
        .childOption(ChannelOption.ALLOCATOR, UnpooledByteBufAllocator.DEFAULT)
        .childOption(ChannelOption.ALLOW_HALF_CLOSURE, true)
        .childHandler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                admit(channel);
              }
            });
  }

  /** At the limit the oldest connection is closed, so idle ones cannot block a health check. */
  private void admit(Channel channel) {
    if (connections.size() >= MAX_CONNECTIONS) {
      connections.iterator().next().close();
    }
    connections.add(channel);
    Future<?> deadline =
        channel.eventLoop().schedule(() -> channel.close(), CONNECTION_SECONDS, TimeUnit.SECONDS);
    channel
        .closeFuture()
        .addListener(
            closed -> {
              connections.remove(channel);
              deadline.cancel(false);
            });
    channel.pipeline().addLast(new HttpServerCodec(), new HttpHandler(probe, exposition));
  }
}
