package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import nds.server.testing.InfoFields;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** With {@code appendfsync always}, a write that another client has seen survives kill -9. */
class SeenWritesIT {
  private static final String[] SYNCED = {
    "maxmemory 64mb", "appendonly yes", "appendfsync always", "notify-keyspace-events Et"
  };

  /** Large enough that its flush is still running when a reader that did not wait has replied. */
  private static final String BALLAST = "x".repeat(8 << 20);

  @ParameterizedTest
  @ValueSource(strings = {"XLEN", "SUBSCRIBE", "XREAD"})
  void whatAnotherClientSawSurvives(String way, @TempDir Path dir) throws IOException {
    try (NdsProcess server = NdsProcess.start(dir, SYNCED);
        RespClient writer = server.connect();
        RespClient witness = server.connect()) {
      if (way.equals("SUBSCRIBE")) {
        witness.line("SUBSCRIBE __keyevent@0__:xadd");
      } else if (way.equals("XREAD")) {
        witness.send("XREAD", "BLOCK", 0, "STREAMS", "ledger", "$");
        witness.flush();
        InfoFields.await(writer, "blocked_clients", blocked -> blocked == 1);
      }
      writer.send("MULTI");
      writer.send("SET", "ballast", BALLAST);
      writer.send("XADD", "ledger", "*", "amount", 5);
      writer.send("EXEC");
      writer.flush();

      if (way.equals("XLEN")) {
        while (witness.line("XLEN ledger").number() == 0) {
          Thread.onSpinWait();
        }
      } else {
        assertThat(witness.read().toString()).contains("ledger");
      }
      server.kill9();
    }
    try (NdsProcess server = NdsProcess.start(dir, SYNCED);
        RespClient client = server.connect()) {
      assertThat(client.line("XLEN ledger").number()).isOne();
    }
  }
}
