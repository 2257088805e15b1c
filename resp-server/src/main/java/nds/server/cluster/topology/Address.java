package nds.server.cluster.topology;

/**
 * Where a node is reached. A port of 0 and an empty text mean that it has none.
 *
 * @param ip as announced, which may also be a host name
 * @param listensAt its own "ip:port", which differs from the announced one behind NAT
 */
public record Address(String ip, int port, int tlsPort, String hostname, String listensAt) {
  /** Returns the port for this kind of connection, or the other if there is only that. */
  public int portFor(boolean tls) {
    return (tls && tlsPort != 0) || port == 0 ? tlsPort : port;
  }

  @Override
  public String toString() {
    return ip + ":" + portFor(false);
  }
}
