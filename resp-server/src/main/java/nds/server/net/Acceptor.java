package nds.server.net;

import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import nds.server.base.CommandThread;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.resp.RequestLimits;
import nds.server.resp.RequestReader;
import nds.server.session.Session;
import nds.server.session.Sessions;
import nds.server.stats.ServerStats;

/** Decides whether a new connection is served, and gives it a session if so. */
@SuppressWarnings("FutureReturnValueIgnored") // The listeners take the results.
public final class Acceptor {
  private static final int MAX_OPEN_REFUSALS = 32;
  private static final int REFUSED_READ_BYTES = 4096;
  private static final String PROTECTED =
      "DENIED NDS is in protected mode and has no password, so it accepts connections only from"
          + " the loopback interface. Once the port is safe from untrusted networks, set"
          + " 'protected-mode no' in the configuration file, or with CONFIG SET over loopback.";

  /**
   * Switches a session whose first byte is a digit to another protocol, and returns the parser for
   * its requests.
   */
  public interface OtherProtocol {
    RequestReader adopt(Session session, RequestLimits limits);
  }

  final Config config;
  final CommandThread thread;
  final SocketLoops loops;
  final ServerStats stats;
  final Sessions sessions;
  final OtherProtocol otherProtocol;
  private final BooleanSupplier isOpenToAll;

  /** The connections that were refused and are not closed yet. */
  private int openRefusals;

  /** {@code isOpenToAll} tells whether a new client needs no password. */
  public Acceptor(
      Config config,
      Transport transport,
      ServerStats stats,
      Sessions sessions,
      BooleanSupplier isOpenToAll,
      OtherProtocol otherProtocol) {
    this.config = config;
    thread = transport.commandThread();
    loops = transport.socketLoops();
    this.stats = stats;
    this.sessions = sessions;
    this.isOpenToAll = isOpenToAll;
    this.otherProtocol = otherProtocol;
  }

  /** Serves or refuses a channel that was just accepted. */
  void serve(Channel channel, boolean unixSocket) {
    if (thread.isStopping()) {
      channel.unsafe().closeForcibly();
    } else if (config.get(Settings.PROTECTED_MODE)
        && isOpenToAll.getAsBoolean()
        && !isLocal(channel, unixSocket)) {
      refuse(channel, PROTECTED);
    } else if (sessions.isAtLimit()) {
      refuse(channel, "ERR max number of clients reached");
    } else {
      SocketLoop loop = loops.choose();
      SocketEndpoint endpoint = new SocketEndpoint(this, loop, channel, unixSocket);
      loop.toSockets(() -> register(channel, loop.eventLoop(), endpoint::fail), 0);
    }
  }

  static boolean isLocal(Channel channel, boolean unixSocket) {
    return unixSocket
        || (channel.remoteAddress() instanceof InetSocketAddress peer
            && peer.getAddress().isLoopbackAddress());
  }

  /** The command thread refuses connections itself, so that their count is never out of date. */
  private void refuse(Channel channel, String error) {
    stats.rejectedConnections++;
    openRefusals++;
    // Over TLS the error waits for a handshake, and its socket does not count towards maxclients.
    channel.pipeline().addLast(new Refusal(error, openRefusals <= MAX_OPEN_REFUSALS));
    channel.config().setRecvByteBufAllocator(new ReadSizes(() -> REFUSED_READ_BYTES));
    register(channel, thread.loop(), failure -> {});
    channel.closeFuture().addListener(closed -> openRefusals--);
  }

  /** Netty closes a channel that it cannot register, and tells none of its handlers. */
  private static void register(Channel channel, EventLoop loop, Consumer<Throwable> whenFailed) {
    if (!channel.isRegistered()) {
      loop.register(channel)
          .addListener(
              registration -> {
                if (!registration.isSuccess()) {
                  whenFailed.accept(registration.cause());
                }
              });
    }
  }
}
