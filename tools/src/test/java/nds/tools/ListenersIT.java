package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import nds.server.base.Text;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ListenersIT {
  @TempDir Path directory;

  @Test
  void theSocketLeftByAKillIsTakenOverOnEitherTransport() throws IOException {
    Path socket = directory.resolve("s");
    try (NdsProcess server = NdsProcess.start(directory, "unixsocket " + socket)) {
      assertThat(ping(socket)).isEqualTo("PONG");
      server.kill9();
    }
    assertThat(socket).exists();

    try (NdsProcess server =
            startWith("-Dio.netty.transport.noNative=true", "unixsocket " + socket);
        RespClient client = server.connect()) {
      assertThat(client.line("INFO server").text()).contains("multiplexing_api:nio");
      assertThat(ping(socket)).isEqualTo("PONG");
      server.signal("TERM");
      assertThat(server.awaitExit()).isZero();
      assertThat(server.complaints()).isEmpty();
    }
    assertThat(socket).doesNotExist();
  }

  @Test
  void noClassOfTlsOrJacksonIsLoadedWhileUnused() throws IOException {
    try (NdsProcess server = startWith("-verbose:class", "tls-cert-file absent");
        RespClient client = server.connect()) {
      assertThat(client.line("CONFIG SET tls-key-file absent")).isEqualTo(Reply.OK);
      assertThat(server.output().lines())
          .anyMatch(line -> line.contains("nds.server.net.Listeners"))
          .noneMatch(line -> line.matches(".*(net\\.tls|\\.ssl)\\..*"))
          .noneMatch(line -> line.contains("com.fasterxml.jackson"));
    }
  }

  private NdsProcess startWith(String javaOption, String directive) throws IOException {
    return NdsProcess.start(
        command -> command.environment().put("NDS_JAVA_OPTIONS", javaOption), directory, directive);
  }

  private static String ping(Path socket) throws IOException {
    try (SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(socket))) {
      channel.write(ByteBuffer.wrap(Text.bytes("PING\r\n")));
      return Reply.read(Channels.newInputStream(channel)).text();
    }
  }
}
