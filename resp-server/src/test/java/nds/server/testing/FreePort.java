package nds.server.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;

/**
 * Finds loopback ports that stay free until a server binds them, and while it restarts. They lie
 * below those that the system hands out by itself, in a block that no other JVM of tests uses.
 */
public final class FreePort {
  private static final int FIRST = 16_384;
  private static final int END = 32_768;
  private static final int BLOCK_PORTS = 512;

  /** The block's first port, as UDP: a lock that leaves TCP alone and ends with this JVM. */
  private static DatagramSocket claim;

  private static int turn;

  private FreePort() {}

  /** The same port comes again only after all others of the block. */
  public static synchronized int find() {
    try {
      if (claim == null) {
        claim = claimBlock();
      }
      for (int tries = 0; tries < BLOCK_PORTS; tries++) {
        int port = claim.getLocalPort() + turn++ % BLOCK_PORTS;
        if (isFree(port)) {
          return port;
        }
      }
      throw new BindException("the block of ports from " + claim.getLocalPort() + " is in use");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static DatagramSocket claimBlock() throws IOException {
    for (int first = FIRST; first < END; first += BLOCK_PORTS) {
      try {
        return new DatagramSocket(first, InetAddress.getLoopbackAddress());
      } catch (BindException claimed) {
        // Another JVM has this block.
      }
    }
    throw new BindException("every block of ports is claimed");
  }

  private static boolean isFree(int port) throws IOException {
    try (ServerSocket unused = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
      return true;
    } catch (BindException inUse) {
      return false;
    }
  }
}
