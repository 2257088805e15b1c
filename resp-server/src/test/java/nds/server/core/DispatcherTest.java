package nds.server.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.commands.Families;
import nds.server.config.Config;
import nds.server.net.ListenAddresses;
import nds.server.net.Listeners;
import nds.server.net.Transport;
import nds.server.protocol.ReplyBuffers;
import nds.server.testing.FreePort;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DispatcherTest {
  @Test
  void aHandlerThatThrowsAJvmErrorIsTakenBackAndTheServerGoesOn(@TempDir Path directory) {
    int port = FreePort.find();
    Config config =
        Config.fromArguments(
            List.of("--port", "" + port, "--bind", "127.0.0.1", "--maxmemory", "32mb"));
    Transport transport = new Transport();
    Node node =
        new Node(
            config,
            Engine.open(new EngineOptions(directory)),
            transport.loop(),
            new ReplyBuffers(transport.allocator(), directory));
    Families.install(node, transport.name());
    node.commands().group("server", "").add("overflow", "", 1, "write", DispatcherTest::overflow);
    Listeners listeners = new Listeners(transport, config, ListenAddresses.check(config));
    transport.loop().submit(() -> listeners.acceptFor(node)).syncUninterruptibly();
    try (RespClient client = new RespClient(port)) {
      client.line("SET a 1");
      assertThat(client.line("OVERFLOW"))
          .isEqualTo(Reply.error("ERR internal error, see the server's log: StackOverflowError"));
      assertThat(client.line("GET a").text()).isEqualTo("1");
    } finally {
      transport.loop().submit(() -> node.stop(true, true)).awaitUninterruptibly();
      transport.close();
    }
  }

  private static void overflow(Call call) {
    call.db().clear();
    call.reply().ok();
    throw new StackOverflowError();
  }
}
