package nds.tools.migrate;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.field;
import static nds.tools.migrate.Run.migrate;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import nds.server.testing.Fleet;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class CutOverTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private int sourcePort;
  private int targetPort;
  private RespClient source;
  private RespClient target;

  @ParameterizedTest
  @EnumSource
  void underRandomWritesNoAcknowledgedWriteIsLost(Peer peer) throws Exception {
    start(peer);
    NumberedKeys keys = new NumberedKeys("key", 1000, 100).store(source);
    source.call("SET", "binary\r\n\u00ff\u0000", "");
    List<Writer> writers =
        List.of(
            fleet.own(new Writer(sourcePort, peer, 0)), fleet.own(new Writer(sourcePort, peer, 1)));

    Run first = migrate(sourcePort, targetPort, "--skip-busy-keys");
    first.expect(0, "starts a full sync", "found no difference", "The source is unchanged");
    assertThat(field(target, "role")).isEqualTo("slave");
    assertThat(target.line("NDS EVICT").isError()).isFalse();
    migrate(sourcePort, targetPort, "--cutover", "--max-pause", "60000")
        .expect(0, "already follows", "Cut over.", "Point all clients at 127.0.0.1:" + targetPort);

    for (int i = 0; i < writers.size(); i++) {
      long acknowledged = writers.get(i).acknowledged();
      assertThat(target.call("INCR", "count" + i).number()).isEqualTo(acknowledged + 1);
    }
    keys.assertStored(target);
    assertThat(number(source, "sync_full")).isEqualTo(1);
    assertThat(source.call("EVAL", "return redis.call('set','k','v')", 0).text())
        .contains("NOREPLICAS");
    migrate(sourcePort, targetPort, "--cutover", "--replace").expect(3, "cut over already");
    assertThat(field(target, "role")).isEqualTo("master");
  }

  @Test
  void theSourceRefusesWritesEvenIfItsLagRuleWasOffAndThePrintedCommandUndoesThat() {
    start(Peer.REDIS_7_0, "min-replicas-max-lag 0");
    String output = migrate(sourcePort, targetPort, "--cutover").expect(0);
    assertThat(source.line("SET k v").text()).startsWith("NOREPLICAS");
    source.line(output.substring(output.indexOf("CONFIG SET")).strip());
    assertSourceIsLive();
    assertThat(source.line("CONFIG GET min-replicas-max-lag").texts()).contains("0");
  }

  @Test
  void aSlowCutOverIsAbandonedAndThePauseEndsByItself() throws Exception {
    start(Peer.REDIS_7_0);
    Tripwire wire = fleet.own(new Tripwire(targetPort, 1, "REPLICAOF NO ONE"));
    Future<Run> run = cutOver(sourcePort, wire.port(), "--max-pause", "1000");
    wire.awaitRequest();
    assertSourceIsLive();
    wire.release();
    run.get()
        .expect(1, "did not fit in a pause of 1000 ms", "Keep clients on it", "needs --replace");
    assertSourceIsLive();
  }

  @Test
  void aWriteThatSlipsPastThePauseUndoesTheCutOver() throws Exception {
    start(Peer.REDIS_7_0);
    // The first such request is the check of permissions.
    Tripwire wire = fleet.own(new Tripwire(sourcePort, 2, "CONFIG SET min-replicas-to-write"));
    Future<Run> run = cutOver(wire.port(), targetPort, "--max-pause", "60000");
    wire.awaitRequest();
    source.line("CLIENT UNPAUSE");
    assertSourceIsLive();
    wire.release();
    run.get().expect(1, "did not stand still", "Keep clients on it");
    assertSourceIsLive();
  }

  @Test
  void aBrokenConnectionDuringThePauseGivesTheSourceBackAtOnce() throws Exception {
    start(Peer.REDIS_7_0);
    Tripwire wire = fleet.own(new Tripwire(sourcePort, 2, "CONFIG SET min-replicas-to-write"));
    wire.drop();
    cutOver(wire.port(), targetPort, "--max-pause", "600000").get().expect(1, "was abandoned");
    assertSourceIsLive();
  }

  private Future<Run> cutOver(int from, int to, String option, String value) {
    String address = "127.0.0.1:" + sourcePort;
    return CompletableFuture.supplyAsync(
        () -> migrate(from, to, "--cutover", "--source-address", address, option, value));
  }

  private void assertSourceIsLive() {
    assertThat(source.line("SET k v")).isEqualTo(Reply.OK);
  }

  private void start(Peer peer, String... directives) {
    sourcePort = fleet.redis(peer, NO_SYNC_DELAY, String.join("\n", directives)).port();
    targetPort = fleet.nds().port();
    source = fleet.client(sourcePort);
    target = fleet.client(targetPort);
    source.line("SET first 1");
  }
}
