package nds.server.net;

import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelOption;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ManualIoEventLoop;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollServerDomainSocketChannel;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioChannelOption;
import io.netty.channel.socket.nio.NioServerDomainSocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.channel.unix.UnixChannel;
import java.net.InetAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.spi.SelectorProvider;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import jdk.net.ExtendedSocketOptions;
import nds.server.base.Clock;
import nds.server.base.CommandThread;

/** The event loops, on epoll where its native library loads and on NIO elsewhere. */
public final class Transport implements AutoCloseable {
  /** The allocator's chunks are 8 KB << 7, or 1 MB. Small chunks are freed sooner after a burst. */
  private static final int CHUNK_ORDER = 7;

  private final boolean epoll = Epoll.isAvailable();
  private final CommandThread thread;
  private final SocketLoops socketLoops;
  private final ByteBufAllocator allocator =
      new PooledByteBufAllocator(true, 1, 1, 8192, CHUNK_ORDER, 64, 16, false);

  /** The loops' timers follow the clock. {@code ioThreads} counts the command thread. */
  public Transport(Clock clock, int ioThreads) {
    IoHandlerFactory io = epoll ? EpollHandler.newFactory() : NioIoHandler.newFactory();
    thread = new CommandThread(io, clock);
    socketLoops = new SocketLoops(ioThreads, io, clock, thread);
  }

  public ManualIoEventLoop loop() {
    return thread.loop();
  }

  public CommandThread commandThread() {
    return thread;
  }

  public SocketLoops socketLoops() {
    return socketLoops;
  }

  public ByteBufAllocator allocator() {
    return allocator;
  }

  public String name() {
    return epoll ? "epoll" : "nio";
  }

  /** Closes every socket, and waits for the threads to end. */
  @Override
  public void close() {
    socketLoops.close();
    loop().shutdownGracefully(0, 5, TimeUnit.SECONDS).awaitUninterruptibly();
  }

  ChannelFactory<ServerChannel> listenerFor(InetAddress address) {
    SocketProtocolFamily family = ListenAddresses.familyOf(address);
    return () ->
        epoll
            ? new EpollServerSocketChannel(family)
            : new NioServerSocketChannel(SelectorProvider.provider(), family);
  }

  /** NIO frees a closed socket's port only at the loop's next iteration. */
  boolean closesAtOnce() {
    return epoll;
  }

  ChannelFactory<ServerChannel> unixListener() {
    return () -> epoll ? new EpollServerDomainSocketChannel() : new NioServerDomainSocketChannel();
  }

  SocketAddress unixAddress(Path path) {
    return epoll ? new DomainSocketAddress(path.toString()) : UnixDomainSocketAddress.of(path);
  }

  void keepAlive(Channel channel, int seconds) {
    channel.config().setOption(ChannelOption.SO_KEEPALIVE, true);
    // The kernel takes no more than this.
    int idleSeconds = Math.min(seconds, Short.MAX_VALUE);
    if (epoll) {
      channel.config().setOption(EpollChannelOption.TCP_KEEPIDLE, idleSeconds);
      channel.config().setOption(EpollChannelOption.TCP_KEEPINTVL, Math.max(1, idleSeconds / 3));
      channel.config().setOption(EpollChannelOption.TCP_KEEPCNT, 3);
    } else {
      channel
          .config()
          .setOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPIDLE), idleSeconds);
    }
  }

  static int fileDescriptorOf(Channel channel) {
    return channel instanceof UnixChannel socket ? socket.fd().intValue() : -1;
  }
}
