package nds.server.net;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.ServerChannel;
import io.netty.channel.ServerChannelRecvByteBufAllocator;
import io.netty.channel.WriteBufferWaterMark;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.ListenerSettings;
import nds.server.config.Settings;
import nds.server.net.tls.TlsContext;
import org.jspecify.annotations.Nullable;

/** The listening sockets. Clients can connect at once, and are accepted after start-up. */
@SuppressWarnings("FutureReturnValueIgnored") // A listener has nothing to lose by a failed close.
public final class Listeners {
  private static final int ACCEPTS_PER_TURN = 1000;
  private static final WriteBufferWaterMark BACKED_UP =
      new WriteBufferWaterMark(16 * 1024, 64 * 1024);

  private final Transport transport;
  private final Config config;
  private final Map<InetSocketAddress, Channel> tcpChannels = new HashMap<>();
  private @Nullable Channel unixChannel;
  private @Nullable Acceptor acceptor;

  public Listeners(Transport transport, Config config, List<InetSocketAddress> addresses) {
    this.transport = transport;
    this.config = config;
    addresses.forEach(this::listenOn);
    if (!config.get(ListenerSettings.UNIXSOCKET).isEmpty()) {
      new SocketFile(config).listen(this::listenAt);
    }
  }

  /** Starts accepting, on the command thread. From now on the sockets follow CONFIG SET. */
  public void acceptFor(Acceptor acceptor) {
    this.acceptor = acceptor;
    startAccepting();

    Runnable checkTls = this::checkTls;
    ListenerSettings.tls().forEach(setting -> config.onChange(setting, checkTls));
    config.onChange(ListenerSettings.TLS_PORT, checkTls);
    Runnable followPorts = () -> follow("Unable to listen on this port: ");
    config.onChange(Settings.PORT, followPorts);
    config.onChange(ListenerSettings.TLS_PORT, followPorts);
    config.onChange(Settings.BIND, () -> follow("Failed to bind to specified addresses: "));
  }

  private void startAccepting() {
    tcpChannels.values().forEach(channel -> channel.config().setAutoRead(true));
    if (unixChannel != null) {
      unixChannel.config().setAutoRead(true);
    }
  }

  public void close() {
    listenOnlyOn(List.of());
    if (unixChannel != null) {
      unixChannel.close();
    }
  }

  private void checkTls() {
    try {
      ListenAddresses.checkTls(config);
    } catch (ConfigException e) {
      throw new ConfigException("Unable to update TLS configuration: " + e.getMessage());
    }
  }

  private void follow(String complaint) {
    List<InetSocketAddress> before = List.copyOf(tcpChannels.keySet());
    try {
      listenOnlyOn(ListenAddresses.wanted(config));
    } catch (ConfigException e) {
      listenOnlyOn(before);
      throw new ConfigException(complaint + e.getMessage());
    } finally {
      startAccepting();
    }
  }

  /** Opens the new sockets before it closes the old ones, except an old one on the same port. */
  private void listenOnlyOn(List<InetSocketAddress> wanted) {
    for (InetSocketAddress address : wanted) {
      if (!tcpChannels.containsKey(address)) {
        closeUnwanted(
            wanted, old -> transport.closesAtOnce() && old.getPort() == address.getPort());
        listenOn(address);
      }
    }
    closeUnwanted(wanted, old -> true);
  }

  private void closeUnwanted(List<InetSocketAddress> wanted, Predicate<InetSocketAddress> now) {
    for (InetSocketAddress address : Set.copyOf(tcpChannels.keySet())) {
      if (!wanted.contains(address) && now.test(address)) {
        Objects.requireNonNull(tcpChannels.remove(address)).close();
      }
    }
  }

  private void listenOn(InetSocketAddress address) {
    try {
      Channel listener = open(transport.listenerFor(address.getAddress()), this::serveTcp);
      listener.config().setOption(ChannelOption.SO_REUSEADDR, true);
      tcpChannels.put(address, bind(listener, address));
    } catch (IOException e) {
      throw ListenAddresses.cannotListen(address, e);
    }
  }

  private Channel listenAt(Path path) throws IOException {
    Channel listener = open(transport.unixListener(), channel -> serve(channel, true));
    unixChannel = bind(listener, transport.unixAddress(path));
    return unixChannel;
  }

  private Channel open(ChannelFactory<ServerChannel> factory, Consumer<Channel> serve)
      throws IOException {
    Channel listener;
    try {
      listener = factory.newChannel();
    } catch (RuntimeException e) {
      throw new IOException(e.getMessage(), e);
    }
    listener
        .config()
        .setAutoRead(false)
        .setAllocator(transport.allocator())
        .setRecvByteBufAllocator(
            new ServerChannelRecvByteBufAllocator().maxMessagesPerRead(ACCEPTS_PER_TURN))
        .setOption(ChannelOption.SO_BACKLOG, config.get(Settings.TCP_BACKLOG));
    listener.pipeline().addLast(new NewChannels(serve));
    return listener;
  }

  /** On the command thread, both steps complete immediately. */
  private Channel bind(Channel listener, SocketAddress address) throws IOException {
    EventLoop loop = transport.loop();
    ChannelFuture step = loop.register(listener).awaitUninterruptibly();
    if (step.isSuccess()) {
      step = listener.bind(address).awaitUninterruptibly();
      if (step.isSuccess()) {
        return listener;
      }
      listener.close();
    }
    throw new IOException(step.cause().getMessage(), step.cause());
  }

  private void serveTcp(Channel channel) {
    channel.config().setOption(ChannelOption.TCP_NODELAY, true);
    if (config.get(Settings.TCP_KEEPALIVE) > 0) {
      transport.keepAlive(channel, config.get(Settings.TCP_KEEPALIVE));
    }
    int port = ((InetSocketAddress) channel.localAddress()).getPort();
    if (port == config.get(ListenerSettings.TLS_PORT)) {
      TlsContext.of(config).addTo(channel.pipeline());
      channel.pipeline().addLast(new PacedOutput());
    }
    serve(channel, false);
  }

  private void serve(Channel channel, boolean unixSocket) {
    channel
        .config()
        .setAllocator(transport.allocator())
        .setWriteBufferWaterMark(BACKED_UP)
        .setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
    Objects.requireNonNull(acceptor).serve(channel, unixSocket);
  }
}
