package nds.server.backup;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import nds.engine.UnreliableDisk;
import nds.engine.UnreliableDisk.Operation;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class InspectorTest {
  @RegisterExtension final Fleet fleet = new Fleet();
  private final UnreliableDisk disk = new UnreliableDisk();

  private NdsServer server;
  private RespClient client;

  @BeforeEach
  void start() {
    server = fleet.own(NdsServer.start(disk::open));
    client = fleet.client(server.port());
    client.line("MSET a:1 x a:2 y");
  }

  @Test
  void othersAreServedMeanwhileAndTheReportIsAsOfTheCommand() {
    RespClient inspecting = fleet.client(server.port());
    try (UnreliableDisk.Hold hold = disk.holdNext(Operation.SNAPSHOT)) {
      inspecting.send("NDS", "INSPECT", "TOP", 1);
      inspecting.flush();
      hold.awaitReached();
      assertThat(client.line("SET later 1")).isEqualTo(Reply.OK);
      assertThat(client.line("NDS INSPECT").text())
          .startsWith("ERR another NDS INSPECT is running");
    }
    assertThat(keysIn(inspecting.read())).isEqualTo(2);
    assertThat(keysIn(client.line("NDS INSPECT"))).isEqualTo(3);
  }

  @Test
  void itEndsOnceItsClientHasLeft() {
    RespClient leaving = fleet.client(server.port());
    try (UnreliableDisk.Hold hold = disk.holdNext(Operation.SNAPSHOT)) {
      leaving.send("NDS", "INSPECT");
      leaving.flush();
      leaving.closeOutput();
      hold.awaitReached();
      client.line("PING");
      server.advanceClock(Duration.ofSeconds(1));
    }
    assertThat(leaving.read().text()).isEqualTo("ERR the inspection was cancelled");
    assertThat(server.directory().resolve("nds.tmp")).isEmptyDirectory();
  }

  @Test
  void aFailureIsAnErrorAndDoesNotBarTheNextOne() {
    assertThat(client.line("NDS INSPECT TOP 10001").text()).contains("out of range");
    assertThat(client.line("NDS INSPECT DEPTH 0").text()).contains("out of range");
    assertThat(client.line("NDS INSPECT SEPARATOR ::").text()).contains("one byte");
    assertThat(client.line("NDS INSPECT TOP").text()).contains("syntax");
    disk.fail(Operation.SNAPSHOT);
    assertThat(client.line("NDS INSPECT").text()).startsWith("IOERR");
    disk.mend();
    assertThat(keysIn(client.line("NDS INSPECT"))).isEqualTo(2);
  }

  /** Returns the keys of the first database. */
  private static long keysIn(Reply report) {
    return report.items().get(1).items().get(0).items().get(3).number();
  }
}
