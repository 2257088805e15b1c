package nds.server.acl;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a connection may do as a user, beside Redis. */
class PermissionsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private Twins user;

  @BeforeEach
  void logIn() {
    BOTH.same("ACL SETUSER u on >secret +@all -hset ~own:* %R~read:* %W~write:* &news.* &exact");
    user = new Twins(BOTH, 2);
    same("AUTH u secret");
  }

  @AfterEach
  void resetUsers() {
    user.nds().close();
    user.redis().close();
    AclReplies.resetUsers(BOTH);
  }

  @ParameterizedTest
  @CsvSource({"2, false", "3, true"})
  void commandsKeysAndChannels(int protocol, boolean cold) {
    BOTH.useProtocol(protocol);
    BOTH.same("MSET own:1 a read:1 b write:1 c other d");
    """
    ACL WHOAMI
    HSET own:h f v
    MGET own:1 read:1
    MGET own:1 other
    GET other
    GET write:1
    STRLEN write:1
    SET read:1 x
    SET write:1 x
    SET write:1 x GET
    BITFIELD read:1 GET u8 0
    BITFIELD read:1 SET u8 0 1
    COPY read:1 write:2
    RENAME read:1 own:2
    ZUNIONSTORE other 1 own:z
    XREAD STREAMS own:s other 0 0
    GEORADIUS own:g 0 0 1 m STORE other
    BLPOP own:l other 0
    WATCH other
    PUBLISH news.x m
    PUBLISH other m
    SPUBLISH exact m
    SPUBLISH other m
    SUBSCRIBE exact other
    SSUBSCRIBE other
    PSUBSCRIBE news.x*
    UNSUBSCRIBE other
    """
        .lines()
        .forEach(
            line -> {
              if (cold) {
                BOTH.evict();
              }
              same(line);
            });
    BOTH.same("MGET own:1 read:1 write:1 write:2 other");
    assertThat(AclReplies.sameLog(BOTH)).isNotEmpty();
  }

  @Test
  void noKeyThatIsWrittenGoesUnchecked() {
    assertThat(user.nds().line("PFMERGE other").text()).startsWith("NOPERM");
    assertThat(user.nds().line("GEORADIUS own:g 0 0 1 m STORE own:2 STORE other").text())
        .startsWith("NOPERM");
  }

  @Test
  void sortNeedsAllKeysForItsPatterns() {
    BOTH.same("RPUSH own:l 2 1");
    for (String rules : List.of("", "(+get ~*)", "(+sort %W~* ~own:*)", "(+sort %R~*)")) {
      BOTH.same("ACL SETUSER u " + rules);
      BOTH.evict();
      user.sameStream(
          """
          SORT own:l BY nosort
          SORT own:l BY own:*
          SORT own:l GET #
          SORT_RO own:l GET own:*
          SORT own:l STORE other
          SORT own:l BY own:* STORE write:1
          """);
    }
  }

  @Test
  void transactionsAreCheckedWhenQueuedAndAgainAtExec() {
    user.sameStream("MULTI\nSET own:1 a\nGET other\nEXEC");
    List.of("MULTI", "SET own:1 a", "INCR own:2", "PUBLISH exact m").forEach(this::same);
    BOTH.same("ACL SETUSER u resetkeys ~own:* -incr resetchannels");
    assertThat(same("EXEC").items()).filteredOn(Reply::isError).hasSize(2);
    BOTH.same("ACL SETUSER u -exec");
    user.sameStream("MULTI\nSET own:1 b\nEXEC\nGET own:1");
    AclReplies.sameLog(BOTH);
  }

  /** Redis 8.8 runs the GET. */
  @Test
  void aKeyThatWasLostAfterItsCommandWasQueuedIsRefusedAtExec() {
    List.of("MULTI", "SET own:1 a", "GET read:1").forEach(user.nds()::line);
    BOTH.same("ACL SETUSER u resetkeys ~own:*");
    List<Reply> replies = user.nds().line("EXEC").items();
    assertThat(replies.get(0)).isEqualTo(Reply.OK);
    assertThat(replies.get(1).text()).startsWith("NOPERM").endsWith("touch the specified keys");
  }

  /** Redis 8.8 leaves the error out of the array, so its reply is malformed. */
  @Test
  void aFailedLoginInsideATransactionIsAnErrorOfExec() {
    List<Reply> replies = Twins.stream(user.nds(), "MULTI\nAUTH u wrong\nEXEC\nACL WHOAMI");
    assertThat(replies.get(2).items().get(0).text()).startsWith("WRONGPASS");
    assertThat(replies.get(3).text()).isEqualTo("u");
  }

  @Test
  void scriptsAndFunctionsRunAsTheirCaller() {
    BOTH.same("MSET own:1 a other b");
    BOTH.sameCall(
        "FUNCTION",
        "LOAD",
        "REPLACE",
        "#!lua name=l\nredis.register_function('f', function(k, a) return redis.pcall(unpack(a)) end)");
    for (String request :
        List.of(
            "GET own:1", "GET other", "HSET own:h f v", "PUBLISH other m", "SORT own:l GET *")) {
      BOTH.evict();
      same("FCALL f 0 " + request);
      for (String function : List.of("call", "pcall", "acl_check_cmd")) {
        same("EVAL return(redis." + function + "(unpack(ARGV))) 0 " + request);
      }
    }
    assertThat(same("EVAL return 1 other").text()).startsWith("NOPERM");
    assertThat(same("EVAL_RO return 1 read:1").isError()).isFalse();
    assertThat(AclReplies.sameLog(BOTH)).hasSize(4);
  }

  @Test
  void theLogCountsRepeatsAndKeepsToItsLength() {
    BOTH.same("CONFIG SET acllog-max-len 12");
    for (int key : new int[] {1, 1, 2, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 2, 12, 13, 11}) {
      same("GET other" + key);
    }
    assertThat(AclReplies.sameLog(BOTH)).hasSize(12);
    assertThat(BOTH.ndsClient().line("ACL LOG").items()).hasSize(10);
    BOTH.same("CONFIG SET acllog-max-len 128");
    user.nds().call("GET", "k".repeat(100_000));
    assertThat(BOTH.ndsClient().line("ACL LOG 1").items().get(0).items().get(7).text())
        .hasSize(4096);
  }

  @ParameterizedTest
  @ValueSource(strings = {"SUBSCRIBE news.x", "SSUBSCRIBE news.x", "PSUBSCRIBE news.*"})
  void aSubscriberIsClosedWhenItLosesItsChannel(String subscription) {
    same(subscription);
    BOTH.same("ACL SETUSER u resetchannels (&news.*)");
    same("PING");
    BOTH.same("ACL SETUSER u clearselectors &exact");
    assertClosed();
  }

  @Test
  void aBlockedCommandIsStillServedAfterItsUserIsTurnedOff() {
    block();
    BOTH.same("ACL SETUSER u off");
    BOTH.same("RPUSH own:l a");
    assertThat(user.same(RespClient::read).texts()).containsExactly("own:l", "a");
  }

  @ParameterizedTest
  @ValueSource(strings = {"ACL DELUSER u", "CLIENT KILL USER u"})
  void aBlockedClientThatIsClosedTakesNothing(String closing) {
    block();
    assertThat(BOTH.same(closing)).isEqualTo(Reply.integer(1));
    assertClosed();
    BOTH.same("RPUSH own:l a");
    assertThat(BOTH.same("LLEN own:l")).isEqualTo(Reply.integer(1));
  }

  @ParameterizedTest
  @ValueSource(strings = {"ACL DELUSER u", "CLIENT KILL USER u SKIPME no"})
  void aClientThatClosesItselfGetsItsReply(String closing) {
    same("MULTI");
    same("CLIENT KILL TYPE master");
    same("CLIENT KILL TYPE slave");
    same("CLIENT KILL USER nobody");
    same(closing);
    assertThat(same("EXEC").items()).hasSize(4);
    assertClosed();
  }

  @Test
  void clientListShowsTheUser() {
    assertThat(user.nds().line("CLIENT INFO").text()).contains(" user=u ");
    same("RESET");
    assertThat(user.nds().line("CLIENT INFO").text()).contains(" user=default ");
  }

  private void block() {
    for (RespClient client : List.of(user.nds(), user.redis())) {
      client.send("BLPOP", "own:l", 0);
      client.flush();
    }
    BOTH.awaitBlocked(1);
  }

  private void assertClosed() {
    assertThat(List.of(user.nds(), user.redis())).allMatch(RespClient::isClosedByServer);
  }

  private Reply same(String line) {
    return user.same(client -> client.line(line));
  }

  @Test
  void accessRulesHoldInsideAScript() {
    BOTH.same("ACL SETUSER limited on nopass ~mine +@all -incr");
    try (Twins limited = new Twins(BOTH, 2)) {
      limited.sameStream(
          """
          AUTH limited x
          EVAL "return redis.call('set', 'mine', 1)" 0
          EVAL "return redis.call('get', 'theirs')" 0
          EVAL "return redis.pcall('incr', 'mine')" 0
          EVAL_RO "return redis.pcall('incr', 'mine')" 0
          EVAL "return 1" 1 theirs
          EVAL "return {redis.acl_check_cmd('get', 'mine'), redis.acl_check_cmd('get', 'theirs')}" 0
          """);
    }
    assertThat(BOTH.same("ACL DELUSER limited")).isEqualTo(Reply.integer(1));
  }
}
