package nds.server.cluster;

import nds.server.cluster.topology.Node;
import nds.server.command.CommandError;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.ListenerSettings;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Chooses the addresses that one client is told, by its kind of connection and the settings. */
final class Endpoints {
  private final Config config;
  private final boolean tls;

  /** The address by which the client has reached a node that has no others to agree with. */
  private final @Nullable String reachedIp;

  Endpoints(Config config, Session session) {
    this.config = config;
    Session client = session.caller();
    boolean isTcp = !client.isInner() && !client.connection().endpoint().isUnixSocket();
    String local = isTcp ? client.connection().endpoint().localAddress() : "";
    int colon = local.lastIndexOf(':');
    tls =
        colon < 0
            ? config.get(ListenerSettings.TLS_CLUSTER)
            : local.substring(colon + 1).equals(config.get(ListenerSettings.TLS_PORT).toString());
    boolean isAlone =
        config.get(ClusterSettings.ETCD).isEmpty()
            && config.get(ClusterSettings.ANNOUNCE_IP).isEmpty();
    reachedIp = isAlone && colon > 0 ? local.substring(0, colon).replaceAll("[\\[\\]]", "") : null;
  }

  String ip(Node node) {
    return reachedIp == null ? node.address().ip() : reachedIp;
  }

  int port(Node node) {
    return node.address().portFor(tls);
  }

  /** Returns the value of {@code cluster-preferred-endpoint-type}. */
  String type() {
    return config.get(ClusterSettings.ENDPOINT_TYPE);
  }

  /** Returns an empty text if the client is to keep the host that it has connected to. */
  String preferred(Node node) {
    String hostname = node.address().hostname();
    return switch (type()) {
      case "ip" -> ip(node);
      case "hostname" -> hostname.isEmpty() ? "?" : hostname;
      default -> "";
    };
  }

  /** Returns a MOVED or ASK error. */
  CommandError redirect(String code, int slot, Node node) {
    return CommandError.ofReply(
        CommandError.Kind.ROUTING, code + " " + slot + " " + preferred(node) + ":" + port(node));
  }
}
