package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The commands with which clients ask a server whether it is a cluster or has modules. */
class StandaloneCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void theRepliesAreThoseOfAStandaloneRedis(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        READONLY
        READWRITE
        ASKING
        READONLY now
        CLUSTER
        CLUSTER INFO
        CLUSTER SLOTS
        CLUSTER HELP
        CLUSTER KEYSLOT
        CLUSTER KEYSLOT key
        CLUSTER nonsense
        MODULE
        MODULE LIST all
        MODULE nonsense
        EVAL "return redis.pcall('cluster', 'info')" 0
        MULTI
        READONLY
        SET a 1
        EXEC
        """);
  }

  @ParameterizedTest
  @ValueSource(strings = {"MYSHARDID", "SLOT-STATS ORDERBY key-count", "MIGRATION STATUS ALL"})
  void theClusterSubcommandsOfRedis8GetTheSameRefusal(String subcommand) {
    assertThat(BOTH.ndsClient().line("CLUSTER " + subcommand)).isEqualTo(BOTH.same("CLUSTER INFO"));
  }

  @Test
  void loadingAModuleIsRefusedWithTheCause() {
    RespClient client = BOTH.ndsClient();
    assertThat(client.line("MODULE LOAD json.so").text()).contains("NDS cannot load modules");
    assertThat(client.line("MODULE LOADEX json.so").text()).contains("NDS cannot load modules");
    assertThat(client.line("MODULE UNLOAD json").text()).contains("no such module");
  }
}
