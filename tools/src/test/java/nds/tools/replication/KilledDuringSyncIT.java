package nds.tools.replication;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import java.util.stream.Stream;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.Relay;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KilledDuringSyncIT {
  private static final int DATABASES = 6;
  private static final int VALUE_BYTES = 1 << 20;

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path dir;

  @ParameterizedTest
  @ValueSource(strings = {"nds", "redis"})
  void aReplicaKeepsItsOldDataAndThenGetsTheNew(String kind) throws IOException {
    int port = kind.equals("nds") ? fleet.nds().port() : fleet.redis(NO_SYNC_DELAY).port();
    RespClient master = fleet.client(port);
    storeNoise(master);
    Relay relay = fleet.relay(port);
    NdsProcess first = fleet.own(NdsProcess.start(dir));
    RespClient doomed = fleet.client(first.port());
    doomed.line("SET old data");
    doomed.line("NDS FLUSH");
    relay.stallAfter(4L * VALUE_BYTES);
    follow(doomed, relay.port());
    InfoFields.await(doomed, "total_net_repl_input_bytes", bytes -> bytes >= 4L * VALUE_BYTES);
    first.kill9();
    relay.pointAt(0);
    relay.cut();
    relay.flow();

    NdsProcess second = fleet.own(NdsProcess.start(dir, "replicaof 127.0.0.1 " + relay.port()));
    RespClient replica = fleet.client(second.port());
    assertThat(replica.line("KEYS *").texts()).containsExactly("old");
    relay.pointAt(port);
    assertEqualData(master, replica);
    assertThat(number(replica, "sync_files_kept") > 0).isEqualTo(kind.equals("nds"));
    Eventually.holds("no other freezer is left", this::hasOneFreezer);
  }

  private static void storeNoise(RespClient master) {
    Random random = new Random(1);
    byte[] value = new byte[VALUE_BYTES];
    for (int database = 0; database < DATABASES; database++) {
      random.nextBytes(value);
      master.call("SELECT", database);
      master.call("SET", "k", value);
    }
  }

  private boolean hasOneFreezer() {
    try (Stream<Path> files = Files.walk(dir)) {
      return files.filter(file -> file.endsWith("CURRENT")).count() == 1;
    } catch (IOException | UncheckedIOException stillDeleting) {
      return false;
    }
  }
}
