package nds.tools.client;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A server's address, and the client's credentials.
 *
 * @param socket a Unix socket, which takes the place of the host and the port
 * @param tls null for a connection without TLS
 */
public record Endpoint(
    String host,
    int port,
    @Nullable Path socket,
    @Nullable TlsOptions tls,
    @Nullable String user,
    @Nullable String password) {

  /** Returns only the address, so that no message shows a password. */
  @Override
  public String toString() {
    return socket != null
        ? socket.toString()
        : (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
