package nds.server.acl;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AclCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @AfterEach
  void resetUsers() {
    AclReplies.resetUsers(BOTH);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void usersAreDescribedAsByRedis(int protocol) {
    BOTH.useProtocol(protocol);
    """
    ''
    ON >a >b >a <b
    #ca978112ca1bbdcafac231b39a23dc4da786eff8147c4e72b9807785afee48bb >c nopass >d
    !18ac3e7343f016890c510e93f935261169d9e3f565436429830faf0934f4f8e4 skip-sanitize-payload
    ~a* %R~b* %w~c* %W~b* %WR~d %R ~ &x &y* &x
    allkeys allchannels +GET
    -get +config|get
    (~s* +get) (%R~t &u +@hash) "( +@all   ~* )" ()
    clearselectors nocommands +select|0 +select|1 +select|0
    +select -select
    allcommands -@dangerous
    +@all -config|set
    +config +get
    reset
    """
        .lines()
        .forEach(
            rules -> {
              assertThat(BOTH.same("ACL SETUSER u " + rules)).isEqualTo(Reply.OK);
              BOTH.same("ACL GETUSER u");
              BOTH.same("ACL LIST");
            });
  }

  @Test
  void aBadRuleChangesNothing() {
    BOTH.same("ACL SETUSER u on ~* &* +get");
    """
    nonsense
    +nonsense
    +
    -@nonsense
    +@
    +config|nonsense
    +config|
    +config|get|x
    +get|a|b
    -select|0
    +nonsense|a
    ~more
    %R~more
    &more
    resetkeys %X~a
    resetkeys %RR~a
    resetkeys "~a b"
    resetchannels "&a\\nb"
    (+get ~a
    (on)
    (+nonsense)
    +get)
    """
        .lines()
        .forEach(
            rules -> {
              assertThat(BOTH.same("ACL SETUSER u off " + rules).isError()).isTrue();
              BOTH.same("ACL LIST");
            });
    BOTH.same("ACL SETUSER new on nonsense");
    BOTH.same("ACL USERS");
  }

  /** Redis takes these, and then cannot show or reload the user. */
  @ParameterizedTest
  @ValueSource(strings = {"%~a", "%", "+select|a b", "+debug|a\nuser", "(~a\")", "(~a\0 +get)"})
  void rulesThatCouldNotBeSavedAreRefused(String rule) {
    assertThat(BOTH.ndsClient().call("ACL", "SETUSER", "u", rule).text()).endsWith("Syntax error");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "<secret",
        "#secret",
        "!secret",
        "(>secret)",
        "(+get >secret)",
        "on >secret",
        "(>secret"
      })
  void noErrorShowsAPassword(String rule) {
    Reply reply = BOTH.ndsClient().call("ACL", "SETUSER", "u", rule);
    assertThat(reply.isError()).isTrue();
    assertThat(reply.text()).contains("(redacted)").doesNotContain("secret");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "+@read +@write -keys",
        "+get +set -get +del +set",
        "-@list +@hash +hget -@string",
        "+@all -config|set -config|get -config",
        "+select|A +SELECT|b +select|a",
        "+@all -DEBUG +debug|sleep -cluster|reset"
      })
  void commandRulesKeepTheirOrderAndLoseWhatALaterOneReplaces(String rules) {
    assertThat(BOTH.same("ACL SETUSER u " + rules)).isEqualTo(Reply.OK);
    BOTH.same("ACL GETUSER u");
  }

  @Test
  void rulesOnTheModulesOfRedisAreKeptAndAllowNothing() throws IOException {
    String rules =
        "+@json +@search +@timeseries +@bloom +@cuckoo -@cms -@topk -@tdigest +json.get -ft._list";
    try (NdsServer server = NdsServer.start("user u on nopass ~* " + rules);
        RespClient client = server.connect()) {
      assertThat(client.line("ACL GETUSER u").items().get(5).text()).isEqualTo("-@all " + rules);
      assertThat(client.line("ACL DRYRUN u GET a").text()).contains("no permissions");
      assertThat(client.line("ACL SETUSER u +@jsn").isError()).isTrue();
      assertThat(client.line("ACL SETUSER u +jsn.get").isError()).isTrue();
    }
  }

  @Test
  void aRuleMayNameAnyCommandOfRedis() {
    BOTH.same("ACL SETUSER u");
    assertThat(BOTH.redisClient().line("COMMAND LIST").texts())
        .filteredOn(name -> BOTH.ndsClient().call("ACL", "SETUSER", "u", "-" + name).isError())
        .isEmpty();
  }

  @Test
  void theOtherSubcommands() {
    BOTH.sameHotAndCold(
        """
        ACL
        ACL NONSENSE
        ACL WHOAMI
        ~ACL CAT BitMap
        ACL CAT all
        ACL CAT hash more
        ACL GENPASS 0
        ACL GENPASS 4097
        ACL GENPASS x
        ACL GENPASS 1 2
        ACL LOG x
        ACL LOG -1
        ACL LOG 1 2
        ACL LOAD
        ACL SAVE
        ACL SETUSER "a b"
        ACL SETUSER b
        ACL SETUSER "\\xff"
        ACL SETUSER B
        ACL SETUSER ""
        ACL USERS
        ACL GETUSER nobody
        ACL DRYRUN nobody GET a
        ACL DRYRUN b NONSENSE
        ACL DRYRUN b CONFIG NONSENSE
        ACL DRYRUN b GET
        ACL DRYRUN b CONFIG GET
        ACL DRYRUN b AUTH a
        ACL DELUSER b default
        ACL DELUSER b b nobody B
        ACL LIST
        """);
  }

  @Test
  void generatedPasswordsHaveTheAskedLength() {
    RespClient client = BOTH.ndsClient();
    assertThat(client.line("ACL GENPASS").text())
        .matches("[0-9a-f]{64}")
        .isNotEqualTo(client.line("ACL GENPASS").text());
    assertThat(client.line("ACL GENPASS 5").text()).hasSize(2);
    assertThat(client.line("ACL GENPASS 4096").text()).hasSize(1024);
  }

  @Test
  void aclPubsubDefaultDecidesTheChannelsOfNewUsersAndSelectors() {
    for (String channels : List.of("allchannels", "resetchannels")) {
      BOTH.same("CONFIG SET acl-pubsub-default " + channels);
      BOTH.same("ACL SETUSER " + channels + " (+get)");
      BOTH.same("ACL SETUSER old reset");
      BOTH.same("ACL LIST");
    }
  }

  @Test
  void theCommandsOfNdsItselfAreAdministrative() {
    RespClient client = BOTH.ndsClient();
    List<String> own =
        client.line("COMMAND LIST FILTERBY PATTERN nds|*").texts().stream()
            .filter(name -> !name.equals("nds|help"))
            .toList();
    assertThat(own).contains("nds|evict");
    assertThat(client.line("ACL CAT admin").texts()).containsAll(own);
    assertThat(client.line("ACL CAT dangerous").texts()).containsAll(own);
  }
}
