package nds.server.replication;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Reply.OK;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What CLIENT KILL, RESET and the deletion of a user do to a replica's link. */
class KilledLinksTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private int port;
  private RespClient master;

  @BeforeEach
  void start() {
    port = fleet.nds("user copier on >word +@all").port();
    master = fleet.client(port);
    master.line("SET first 1");
  }

  @Test
  void aLinkThatIsKilledAtEitherEndResumesWithoutAFullSync() {
    RespClient replica = fleet.replicaOf(port, "masteruser copier", "masterauth word");
    assertThat(master.line("CLIENT LIST TYPE replica").text()).contains(" flags=S ", "user=copier");
    assertThat(replica.line("CLIENT LIST TYPE master").text()).contains(" flags=M ");
    for (RespClient end : List.of(master, replica)) {
      assertThat(end.line("CLIENT KILL TYPE normal")).isEqualTo(Reply.integer(0));
      assertThat(end.line("CLIENT KILL USER default")).isEqualTo(Reply.integer(0));
    }

    killAndResume(master, "TYPE replica USER copier", replica);
    killAndResume(master, "ADDR " + listed(master, "replica", "addr"), replica);
    killAndResume(replica, "TYPE master", replica);
    killAndResume(
        replica, "ID " + listed(replica, "master", "id") + " ADDR 127.0.0.1:" + port, replica);
    assertThat(number(master, "sync_full")).isOne();
  }

  @Test
  void aReplicaWhoseUserIsDeletedStaysOutUntilItIsBack() {
    RespClient replica = fleet.replicaOf(port, "masteruser copier", "masterauth word");
    assertThat(master.line("ACL DELUSER copier")).isEqualTo(Reply.integer(1));
    awaitField(replica, "master_link_status", "down");
    master.line("SET missed 1");
    assertThat(number(master, "connected_slaves")).isZero();

    assertThat(master.line("ACL SETUSER copier on >word +psync +replconf +ping")).isEqualTo(OK);
    assertEqualData(master, replica);
  }

  @Test
  void resetDoesNotTurnAReplicaIntoAClient() throws IOException {
    try (RawReplica replica = new RawReplica(port, "PSYNC ? -1")) {
      assertThat(replica.line()).startsWith("+FULLRESYNC");
      replica.rdb();
      replica.send("RESET");
      InfoFields.await(master, "total_error_replies", count -> count == 1);
      master.line("SET a 1");
      assertThat(replica.commands(2)).containsExactly("SELECT 0", "SET a 1");
    }
  }

  private void killAndResume(RespClient end, String filter, RespClient replica) {
    long resumed = number(master, "sync_partial_ok");
    master.line("INCR before");
    assertThat(end.line("CLIENT KILL " + filter)).as(filter).isEqualTo(Reply.integer(1));
    master.line("INCR after");
    InfoFields.await(master, "sync_partial_ok", count -> count == resumed + 1);
    assertEqualData(master, replica);
  }

  private static String listed(RespClient end, String type, String field) {
    String line = " " + end.line("CLIENT LIST TYPE " + type).text();
    return line.split(" " + field + "=")[1].split(" ")[0];
  }
}
