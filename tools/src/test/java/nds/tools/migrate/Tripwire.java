package nds.tools.migrate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import nds.server.testing.Eventually;
import nds.snapshot.resp.RespEncoder;

/** A proxy to a loopback port that holds back a request, so that a test can act at that step. */
final class Tripwire implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private final AtomicInteger matchesLeft;
  private final CompletableFuture<Boolean> forward = new CompletableFuture<>();
  private final String wanted;

  /** Holds the nth request that has these words in a row. */
  Tripwire(int port, int nth, String words) throws IOException {
    matchesLeft = new AtomicInteger(nth);
    String command = new String(RespEncoder.encode(words.split(" ")), ISO_8859_1);
    wanted = command.substring(command.indexOf('$'));
    start(
        () -> {
          while (true) {
            Socket near = listener.accept();
            Socket far = new Socket(InetAddress.getLoopbackAddress(), port);
            sockets.addAll(List.of(near, far));
            start(() -> pass(near, far, true));
            start(() -> pass(far, near, false));
          }
        });
  }

  int port() {
    return listener.getLocalPort();
  }

  void awaitRequest() {
    Eventually.holds("the request arrives", () -> matchesLeft.get() <= 0);
  }

  void release() {
    forward.complete(true);
  }

  /** Breaks the connection of the held request, which the server never gets. */
  void drop() {
    forward.complete(false);
  }

  @Override
  public void close() throws IOException {
    drop();
    listener.close();
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  private Void pass(Socket from, Socket to, boolean watched) throws IOException {
    byte[] buffer = new byte[65_536];
    try (from;
        to) {
      to.setTcpNoDelay(true);
      for (int length; (length = from.getInputStream().read(buffer)) > 0; ) {
        if (watched
            && new String(buffer, 0, length, ISO_8859_1).contains(wanted)
            && matchesLeft.decrementAndGet() == 0
            && !forward.join()) {
          break;
        }
        to.getOutputStream().write(buffer, 0, length);
      }
    }
    return null;
  }

  /** The task ends with an exception when its socket is closed, and the future swallows that. */
  private static void start(Callable<Void> task) {
    Thread thread = new Thread(new FutureTask<>(task), "tripwire");
    thread.setDaemon(true);
    thread.start();
  }
}
