package nds.tools.rebalance;

import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.id;
import static nds.server.testing.TestCluster.ok;
import static nds.server.testing.TestCluster.slotOf;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Fleet;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;
import nds.tools.ToolRun;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class FinishTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void movesAreFinishedFromAnyStageAndTheSourcesCopyWins() {
    List<Integer> ports = fleet.own(new TestCluster(EtcdProcess.shared())).start(2, 0);
    int source = ports.get(0);
    int target = ports.get(1);
    RespClient from = fleet.client(source);
    RespClient to = fleet.client(target);
    for (int i = 0; i < 250; i++) {
      from.line("SET {b}" + i + " current");
    }
    from.line("SET c unmoved");
    from.line("NDS EVICT");
    ok(target, "CLUSTER SETSLOT " + slotOf("c") + " IMPORTING " + id(source));
    ok(target, "CLUSTER SETSLOT " + slotOf("b") + " IMPORTING " + id(source));
    ok(source, "CLUSTER SETSLOT " + slotOf("b") + " MIGRATING " + id(target));
    ok(source, "MIGRATE 127.0.0.1 " + target + " {b}0 0 20000");
    to.line("ASKING");
    to.line("SET {b}1 stale");
    ports.forEach(port -> call(port, "CONFIG SET requirepass word"));

    ToolRun.nds("cluster", "finish", "redis://127.0.0.1:" + source).expect(1, "REDISCLI_AUTH");
    ToolRun.nds("cluster", "finish", "redis://:word@127.0.0.1:" + source)
        .expect(0, "Slot " + slotOf("b") + " has moved", "Slot " + slotOf("c") + " has moved");
    assertThat(to.line("MGET {b}0 {b}1").texts()).containsExactly("current", "current");
    assertThat(to.line("GET c").text()).isEqualTo("unmoved");
    assertThat(to.line("DBSIZE").number()).isEqualTo(251);
    assertThat(from.line("DBSIZE").number()).isZero();
    assertThat(from.line("CLUSTER NODES").text() + to.line("CLUSTER NODES").text())
        .doesNotContain("[");
  }
}
