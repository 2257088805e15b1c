package nds.server.net;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.netty.channel.Channel;
import java.io.IOException;
import java.net.ConnectException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.ListenerSettings;
import org.slf4j.LoggerFactory;

/** The file of {@code unixsocket}. Only a stale socket or this server's own is ever deleted. */
final class SocketFile {
  interface Binder {
    Channel listenAt(Path path) throws IOException;
  }

  private static final int TYPE_MASK = 0170000;
  private static final int SOCKET_TYPE = 0140000;

  /** Java allows one byte fewer than Linux does. */
  private static final int MAX_PATH_BYTES = 106;

  private final Path path;
  private final Path privateDirectory;
  private final int mode;

  SocketFile(Config config) {
    try {
      path = Path.of(config.get(ListenerSettings.UNIXSOCKET));
    } catch (InvalidPathException e) {
      throw new ConfigException("unixsocket is not a usable path: " + e.getReason());
    }
    String random = HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextInt(), 6);
    privateDirectory = path.resolveSibling("." + random);
    mode = Integer.parseInt(config.get(ListenerSettings.UNIXSOCKETPERM).toString(), 8);
  }

  void checkFree() {
    try {
      if (Math.max(bytesOf(path), bytesOf(privateDirectory.resolve("s"))) > MAX_PATH_BYTES) {
        throw new IOException("the path is too long for a socket");
      }
      if (Files.exists(path, NOFOLLOW_LINKS)) {
        requireDeadSocket();
      }
    } catch (IOException e) {
      throw cannotListen(e);
    }
  }

  /**
   * Binds in a private directory and moves the socket into place, so that nobody can connect before
   * it has its mode. The file goes when the channel closes.
   */
  void listen(Binder binder) {
    checkFree();
    try {
      Files.createDirectory(
          privateDirectory,
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      Path hidden = privateDirectory.resolve("s");
      try {
        Channel channel = binder.listenAt(hidden);
        if (mode != 0) {
          Files.setAttribute(hidden, "unix:mode", mode);
        }
        Object identity = identityOf(hidden);
        Files.deleteIfExists(path);
        Files.move(hidden, path);
        channel.closeFuture().addListener(closed -> deleteIfStill(identity));
      } finally {
        Files.deleteIfExists(hidden);
        Files.delete(privateDirectory);
      }
    } catch (IOException e) {
      throw cannotListen(e);
    }
  }

  private void requireDeadSocket() throws IOException {
    if (((int) Files.getAttribute(path, "unix:mode", NOFOLLOW_LINKS) & TYPE_MASK) != SOCKET_TYPE) {
      throw new IOException("something that is no socket has that name");
    }
    try (SocketChannel probe = SocketChannel.open(StandardProtocolFamily.UNIX)) {
      probe.configureBlocking(false);
      probe.connect(UnixDomainSocketAddress.of(path));
    } catch (ConnectException nobodyListens) {
      return;
    }
    throw new IOException("another server is listening there");
  }

  private void deleteIfStill(Object identity) {
    try {
      if (Files.exists(path, NOFOLLOW_LINKS) && identityOf(path).equals(identity)) {
        Files.delete(path);
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(SocketFile.class).warn("Cannot remove {}: {}", path, e.toString());
    }
  }

  /** Identifies a file by inode and modification time, because inode numbers are reused. */
  private static Object identityOf(Path file) throws IOException {
    return Files.readAttributes(file, "fileKey,lastModifiedTime", NOFOLLOW_LINKS);
  }

  private static int bytesOf(Path file) {
    return file.toString().getBytes(UTF_8).length;
  }

  private ConfigException cannotListen(IOException failure) {
    String cause = failure.getMessage();
    if (failure instanceof NoSuchFileException) {
      cause = "its directory does not exist";
    } else if (failure instanceof AccessDeniedException) {
      cause = "permission denied";
    }
    return new ConfigException("cannot listen on unixsocket " + path + ": " + cause);
  }
}
