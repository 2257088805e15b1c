package nds.tools.replication;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.awaitLevel;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

class StoppedReplicaIT {
  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path dir;

  @Test
  void aReplicaUnderSigstopIsDroppedWhileTheMasterServesAndLaterContinues() throws IOException {
    NdsServer server = fleet.nds("repl-timeout 2", "repl-ping-replica-period 1");
    RespClient master = fleet.client(server.port());
    NdsProcess follower =
        fleet.own(NdsProcess.start(dir, "maxmemory 32mb", "replicaof 127.0.0.1 " + server.port()));
    RespClient replica = fleet.client(follower.port());
    awaitLevel(master, replica);

    follower.signal("STOP");
    NumberedKeys keys = new NumberedKeys("k", 15_000, 2000).store(master);
    awaitField(master, "connected_slaves", "0");
    long fullSyncs = number(master, "sync_full");
    master.line("CONFIG SET repl-timeout 60");
    follower.signal("CONT");

    awaitLevel(master, replica);
    keys.assertStored(replica);
    assertThat(number(master, "sync_full")).isEqualTo(fullSyncs);
  }
}
