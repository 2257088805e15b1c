package nds.server.net;

import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.net.UnknownHostException;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.Settings;

/** Works out where to listen, and finds a busy port before anything has been changed on disk. */
public final class ListenAddresses {
  private ListenAddresses() {}

  /** Throws {@link ConfigException} unless every address that is not optional can be had. */
  public static List<InetSocketAddress> check(Config config) {
    int port = config.get(Settings.PORT);
    List<InetSocketAddress> addresses = new ArrayList<>();
    for (String entry : port == 0 ? List.<String>of() : config.get(Settings.BIND)) {
      boolean optional = entry.startsWith("-");
      String host = optional ? entry.substring(1) : entry;
      try {
        InetAddress address = resolve(host);
        // Whether the address exists is asked apart, since a busy port is an error even if
        // optional.
        if (!optional || canBind(new InetSocketAddress(address, 0))) {
          bindBriefly(new InetSocketAddress(address, port));
          addresses.add(new InetSocketAddress(address, port));
        }
      } catch (IOException | UnsupportedOperationException e) {
        if (!optional || !(e instanceof UnknownHostException)) {
          throw cannotListen(host, port, e);
        }
      }
    }
    if (addresses.isEmpty()) {
      throw new ConfigException("port and bind leave no address to listen on");
    }
    return withoutCovered(addresses);
  }

  static ConfigException cannotListen(String host, int port, Throwable cause) {
    return new ConfigException(
        "cannot listen on " + host + " port " + port + ": " + cause.getMessage());
  }

  /** Java's IPv6 wildcard socket takes IPv4 too, and would find its own IPv4 socket in the way. */
  private static List<InetSocketAddress> withoutCovered(List<InetSocketAddress> addresses) {
    for (InetSocketAddress address : addresses) {
      if (address.getAddress().isAnyLocalAddress()
          && !(address.getAddress() instanceof Inet4Address)) {
        return List.of(address);
      }
    }
    return addresses.stream().distinct().toList();
  }

  private static InetAddress resolve(String host) throws IOException {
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

  /** Without listening, so that no client can connect to it. */
  private static void bindBriefly(InetSocketAddress address) throws IOException {
    boolean ipv4 = address.getAddress() instanceof Inet4Address;
    try (SocketChannel socket =
        SocketChannel.open(ipv4 ? StandardProtocolFamily.INET : StandardProtocolFamily.INET6)) {
      socket.setOption(StandardSocketOptions.SO_REUSEADDR, true).bind(address);
    }
  }
}
