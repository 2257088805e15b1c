package nds.server.net;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.ListenerSettings;
import nds.server.net.tls.TlsContext;

/** Opens the connections that the server makes itself: to its master, to etcd, and for MIGRATE. */
public final class OutboundSockets {
  private OutboundSockets() {}

  /**
   * Returns a blocking socket that is connected from {@code bind-source-addr}, with any handshake
   * done. Any thread may call it.
   *
   * @param timeoutMillis bounds the connect and each read, and stays the socket's read timeout
   */
  public static Socket connect(Config config, String host, int port, boolean tls, int timeoutMillis)
      throws IOException {
    Socket socket = new Socket();
    try {
      bindSource(socket, config.get(ListenerSettings.BIND_SOURCE_ADDR));
      socket.setTcpNoDelay(true);
      socket.setKeepAlive(true);
      socket.setSoTimeout(timeoutMillis);
      socket.connect(new InetSocketAddress(host, port), timeoutMillis);
      return tls ? TlsContext.of(config).shakeHands(socket, host) : socket;
    } catch (IOException e) {
      socket.close();
      throw e;
    } catch (ConfigException | IllegalArgumentException e) {
      socket.close();
      throw new IOException(e.getMessage(), e);
    }
  }

  private static void bindSource(Socket socket, String address) throws IOException {
    if (!address.isEmpty()) {
      try {
        socket.bind(new InetSocketAddress(address, 0));
      } catch (IOException e) {
        throw new IOException("cannot use bind-source-addr " + address + ": " + e.getMessage(), e);
      }
    }
  }
}
