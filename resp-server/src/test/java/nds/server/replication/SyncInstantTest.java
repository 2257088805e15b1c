package nds.server.replication;

import static nds.engine.UnreliableDisk.Operation.FLUSH;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import nds.engine.UnreliableDisk;
import nds.engine.UnreliableDisk.Hold;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SyncInstantTest {
  @ParameterizedTest
  @ValueSource(strings = {"SYNCNOW", "SYNC", "PSYNC ? -1"})
  void aFullSyncHoldsTheDataAsOfItsCommandAndTheStreamHoldsTheRest(String request)
      throws IOException {
    UnreliableDisk disk = new UnreliableDisk();
    try (NdsServer master = NdsServer.start(disk::open, "repl-ping-replica-period 3600");
        RespClient client = master.connect();
        RespClient flusher = master.connect();
        Hold flush = disk.holdNext(FLUSH)) {
      client.line("SET flushing 1");
      flusher.send("NDS", "FLUSH");
      flusher.flush();
      flush.awaitReached();
      client.line("SET ledger 1");
      long offset = InfoFields.number(client, "master_repl_offset");

      try (RawReplica replica = new RawReplica(master.port(), request)) {
        InfoFields.await(client, "sync_full", syncs -> syncs == 1);
        client.line("FLUSHALL");
        client.line("SET later 1");
        flush.release();

        if (request.equals("SYNCNOW")) {
          assertThat(replica.line() + replica.line()).isEqualTo("*2+SYNC STARTED");
        } else if (request.startsWith("PSYNC")) {
          assertThat(replica.line()).startsWith("+FULLRESYNC ").endsWith(" " + offset);
        }
        assertThat(replica.rdb()).contains("flushing", "ledger").doesNotContain("later");
        if (request.equals("SYNCNOW")) {
          assertThat(replica.bytes(2)).isEqualTo("\r\n");
        }
        assertThat(replica.commands(3)).containsExactly("SELECT 0", "FLUSHALL", "SET later 1");
      }
    }
  }
}
