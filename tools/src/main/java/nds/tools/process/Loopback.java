package nds.tools.process;

import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.SocketException;
import nds.snapshot.resp.ErrorReply;

/** Ports of this machine's loopback interface. */
public final class Loopback {
  public static final String HOST = InetAddress.getLoopbackAddress().getHostAddress();

  private Loopback() {}

  public static InetSocketAddress address(int port) {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
  }

  public static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket()) {
      socket.bind(address(0));
      return socket.getLocalPort();
    }
  }

  /** Whether a server is up and has loaded its data. Any other error reply is thrown. */
  public static boolean answers(int port, Object... command) throws IOException {
    try (RespClient connection = new RespClient(port)) {
      connection.call(command);
      return true;
    } catch (SocketException | EOFException e) {
      return false;
    } catch (ErrorReply e) {
      if (e.text().startsWith("LOADING")) {
        return false;
      }
      throw e;
    }
  }
}
