package nds.server.acl;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Valkey's rules on databases, beside Valkey. */
class DatabaseRulesTest {
  @RegisterExtension static final SideBySide both = new SideBySide(Peer.VALKEY_9_1);

  @Test
  void rulesAreReadAsValkeyReadsThem() {
    for (String rule :
        List.of(
            "db=",
            "db=x",
            "db=1,",
            "db=1,,2",
            "db=-1",
            "db=99999999999",
            "DB=01",
            "db=99",
            "resetdbs",
            "db=3,1,1")) {
      both.same("ACL SETUSER reader " + rule);
    }
    assertThat(both.ndsClient().line("ACL LIST").texts())
        .anyMatch(line -> line.contains(" db=1,3 "));
    assertThat(both.ndsClient().line("ACL GETUSER reader").items())
        .contains(Reply.bulk("databases"), Reply.bulk("db=1,3"));
    both.same("ACL SETUSER reader alldbs");
    assertThat(both.ndsClient().line("ACL LIST").texts()).noneMatch(line -> line.contains("db"));
  }

  @Test
  void requestsAreRefusedAsValkeyRefusesThem() {
    both.same("ACL SETUSER app reset on nopass ~* +@all db=1,2 (db=4 ~* +select +get)");
    try (Twins twins = new Twins(both, 2)) {
      twins.sameStream(
          """
          AUTH app x
          GET k
          DBSIZE
          SCAN 0
          WATCH k
          ECHO fine
          SELECT 3
          SELECT x
          MULTI
          SELECT 1
          SET k v
          EXEC
          SWAPDB 1 0
          MOVE k 0
          COPY k l DB 0
          COPY k l DB 0 DB 2
          COPY k l REPLACE DB 2
          MOVE k 2
          SWAPDB 1 2
          FLUSHALL
          MULTI
          SELECT 0
          EXEC
          SELECT 4
          GET k
          SELECT 1
          """);
      RespClient app = twins.nds();
      assertThat(app.call("EVAL", "redis.call('select', 0)", 0).text())
          .contains("No permissions to access database");
      assertThat(app.call("EVAL", "redis.call('select', 4) redis.call('set', 'k', 1)", 0).isError())
          .isTrue();
      assertThat(
              app.call(
                      "EVAL",
                      "redis.call('select', 4) return redis.acl_check_cmd('set', 'k', 1)",
                      0)
                  .isNull())
          .isTrue();
      assertThat(app.line("ACL LOG").toString()).contains("database");
    }
  }

  @Test
  void rulesMayNameTheCommandsThatNdsLeavesOut() {
    assertThat(
            both.ndsClient()
                .line(
                    "ACL SETUSER other -clusterscan -cluster|migrateslots -trimslots -VADD +vsim"))
        .isEqualTo(Reply.OK);
  }

  @Test
  void keysCannotBeMovedOutOfAForbiddenDatabase() {
    both.ndsClient().line("ACL SETUSER mover reset on nopass ~* +@all db=1");
    try (RespClient mover = both.nds().connect()) {
      mover.line("AUTH mover x");
      assertThat(List.of("MOVE k 1", "COPY k l DB 1", "TARGET l GET k"))
          .allMatch(line -> mover.line(line).text().startsWith("NOPERM"));
    }
  }
}
