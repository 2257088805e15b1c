package nds.server.net;

import io.netty.channel.Channel;
import java.util.function.BooleanSupplier;
import nds.server.base.CommandThread;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.resp.RequestLimits;
import nds.server.resp.RequestReader;
import nds.server.resp.RespWriter;
import nds.server.session.Session;
import nds.server.session.Sessions;
import nds.server.stats.ServerStats;
import org.jspecify.annotations.Nullable;

/** Decides whether a new connection is served, and gives it a session if so. */
public final class Acceptor {
  private static final int MAX_OPEN_REFUSALS = 32;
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

  private final Config config;
  private final CommandThread thread;
  private final ServerStats stats;
  private final Sessions sessions;
  private final BooleanSupplier isOpenToAll;
  private final OtherProtocol otherProtocol;

  /** The connections that were refused and are not closed yet. */
  private int openRefusals;

  /** {@code isOpenToAll} tells whether a new client needs no password. */
  public Acceptor(
      Config config,
      CommandThread thread,
      ServerStats stats,
      Sessions sessions,
      BooleanSupplier isOpenToAll,
      OtherProtocol otherProtocol) {
    this.config = config;
    this.thread = thread;
    this.stats = stats;
    this.sessions = sessions;
    this.isOpenToAll = isOpenToAll;
    this.otherProtocol = otherProtocol;
  }

  /** Adds the handler that serves a new channel. */
  void serve(Channel channel, boolean unixSocket) {
    channel
        .pipeline()
        .addLast(
            new SocketEndpoint(this, config, stats, sessions.replyBuffers(), channel, unixSocket));
  }

  /** Returns the input of the new session, or null after refusing the connection. */
  @Nullable ClientInput admit(SocketEndpoint endpoint, Channel channel) {
    if (thread.isStopping()) {
      endpoint.close();
      return null;
    }
    if (config.get(Settings.PROTECTED_MODE) && isOpenToAll.getAsBoolean() && !endpoint.isLocal()) {
      stats.rejectedConnections++;
      refuse(endpoint, channel, PROTECTED);
      return null;
    }
    Session session = sessions.accept(endpoint);
    if (session == null) {
      refuse(endpoint, channel, "ERR max number of clients reached");
      return null;
    }
    return new ClientInput(config, session.connection(), channel, otherProtocol);
  }

  private void refuse(SocketEndpoint endpoint, Channel channel, String error) {
    RespWriter reply = new RespWriter(sessions.replyBuffers());
    reply.error(error);
    reply.drainTo(channel);
    openRefusals++;
    endpoint.closeWhenSent(() -> openRefusals--);
    // Over TLS the error waits for a handshake, and its socket does not count towards maxclients.
    if (openRefusals > MAX_OPEN_REFUSALS) {
      channel.unsafe().close(channel.voidPromise());
    }
  }
}
