package nds.server.net;

import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.net.UnknownHostException;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.ListenerSettings;
import nds.server.config.MonitoringSettings;
import nds.server.config.Settings;
import nds.server.net.tls.TlsContext;

/** Works out where to listen, and finds a busy port before anything has been changed on disk. */
public final class ListenAddresses {
  private ListenAddresses() {}

  /**
   * Returns the TCP addresses. Throws {@link ConfigException} unless every address that is not
   * optional is free, and the TLS files can be used.
   */
  public static List<InetSocketAddress> check(Config config) {
    checkTls(config);
    if (!config.get(ListenerSettings.UNIXSOCKET).isEmpty()) {
      new SocketFile(config).checkFree();
    }
    List<InetSocketAddress> addresses = requireFree(wanted(config));
    forMetrics(config);
    return addresses;
  }

  /**
   * Returns the addresses for metrics, or none if {@code metrics-port} is off. Throws {@link
   * ConfigException} unless all are free.
   */
  public static List<InetSocketAddress> forMetrics(Config config) {
    int port = config.get(MonitoringSettings.METRICS_PORT);
    if (port != 0
        && (port == config.get(Settings.PORT) || port == config.get(ListenerSettings.TLS_PORT))) {
      throw new ConfigException("metrics-port: " + port + " is in use as port or tls-port");
    }
    try {
      return requireFree(onPort(config, port));
    } catch (ConfigException e) {
      throw new ConfigException("metrics-port: " + e.getMessage());
    }
  }

  private static List<InetSocketAddress> requireFree(List<InetSocketAddress> addresses) {
    for (InetSocketAddress address : addresses) {
      try {
        bindBriefly(address);
      } catch (IOException | UnsupportedOperationException e) {
        throw cannotListen(address, e);
      }
    }
    return addresses;
  }

  /** Describes the listeners for the log, as in "port 6379, TLS port 6380". */
  public static String describe(Config config) {
    StringJoiner places = new StringJoiner(", ");
    if (config.get(Settings.PORT) != 0) {
      places.add("port " + config.get(Settings.PORT));
    }
    if (config.get(ListenerSettings.TLS_PORT) != 0) {
      places.add("TLS port " + config.get(ListenerSettings.TLS_PORT));
    }
    if (!config.get(ListenerSettings.UNIXSOCKET).isEmpty()) {
      places.add("socket " + config.get(ListenerSettings.UNIXSOCKET));
    }
    return places.toString();
  }

  /** Left to choose a socket's family, Java would also take IPv6 connections on 0.0.0.0. */
  public static SocketProtocolFamily familyOf(InetAddress address) {
    return address instanceof Inet4Address ? SocketProtocolFamily.INET : SocketProtocolFamily.INET6;
  }

  static void checkTls(Config config) {
    if (config.get(ListenerSettings.TLS_PORT) != 0
        || config.get(ListenerSettings.TLS_REPLICATION)) {
      TlsContext.of(config);
    }
  }

  static List<InetSocketAddress> wanted(Config config) {
    int port = config.get(Settings.PORT);
    int tlsPort = config.get(ListenerSettings.TLS_PORT);
    if (port != 0 && port == tlsPort) {
      throw new ConfigException("port and tls-port are both " + port);
    }
    List<InetSocketAddress> addresses = new ArrayList<>(onPort(config, port));
    addresses.addAll(onPort(config, tlsPort));
    if (addresses.isEmpty() && config.get(ListenerSettings.UNIXSOCKET).isEmpty()) {
      throw new ConfigException("port and bind leave no address to listen on");
    }
    return addresses;
  }

  private static List<InetSocketAddress> onPort(Config config, int port) {
    List<InetSocketAddress> addresses = new ArrayList<>();
    for (String entry : port == 0 ? List.<String>of() : config.get(Settings.BIND)) {
      boolean optional = entry.startsWith("-");
      String host = optional ? entry.substring(1) : entry;
      try {
        InetAddress address = resolve(host);
        // Port 0 asks only whether the address exists: a busy port is an error even if optional.
        if (!optional || canBind(new InetSocketAddress(address, 0))) {
          addresses.add(new InetSocketAddress(address, port));
        }
      } catch (UnknownHostException e) {
        if (!optional) {
          throw cannotListen(host, port, e);
        }
      }
    }
    return withoutCovered(addresses);
  }

  static ConfigException cannotListen(InetSocketAddress address, Throwable cause) {
    return cannotListen(NetUtil.toAddressString(address.getAddress()), address.getPort(), cause);
  }

  private static ConfigException cannotListen(String host, int port, Throwable cause) {
    return new ConfigException(
        "cannot listen on " + host + " port " + port + ": " + cause.getMessage());
  }

  /**
   * Keeps only the IPv6 wildcard if it is listed. Java's socket for it accepts IPv4 too, and would
   * conflict with the others.
   */
  private static List<InetSocketAddress> withoutCovered(List<InetSocketAddress> addresses) {
    for (InetSocketAddress address : addresses) {
      if (address.getAddress().isAnyLocalAddress()
          && !(address.getAddress() instanceof Inet4Address)) {
        return List.of(address);
      }
    }
    return addresses.stream().distinct().toList();
  }

  private static InetAddress resolve(String host) throws UnknownHostException {
    return InetAddress.getByName(host.equals("*") ? "0.0.0.0" : host.equals("::*") ? "::" : host);
  }

  private static boolean canBind(InetSocketAddress address) {
    try {
      bindBriefly(address);
      return true;
    } catch (IOException | UnsupportedOperationException e) {
      return false;
    }
  }

  /** Binds and closes a socket. It never listens, so no client can connect to it. */
  private static void bindBriefly(InetSocketAddress address) throws IOException {
    try (SocketChannel socket = SocketChannel.open(familyOf(address.getAddress()).toJdkFamily())) {
      socket.setOption(StandardSocketOptions.SO_REUSEADDR, true).bind(address);
    }
  }
}
