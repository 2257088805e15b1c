package nds.server.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Passes connections on to a loopback port, and can cut, stall and redirect them. */
public final class Relay implements AutoCloseable {
  private final ServerSocket listener;
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private volatile int targetPort;
  private long allowedBytes = Long.MAX_VALUE;
  private boolean stalled;
  private volatile String stallingRequest = "";

  public Relay(int targetPort) {
    this.targetPort = targetPort;
    try {
      listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    aside(this::accept);
  }

  public int port() {
    return listener.getLocalPort();
  }

  /** For connections to come. With 0 they are closed at once. */
  public void pointAt(int port) {
    targetPort = port;
  }

  /** Lets about so many more bytes come back from the target, and holds the rest. */
  public synchronized void stallAfter(long bytes) {
    allowedBytes = bytes;
    stalled = false;
    notifyAll();
  }

  /** Passes on the next request that has this text, and holds all that comes back from then on. */
  public void stallAtRequest(String text) {
    stallingRequest = text;
  }

  public void flow() {
    stallAfter(Long.MAX_VALUE);
  }

  public void awaitStall() {
    Eventually.holds("the relay stalls", this::isStalled);
  }

  /** Closes the connections that are open. */
  public void cut() {
    for (Socket socket : List.copyOf(sockets)) {
      sockets.remove(socket);
      closeQuietly(socket);
    }
  }

  @Override
  public void close() {
    closeQuietly(listener);
    cut();
    flow();
  }

  private synchronized boolean isStalled() {
    return stalled;
  }

  private void accept() {
    while (!listener.isClosed()) {
      Socket near = null;
      try {
        near = listener.accept();
        Socket far = new Socket(InetAddress.getLoopbackAddress(), targetPort);
        Socket accepted = near;
        sockets.addAll(List.of(near, far));
        aside(() -> pass(accepted, far, false));
        aside(() -> pass(far, accepted, true));
      } catch (IOException e) {
        closeQuietly(near);
      }
    }
  }

  private void pass(Socket from, Socket to, boolean metered) {
    byte[] buffer = new byte[16 * 1024];
    try (from;
        to) {
      to.setTcpNoDelay(true);
      for (int length; (length = from.getInputStream().read(buffer)) > 0; ) {
        if (metered) {
          take(length);
        } else {
          noteRequest(buffer, length);
        }
        to.getOutputStream().write(buffer, 0, length);
      }
    } catch (IOException | InterruptedException e) {
      // A cut is what this class is for.
    }
  }

  private void noteRequest(byte[] bytes, int length) {
    String text = stallingRequest;
    if (!text.isEmpty() && new String(bytes, 0, length, ISO_8859_1).contains(text)) {
      stallingRequest = "";
      stallAfter(0);
    }
  }

  private synchronized void take(int bytes) throws InterruptedException {
    while (allowedBytes <= 0) {
      stalled = true;
      wait();
    }
    allowedBytes -= bytes;
  }

  private static void aside(Runnable task) {
    Thread thread = new Thread(task, "relay");
    thread.setDaemon(true);
    thread.start();
  }

  private static void closeQuietly(Closeable closeable) {
    try {
      if (closeable != null) {
        closeable.close();
      }
    } catch (IOException e) {
      // It is of no more use either way.
    }
  }
}
