package nds.server.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.BareServer;
import nds.server.base.Text;
import nds.server.config.Config;
import nds.server.resp.SpillSpace;
import nds.server.session.WaitReason;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The channels are in memory, so that a peer can have any address and a packet is never split. */
class GuardsTest {
  private static final String REMOTE = "203.0.113.7";
  private static final String LOCAL = "127.0.0.1";
  private static final String LARGE_SET =
      "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$20000\r\n" + "v".repeat(20_000) + "\r\n";
  private static final String MANY_WORDS = "*11\r\n$6\r\nEXISTS\r\n" + "$1\r\nk\r\n".repeat(10);

  private final Config config = Config.defaults();
  private BareServer server;

  @BeforeEach
  void start(@TempDir Path directory) {
    server =
        new BareServer(config, Engine.open(new EngineOptions(directory)), new SpillSpace(directory))
            .start();
  }

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void protectedModeLetsInOnlyLoopbackUntilThereIsAPassword() {
    assertThat(answerTo(REMOTE, "SET a 1\r\n")).startsWith("-DENIED").endsWith("\r\n(closed)");
    assertThat(answerTo(LOCAL, "EXISTS a\r\n")).isEqualTo(":0\r\n");
    assertThat(answerTo("::1", "PING\r\n")).isEqualTo("+PONG\r\n");

    set("requirepass", "word");
    assertThat(answerTo(REMOTE, "AUTH word\r\n")).isEqualTo("+OK\r\n");

    set("requirepass", "");
    set("protected-mode", "no");
    assertThat(answerTo(REMOTE, "PING\r\n")).isEqualTo("+PONG\r\n");
  }

  @Test
  void anHttpRequestIsClosedBeforeItsBodyRuns() {
    for (String start : List.of("POST / HTTP/1.1\r\n", "PUT / HTTP/1.1\r\nhost: here\r\n")) {
      assertThat(answerTo(LOCAL, start + "\r\nSET a 1\r\n")).isEqualTo("(closed)");
    }
    assertThat(answerTo(LOCAL, "EXISTS a\r\n")).isEqualTo(":0\r\n");
  }

  @Test
  void requestsAreSmallUntilThePasswordIsRight() {
    set("requirepass", "word");
    assertThat(answerTo(LOCAL, "*3\r\n$3\r\nSET\r\n$16384\r\n")).isEmpty();
    assertThat(answerTo(LOCAL, "*3\r\n$3\r\nSET\r\n$16385\r\n"))
        .isEqualTo("-ERR Protocol error: unauthenticated bulk length\r\n(closed)");
    assertThat(answerTo(LOCAL, "*10\r\n")).isEmpty();
    assertThat(answerTo(LOCAL, "AUTH guess\r\n" + MANY_WORDS))
        .startsWith("-WRONGPASS")
        .endsWith("-ERR Protocol error: unauthenticated multibulk length\r\n(closed)");
    assertThat(answerTo(LOCAL, "*2\r\n$4\r\nAUTH\r\n$4\r\nword\r\n" + LARGE_SET + MANY_WORDS))
        .isEqualTo("+OK\r\n+OK\r\n:10\r\n");
  }

  @Test
  void whatFollowsAnAuthThatHasToWaitIsKept() {
    set("requirepass", "word");
    CompletableFuture<Void> delay = new CompletableFuture<>();
    EmbeddedChannel answered =
        onCommandThread(
            () -> {
              EmbeddedChannel channel = connect(LOCAL);
              server.sessions().forEach(session -> session.suspendUntil(WaitReason.REPLY, delay));
              channel.writeInbound(Unpooled.wrappedBuffer(Text.bytes("AUTH word\r\n" + LARGE_SET)));
              assertThat(channel.config().isAutoRead()).isFalse();
              delay.complete(null);
              channel.runPendingTasks();
              assertThat(channel.config().isAutoRead()).isTrue();
              return channel;
            });
    // Replies are sent by a later task of the event loop.
    assertThat(onCommandThread(() -> outputOf(answered))).isEqualTo("+OK\r\n+OK\r\n");
  }

  private void set(String name, String value) {
    server
        .transport
        .loop()
        .submit(() -> config.set(List.of(Map.entry(name, value))))
        .syncUninterruptibly();
  }

  private String answerTo(String peer, String packet) {
    EmbeddedChannel channel =
        onCommandThread(
            () -> {
              EmbeddedChannel opened = connect(peer);
              opened.pipeline().fireChannelRead(Unpooled.wrappedBuffer(Text.bytes(packet)));
              opened.pipeline().fireChannelReadComplete();
              return opened;
            });
    return onCommandThread(() -> outputOf(channel));
  }

  private EmbeddedChannel connect(String peer) {
    EmbeddedChannel channel =
        new EmbeddedChannel() {
          @Override
          protected SocketAddress remoteAddress0() {
            return new InetSocketAddress(peer, 1);
          }
        };
    server.acceptor().serve(channel, false);
    channel.pipeline().fireChannelActive();
    return channel;
  }

  private static String outputOf(EmbeddedChannel channel) {
    StringBuilder output = new StringBuilder();
    for (ByteBuf part = channel.readOutbound(); part != null; part = channel.readOutbound()) {
      output.append(part.toString(StandardCharsets.ISO_8859_1));
      part.release();
    }
    return output + (channel.isOpen() ? "" : "(closed)");
  }

  private <T> T onCommandThread(Callable<T> action) {
    return server.transport.loop().submit(action).syncUninterruptibly().getNow();
  }
}
