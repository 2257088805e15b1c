package nds.server.process;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.channel.epoll.Epoll;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.channel.unix.Socket;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import nds.server.config.Config;
import nds.server.config.Settings;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Speaks the sd_notify protocol to systemd, as {@code supervised} asks. STOPPING=1 cannot be
 * withdrawn and starts the stop timeout, so it is sent only once the stop is certain. Any thread
 * may call this class.
 */
public final class Supervisor implements ShutdownListener {
  private static final long EXTENSION_PERIOD_SECONDS = 1;

  /** Far longer than the period, so that a pause of the JVM does not let the timeout expire. */
  private static final String EXTENSION = "EXTEND_TIMEOUT_USEC=60000000\n";

  private final String mode;
  private final String socketName = Objects.requireNonNullElse(System.getenv("NOTIFY_SOCKET"), "");

  /** Extends the timeout while the last flush blocks the command thread. Otherwise it is null. */
  private @Nullable ScheduledExecutorService extender;

  public Supervisor(Config config) {
    mode = config.get(Settings.SUPERVISED);
  }

  /** Whether {@code supervised} asks for systemd, and systemd has given its socket. */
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

  @Override
  public synchronized void shutdownBegan() {
    if (isSystemd() && extender == null) {
      send("STATUS=Saving the data before stopping\n" + EXTENSION);
      extender =
          Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("nds-notify", true));
      var unused =
          extender.scheduleWithFixedDelay(
              this::extendTimeout, EXTENSION_PERIOD_SECONDS, EXTENSION_PERIOD_SECONDS, SECONDS);
    }
  }

  @Override
  public synchronized void shutdownCancelled() {
    if (extender != null) {
      extender.shutdown();
      extender = null;
      send("STATUS=Still running: the shutdown was aborted, or the data could not be saved\n");
    }
  }

  /** The extensions go on until the process ends, since closing RocksDB takes time too. */
  @Override
  public synchronized void shutdownCertain() {
    if (isSystemd()) {
      send("STOPPING=1\n");
    }
  }

  private synchronized void extendTimeout() {
    if (extender != null) {
      send(EXTENSION);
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
