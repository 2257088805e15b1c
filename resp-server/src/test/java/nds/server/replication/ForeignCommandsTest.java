package nds.server.replication;

import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A replica never skips a command of the other product and stays connected. */
class ForeignCommandsTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private NdsServer nds;
  private RespClient master;

  @BeforeEach
  void start() {
    nds = fleet.nds(NO_SYNC_DELAY);
    master = fleet.client(nds.port());
  }

  @Test
  void valkeyGetsTheResultsOfOptionsThatItLacksByAFullSync() {
    RespClient valkey = replica(Peer.VALKEY_9_1);
    RespClient redis = replica(Peer.REDIS_8_8);
    RespClient own = fleet.replicaOf(nds.port());
    run(
        "SET a ab;SET b cd;BITOP XOR c a b;ZADD z 5 a;ZUNIONSTORE y 1 z AGGREGATE MAX;APPEND a c"
            + ";XADD s 1 ACKED 1;XADD s MAXLEN 9 2 DELREF 2;XADD s 3 a 3;XADD s 4 a 4"
            + ";XGROUP CREATE s g 0;XREADGROUP GROUP g c STREAMS s >;XACKDEL s g IDS 1 2"
            + ";HSETEX h EX 999 FIELDS 1 a 1");
    assertEqualData(master, valkey);
    // The NDS replica was as empty as its master, and needed none.
    int fullSyncs = 2;
    assertThat(field(master, "sync_full")).isEqualTo("" + fullSyncs);

    for (String commands :
        List.of(
            "MULTI;INCR n;BITOP DIFF c a b;EXEC",
            "ZINTERSTORE y 1 z AGGREGATE COUNT",
            "XADD s DELREF MAXLEN 3 5 a 5")) {
      run(commands);
      assertEqualData(master, valkey);
      assertThat(field(master, "sync_full")).as(commands).isEqualTo("" + ++fullSyncs);
    }
    assertThat(field(valkey, "unexpected_error_replies")).isEqualTo("0");
    assertEqualData(master, redis);
    assertEqualData(master, own);
  }

  @Test
  void valkeyStaysDownUntilItCanHoldTheData() {
    RespClient valkey = replica(Peer.VALKEY_9_1);
    run("XADD s IDMP p i * a 1;ARSET array 0 a");
    awaitField(valkey, "master_link_status", "down");
    run("DEL array");
    // A change of the limits removes the record, and one for an entry this old has expired.
    run(
        "XCFGSET s IDMP-DURATION 99;XCFGSET s IDMP-DURATION 100;XADD old 1 a 1;XIDMPRECORD old p i 1");
    assertEqualData(master, valkey);
    assertThat(valkey.line("XLEN s").number()).isOne();
  }

  @Test
  void aHugeRestoredHashReachesBothProducts() {
    List<RespClient> replicas = List.of(replica(Peer.REDIS_8_8), replica(Peer.VALKEY_9_1));
    for (Peer peer : List.of(Peer.REDIS_8_8, Peer.VALKEY_9_1)) {
      RespClient source = fleet.client(fleet.redis(peer).port());
      for (int i = 0; i < 9; i++) {
        source.call("HSETEX", "h", "EX", 999, "FIELDS", 1, i, "x".repeat(1 << 20));
      }
      byte[] payload = source.line("DUMP h").bytes();
      long before = Long.parseLong(field(master, "master_repl_offset"));
      assertThat(master.call("RESTORE", "h", 0, payload, "REPLACE")).isEqualTo(Reply.OK);
      // The payload is compressed, and the commands that could replace it would not be.
      assertThat(Long.parseLong(field(master, "master_repl_offset")) - before)
          .isLessThan(2L * payload.length);
      replicas.forEach(replica -> assertEqualData(master, replica));
    }
    assertThat(field(master, "sync_full")).isEqualTo("4");
  }

  private RespClient replica(Peer peer) {
    RespClient replica = fleet.client(fleet.redis(peer).port());
    follow(replica, nds.port());
    awaitLevel(master, replica);
    return replica;
  }

  private void run(String commands) {
    for (String command : commands.split(";", -1)) {
      assertThat(master.line(command).type()).as(command).isNotEqualTo(Reply.Type.ERROR);
    }
  }
}
