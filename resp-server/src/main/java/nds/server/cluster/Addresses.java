package nds.server.cluster;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import nds.server.cluster.topology.Address;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Topology;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.ListenerSettings;
import nds.server.config.Settings;
import org.jspecify.annotations.Nullable;

/** Works out this node's address, and finds other nodes by theirs. It never asks the DNS. */
final class Addresses {
  private static final String LOOPBACK = "127.0.0.1";

  private Addresses() {}

  /**
   * @param routedIp the local address of the connection to etcd, which others can probably reach
   */
  static Address own(Config config, String routedIp) {
    String ip = listeningIp(config.get(Settings.BIND), routedIp.isEmpty() ? LOOPBACK : routedIp);
    String announcedIp = config.get(ClusterSettings.ANNOUNCE_IP);
    int port = config.get(Settings.PORT);
    int tlsPort = config.get(ListenerSettings.TLS_PORT);
    int announcedPort = config.get(ClusterSettings.ANNOUNCE_PORT);
    int announcedTlsPort = config.get(ClusterSettings.ANNOUNCE_TLS_PORT);
    boolean tls = config.get(ListenerSettings.TLS_CLUSTER);
    if (tls && announcedTlsPort == 0) {
      // As in Redis, cluster-announce-port then stands for the TLS port.
      announcedTlsPort = announcedPort;
      announcedPort = 0;
    }
    return new Address(
        announcedIp.isEmpty() ? ip : announcedIp,
        announcedPort == 0 ? port : announcedPort,
        announcedTlsPort == 0 ? tlsPort : announcedTlsPort,
        config.get(ClusterSettings.ANNOUNCE_HOSTNAME),
        ip + ":" + (tls || port == 0 ? tlsPort : port));
  }

  /** Returns the running node that a client reaches at this host and port, or null. */
  static @Nullable Node find(Topology topology, Collection<Node> nodes, String host, int port) {
    String name = normalized(host);
    List<Node> running = nodes.stream().filter(node -> topology.isPresent(node.id())).toList();
    List<Node> withPort =
        running.stream()
            .filter(node -> node.address().port() == port || node.address().tlsPort() == port)
            .toList();
    return withPort.stream()
        .filter(
            node ->
                normalized(node.address().ip()).equals(name)
                    || node.address().hostname().equalsIgnoreCase(name))
        .findFirst()
        .or(
            () ->
                running.stream()
                    .filter(node -> node.address().listensAt().equals(name + ":" + port))
                    .findFirst())
        .or(
            () ->
                isLocal(name)
                    ? withPort.stream().filter(node -> isLocal(node.address().ip())).findFirst()
                    : Optional.empty())
        .orElse(null);
  }

  private static String listeningIp(List<String> bind, String routedIp) {
    List<String> bound =
        bind.stream().map(word -> normalized(word.replaceFirst("^-", ""))).toList();
    if (bound.isEmpty()
        || !Collections.disjoint(bound, List.of(routedIp, "*", "0.0.0.0", "::*", "::"))) {
      return routedIp;
    }
    return bound.stream().filter(ip -> !isLoopback(ip)).findFirst().orElse(bound.get(0));
  }

  private static String normalized(String host) {
    InetAddress ip = NetUtil.createInetAddressFromIpAddressString(host);
    return ip == null ? host.toLowerCase(Locale.ROOT) : NetUtil.toAddressString(ip);
  }

  private static boolean isLoopback(String host) {
    InetAddress ip = NetUtil.createInetAddressFromIpAddressString(host);
    return ip == null ? host.equals("localhost") : ip.isLoopbackAddress();
  }

  private static boolean isLocal(String host) {
    InetAddress ip = NetUtil.createInetAddressFromIpAddressString(host);
    try {
      return isLoopback(host) || (ip != null && NetworkInterface.getByInetAddress(ip) != null);
    } catch (SocketException e) {
      return false;
    }
  }
}
