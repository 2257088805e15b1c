package nds.server.replication;

import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.contentOf;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static nds.server.testing.Reply.OK;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Map;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The check before the cut-over in docs/replication.md passes only when NDS has Redis's data. */
class CutOverCheckTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private int redisPort;
  private RespClient redis;
  private NdsServer server;
  private RespClient replica;

  /** Renaming APPEND gives this Redis a write command that NDS lacks. */
  @BeforeEach
  void startRedis() {
    redisPort = fleet.redis(NO_SYNC_DELAY, "rename-command APPEND EXTEND").port();
    redis = fleet.client(redisPort);
    redis.line("SET k v");
  }

  @ParameterizedTest
  @ValueSource(strings = {"EXTEND k w", "MULTI;SET other 1;EXTEND k w;EXEC"})
  void itFailsFromAnUnknownCommandUntilAFullSync(String commands) {
    startReplica();
    for (String command : commands.split(";", -1)) {
      assertThat(redis.line(command).isError()).isFalse();
    }
    Eventually.holds(
        "the replica has met the command",
        () -> InfoFields.number(replica, "unexpected_error_replies") > 0);
    assertCheckFailsOnWrongData();
    restartReplica();
    assertCheckFailsOnWrongData();
    assertFullSyncMakesCheckPass();
  }

  @Test
  void itFailsFromASkippedCommandUntilAFullSync() {
    startReplica("nds-replica-skip-errors yes");
    redis.line("EXTEND k w");
    awaitLevel(redis, replica);
    assertCheckFailsOnWrongData();
    restartReplica();
    awaitLevel(redis, replica);
    assertCheckFailsOnWrongData();
    assertFullSyncMakesCheckPass();
  }

  @ParameterizedTest
  @ValueSource(strings = {"SET k local", "FLUSHALL", "EVAL redis.call('del','k') 0"})
  void itFailsFromAClientsWriteUntilAFullSync(String command) {
    startReplica("replica-read-only no");
    assertThat(replica.call((Object[]) command.split(" ")).isError()).isFalse();
    assertCheckFailsOnWrongData();
    restartReplica();
    awaitLevel(redis, replica);
    assertCheckFailsOnWrongData();
    assertFullSyncMakesCheckPass();
  }

  private boolean checkPasses() {
    Map<String, String> master = InfoFields.of(redis, "replication");
    Map<String, String> info = InfoFields.of(replica, "replication");
    return "up".equals(info.get("master_link_status"))
        && master.get("master_replid").equals(info.get("master_replid"))
        && master.get("master_repl_offset").equals(info.get("master_repl_offset"))
        && "0".equals(info.getOrDefault("nds_replication_diverged", "0"));
  }

  private void assertCheckFailsOnWrongData() {
    assertThat(contentOf(replica)).isNotEqualTo(contentOf(redis));
    assertThat(checkPasses()).as("the check passes on wrong data").isFalse();
  }

  private void assertFullSyncMakesCheckPass() {
    assertThat(replica.line("REPLICAOF NO ONE")).isEqualTo(OK);
    follow(replica, redisPort);
    Eventually.holds("the check passes", this::checkPasses);
    assertThat(contentOf(replica)).isEqualTo(contentOf(redis));
    assertThat(field(replica, "nds_replication_diverged")).isEqualTo("0");
  }

  private void startReplica(String... directives) {
    String[] all = Arrays.copyOf(directives, directives.length + 1);
    all[directives.length] = "replicaof 127.0.0.1 " + redisPort;
    server = fleet.nds(all);
    replica = fleet.client(server.port());
    awaitField(replica, "master_link_status", "up");
    Eventually.holds("the check passes", this::checkPasses);
  }

  private void restartReplica() {
    server.restart();
    replica = fleet.client(server.port());
  }
}
