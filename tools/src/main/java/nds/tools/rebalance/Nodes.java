package nds.tools.rebalance;

import java.io.Closeable;
import java.util.LinkedHashMap;
import java.util.Map;
import nds.tools.client.Endpoint;
import nds.tools.client.Server;

/** The connections to a cluster's nodes, all of which get the seed's login. */
final class Nodes implements Closeable {
  static final String PASSWORD_VARIABLE = "REDISCLI_AUTH";
  static final int TIMEOUT_SECONDS = 30;

  private final Endpoint seed;
  private final Map<String, Server> servers = new LinkedHashMap<>();

  Nodes(Endpoint seed) {
    this.seed = seed;
  }

  Server seed() {
    return at(seed.host(), seed.port());
  }

  /** An empty host stands for the seed's. */
  Server at(String host, int port) {
    Endpoint endpoint =
        new Endpoint(
            host.isEmpty() ? seed.host() : host,
            port,
            null,
            seed.tls(),
            seed.user(),
            seed.password());
    return servers.computeIfAbsent(
        endpoint.toString(),
        address -> new Server("node", endpoint, TIMEOUT_SECONDS, "nds-cluster", PASSWORD_VARIABLE));
  }

  @Override
  public void close() {
    servers.values().forEach(Server::close);
  }
}
