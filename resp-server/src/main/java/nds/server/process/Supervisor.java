package nds.server.process;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.channel.epoll.Epoll;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.channel.unix.Socket;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import nds.server.config.Config;
import nds.server.config.ProcessSettings;
import org.slf4j.LoggerFactory;

/** Tells systemd when the server is ready and when it stops, as {@code supervised} asks. */
public final class Supervisor {
  private final String mode;
  private final String socketName = Objects.requireNonNullElse(System.getenv("NOTIFY_SOCKET"), "");
  private final AtomicBoolean stopping = new AtomicBoolean();

  public Supervisor(Config config) {
    mode = config.get(ProcessSettings.SUPERVISED);
  }

  /** Whether it was asked for, and systemd listens. */
  public boolean isSystemd() {
    return (mode.equals("systemd") || mode.equals("auto")) && !socketName.isEmpty();
  }

  public void reportReady() {
    if (isSystemd()) {
      send("STATUS=Ready to accept connections\nREADY=1\n");
    } else if (mode.equals("systemd") || mode.equals("upstart")) {
      LoggerFactory.getLogger(Supervisor.class)
          .warn(
              "supervised {} has no effect: {}",
              mode,
              mode.equals("systemd") ? "NOTIFY_SOCKET is not set" : "NDS knows only systemd");
    }
  }

  public void reportStopping() {
    if (isSystemd() && !stopping.getAndSet(true)) {
      send("STOPPING=1\n");
    }
  }

  /** The JDK has no Unix datagram sockets, so this borrows Netty's. */
  private void send(String message) {
    ByteBuffer bytes = ByteBuffer.allocateDirect(message.length()).put(message.getBytes(US_ASCII));
    // A name that starts with "@" is in Linux's abstract namespace.
    String path = socketName.startsWith("@") ? "\0" + socketName.substring(1) : socketName;
    try {
      Epoll.ensureAvailability();
      Socket socket = Socket.newSocketDomainDgram();
      try {
        socket.connect(new DomainSocketAddress(path));
        if (socket.send(bytes, 0, message.length()) == 0) {
          throw new IOException("its queue is full");
        }
      } finally {
        socket.close();
      }
    } catch (IOException | UnsatisfiedLinkError e) {
      LoggerFactory.getLogger(Supervisor.class)
          .warn("Cannot notify systemd at {}: {}", socketName, e.toString());
    }
  }
}
