package nds.server.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import nds.server.config.ConfigException;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.FreePort;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@AlsoWithIoThreads
class ListenersTest {
  @TempDir Path directory;

  @Test
  void servesAUnixSocketAloneInPlaceOfADeadOneAndRemovesIt() throws IOException {
    Path socket = directory.resolve("s");
    try (ServerSocketChannel dead = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      dead.bind(UnixDomainSocketAddress.of(socket));
    }
    try (NdsServer server =
        NdsServer.start("port 0", "unixsocket " + socket, "unixsocketperm 620")) {
      assertThat(Programs.redisCli(directory, "-s s CLIENT LIST"))
          .contains(" addr=" + socket + ":0 laddr=" + socket + ":0 ", " flags=U ");
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(socket)))
          .isEqualTo("rw--w----");
      assertThatThrownBy(server::connect).isInstanceOf(UncheckedIOException.class);

      assertRefused("another server is listening there", "unixsocket " + socket);
      assertThat(Programs.redisCli(directory, "-s s PING")).isEqualTo("PONG");
    }
    assertThat(directory).isEmptyDirectory();
  }

  @Test
  void neverDeletesWhatIsNoSocket() throws IOException {
    Path file = directory.resolve("s");
    try (NdsServer unused = NdsServer.start("unixsocket " + file)) {
      Files.delete(file);
      Files.writeString(file, "precious");
    }
    assertRefused("something that is no socket has that name", "unixsocket " + file);
    assertThat(file).hasContent("precious");
  }

  @Test
  void saysWhyItCannotListen() {
    assertRefused("its directory does not exist", "unixsocket " + directory.resolve("no/s"));
    assertRefused("too long", "unixsocket " + directory.resolve("s".repeat(108)));
    assertRefused("no address to listen on", "port 0");
    assertRefused("TLS needs tls-cert-file", "tls-port " + FreePort.find());
  }

  @Test
  void movesToAnotherPortOrStaysWhereItIs() throws IOException {
    try (NdsServer server = NdsServer.start();
        RespClient admin = server.connect();
        ServerSocket busy = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThat(admin.line("CONFIG SET port " + busy.getLocalPort()).text())
          .contains("Unable to listen on this port", "already in use");
      assertThat(admin.line("CONFIG SET tls-port " + FreePort.find()).text())
          .contains("Unable to update TLS configuration");
      assertThat(ping("127.0.0.1", server.port())).isEqualTo("PONG");

      int port = FreePort.find();
      assertThat(admin.line("CONFIG SET port " + port)).isEqualTo(Reply.OK);
      assertThat(ping("127.0.0.1", port)).isEqualTo("PONG");
      assertThat(ping("127.0.0.1", server.port())).contains("refused");

      try (ServerSocket unused = new ServerSocket(port, 1, InetAddress.getByName("127.0.0.3"))) {
        assertThat(admin.call("CONFIG", "SET", "bind", "127.0.0.2 127.0.0.3").text())
            .contains("Failed to bind to specified addresses", "127.0.0.3");
      }
      assertThat(ping("127.0.0.1", port)).isEqualTo("PONG");
      assertThat(ping("127.0.0.2", port)).contains("refused");

      assertThat(admin.line("CONFIG SET bind 127.0.0.2")).isEqualTo(Reply.OK);
      assertThat(ping("127.0.0.2", port)).isEqualTo("PONG");
      assertThat(ping("127.0.0.1", port)).contains("refused");
    }
  }

  private String ping(String host, int port) {
    return Programs.redisCli(directory, "-h " + host + " -p " + port + " PING");
  }

  private static void assertRefused(String cause, String... directives) {
    assertThatThrownBy(() -> NdsServer.start(directives).close())
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(cause);
  }
}
