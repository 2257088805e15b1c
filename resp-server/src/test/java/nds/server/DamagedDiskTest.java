package nds.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import nds.engine.io.DurableFiles;
import nds.server.testing.Eventually;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.Verification;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A real table file with one wrong byte, in the value of the key "victim". */
class DamagedDiskTest {
  private static final String VALUE = "Qx7Zk2Wv9Jp4Ym";

  private final NdsServer server = NdsServer.start(Replicating.NO_SYNC_DELAY);
  private final NumberedKeys others = new NumberedKeys("key:", 400, 200);
  private RespClient client;
  private String table;

  @BeforeEach
  void damageOneValue() throws IOException {
    try (RespClient writer = server.connect()) {
      others.store(writer);
      writer.call("SET", "victim", VALUE);
    }
    server.restart();
    for (Path file : DurableFiles.list(server.directory().resolve("freezer"))) {
      String content = file.toString().endsWith(".sst") ? Files.readString(file, ISO_8859_1) : "";
      if (content.contains(VALUE)) {
        Files.writeString(file, content.replace(VALUE, "R" + VALUE.substring(1)), ISO_8859_1);
        table = file.getFileName().toString();
      }
    }
    server.restart();
    client = server.connect();
  }

  @AfterEach
  void stop() throws IOException {
    client.close();
    server.close();
  }

  @Test
  void whateverMeetsItIsAnErrorThatNamesTheFile() {
    for (String command : List.of("SAVE", "GET victim", "EXPIRE victim 100", "DUMP victim")) {
      Reply reply = client.line(command);
      assertThat(reply.isError()).as(command).isTrue();
      assertThat(reply.text()).as(command).contains(table);
    }
    assertThat(client.line("EXISTS victim").number()).as("the directory is sound").isOne();
    assertThat(client.line("KEYS v*").texts()).containsExactly("victim");
    assertThat(client.line("NDS SNAPSHOT").text()).contains(table, "nds restore", "FLUSHDB");
    assertThat(server.directory()).isDirectoryNotContaining("glob:**/{dump,snapshot}*");
    assertThat(client.call("GET", others.name(0)).text()).isEqualTo(others.value(0));
    assertThat(client.line("SET another 1")).isEqualTo(Reply.OK);
    Replicating.awaitField(client, "nds_disk_status", "damaged");

    client.line("FLUSHDB");
    Replicating.awaitField(client, "nds_disk_status", "ok");
    assertThat(client.line("SAVE")).isEqualTo(Reply.OK);
  }

  @ParameterizedTest
  @CsvSource({"SET victim new, new", "DEL victim,"})
  void aKeyWhoseValueIsDamagedCanBeReplacedOrDeleted(String command, String value) {
    assertThat(client.line(command).isError()).isFalse();
    assertThat(client.line("NDS EVICT").isError()).isFalse();
    assertThat(client.line("GET victim").text()).isEqualTo(value);
    assertThat(client.line("DBSIZE").number()).isEqualTo(value == null ? 400 : 401);
  }

  @Test
  void aCopyMadeBeforeItIsMetIsNotTakenForSound() throws IOException {
    client.line("NDS SNAPSHOT early");
    Verification check =
        Verification.of(server.directory().resolve("snapshot_early"), Progress.NONE);
    assertThat(check.faults()).singleElement().asString().contains(table);

    try (NdsServer replicaServer = NdsServer.start();
        RespClient replica = replicaServer.connect()) {
      replica.line("SET own 1");
      Replicating.follow(replica, server.port());
      Eventually.holds("a second try", () -> InfoFields.number(client, "sync_full") >= 2);
      assertThat(replica.line("KEYS *").texts()).containsExactly("own");
    }
  }
}
