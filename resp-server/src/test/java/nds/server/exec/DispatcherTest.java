package nds.server.exec;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.BareServer;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.net.ListenAddresses;
import nds.server.net.Listeners;
import nds.server.resp.SpillSpace;
import nds.server.session.Session;
import nds.server.session.SessionObserver;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.FreePort;
import nds.server.testing.InfoFields;
import nds.server.testing.IoThreads;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@AlsoWithIoThreads
class DispatcherTest {
  private static final int MB = 1 << 20;
  private static final int MAX_OUTPUT_BYTES = 40 * MB;

  private final int port = FreePort.find();
  private BareServer server;
  private RespClient client;
  private volatile boolean ticksByItself = true;

  @BeforeEach
  void start(@TempDir Path directory) {
    List<String> arguments = new ArrayList<>(IoThreads.arguments());
    arguments.addAll(List.of("--port", "" + port, "--bind", "127.0.0.1", "--maxmemory", "32mb"));
    Config config = Config.fromArguments(arguments);
    SpillSpace space = new SpillSpace(directory, MAX_OUTPUT_BYTES, 0, 0);
    server = new BareServer(config, Engine.open(new EngineOptions(directory)), space).start();
    CommandTable.Group cmds = server.commands().group("server", "");
    cmds.add("overflow", "").runs(DispatcherTest::overflow, "write");
    cmds.add("trip", "").runs(DispatcherTest::failOutsideTheHandler, "readonly");
    Listeners listeners = new Listeners(server.transport, config, ListenAddresses.check(config));
    server
        .transport
        .loop()
        .submit(() -> listeners.acceptFor(server.acceptor()))
        .syncUninterruptibly();
    var unused =
        server.transport.loop().scheduleWithFixedDelay(this::tick, 0, 10, TimeUnit.MILLISECONDS);
    client = new RespClient(port);
    client.call("SETRANGE", "long", 30 * MB, "x");
  }

  @AfterEach
  void stop() {
    client.close();
    server.close();
  }

  @Test
  void aHandlerThatThrowsAJvmErrorIsTakenBackAndTheServerGoesOn() {
    client.line("SET a 1");
    assertThat(client.line("OVERFLOW"))
        .isEqualTo(Reply.error("ERR internal error, see the server's log: StackOverflowError"));
    assertThat(client.line("GET a").text()).isEqualTo("1");
  }

  @Test
  void aFailureOutsideAHandlerClosesTheClientEvenAfterAWait() {
    try (RespClient other = new RespClient(port)) {
      other.sendRaw(Text.bytes("NDS FLUSH\r\nTRIP\r\nSET after 1\r\n"));
      assertThat(other.isClosedByServer()).isTrue();
    }
    assertThat(client.line("EXISTS after").number()).isZero();
  }

  @Test
  void aReplyOverTheLimitIsRefusedAndTheClientGoesOn() {
    assertThat(client.line("MGET long long").text()).contains("too large", "40 MB");
    assertThat(client.line("PING").text()).isEqualTo("PONG");
  }

  @Test
  void aClientThatSendsOnAndNeverReadsIsClosed() {
    try (RespClient deaf = new RespClient(port)) {
      deaf.sendRaw(Text.bytes("GET long\r\n".repeat(4000)));
      InfoFields.await(client, "client_output_buffer_limit_disconnections", count -> count == 1);
      InfoFields.await(client, "connected_clients", count -> count == 1);
    }
  }

  @Test
  void aTransactionWhoseErrorsFindNoRoomIsStillWhole() {
    try (RespClient other = new RespClient(port)) {
      String reads = "GETRANGE long 0 999\r\n".repeat(70_000);
      other.sendRaw(Text.bytes("MULTI\r\n" + reads + "SET after 1\r\nEXEC\r\n"));
      InfoFields.await(client, "client_output_buffer_limit_disconnections", count -> count == 1);
    }
    assertThat(client.line("GET after").text()).isEqualTo("1");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aClientThatDoesNotReadStaysListedUntilItTimesOut(boolean halfCloses) {
    try (RespClient deaf = new RespClient(port)) {
      deaf.sendRaw(Text.bytes("GET long\r\n"));
      if (halfCloses) {
        deaf.closeOutput();
      }
      InfoFields.await(client, "total_net_output_bytes", bytes -> bytes > 30 * MB);
      assertThat(client.line("CLIENT LIST").text()).contains(" cmd=get ");
      // A subscriber does not time out itself, however long this thread is held up.
      client.line("HELLO 3");
      client.line("SUBSCRIBE a");
      client.line("CONFIG SET timeout 1");
      server.time.advance(Duration.ofSeconds(2));
      InfoFields.await(client, "connected_clients", count -> count == 1);
    }
  }

  @Test
  void aClientThatHangsUpWhileBlockedGetsItsEarlierReplies() {
    for (int round = 1; round <= 50; round++) {
      try (RespClient brief = new RespClient(port)) {
        brief.sendRaw(Text.bytes("INCR rounds\r\nBLPOP nothing 0\r\n"));
        brief.closeOutput();
        assertThat(brief.read().number()).isEqualTo(round);
      }
    }
  }

  /** Each tick follows a read of more than the sockets hold, so a stall here is no idleness. */
  @Test
  void aClientThatReadsSlowlyDoesNotTimeOut() throws IOException {
    ticksByItself = false;
    client.line("CONFIG SET timeout 1");
    try (Socket slow = new Socket()) {
      slow.setReceiveBufferSize(64 * 1024);
      slow.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
      slow.getOutputStream().write(Text.bytes("GET long\r\n"));
      for (int part = 0; part < 6; part++) {
        assertThat(slow.getInputStream().readNBytes(5 * MB).length).isEqualTo(5 * MB);
        server.time.advance(Duration.ofMillis(350));
        server.transport.loop().submit(server::tick).syncUninterruptibly();
      }
    }
  }

  private void tick() {
    server.runPending();
    if (ticksByItself) {
      server.tick();
    }
  }

  private static void overflow(Call call) {
    call.db().clear();
    call.reply().ok();
    throw new StackOverflowError();
  }

  private static void failOutsideTheHandler(Call call) {
    Session.of(call)
        .setObserver(
            new SessionObserver() {
              @Override
              public void ran(Call ran) {}

              @Override
              public void requestEnded() {
                throw new IllegalStateException("injected failure");
              }
            });
  }
}
