package nds.server.migrate;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisProcess;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;

/** {@code dbversion} is a hash of what replicas get, so equal ones mean equal commands. */
class TransferEffectsTest {
  private static final byte[] PAYLOAD = Payloads.seal(Payloads.hex("00 01 76"), 10);

  private Engine engine;
  private long expiresAtMillis;

  @Test
  void replicasGetAbsoluteTimesAndDeletions() throws IOException {
    try (RedisProcess target = RedisProcess.start()) {
      long actual =
          dbVersionAfter(
              nds -> {
                nds.call("RESTORE", "k", 900_000, PAYLOAD);
                expiresAtMillis = nds.line("PEXPIRETIME k").number();
                nds.call("RESTORE", "k", 1, PAYLOAD, "ABSTTL", "REPLACE");
                nds.call("RESTORE", "never", 1, PAYLOAD, "ABSTTL");
                nds.line("MSET a 1 b 2 c 3");
                nds.call("MIGRATE", "127.0.0.1", target.port(), "b", 0, 5000, "COPY");
                nds.call("MIGRATE", "127.0.0.1", target.port(), "", 0, 5000, "KEYS", "a", "b", "c");
              });
      long expected =
          dbVersionAfter(
              nds -> {
                nds.call("RESTORE", "k", expiresAtMillis, PAYLOAD, "ABSTTL");
                nds.line("DEL k");
                nds.line("MSET a 1 b 2 c 3");
                nds.line("DEL a c");
              });
      assertThat(actual).isNotZero().isEqualTo(expected);
    }
  }

  private long dbVersionAfter(Consumer<RespClient> commands) throws IOException {
    try (NdsServer server = NdsServer.start(options -> engine = Engine.open(options));
        RespClient client = server.connect()) {
      commands.accept(client);
    }
    return engine.host().storedPosition().dbVersion();
  }
}
