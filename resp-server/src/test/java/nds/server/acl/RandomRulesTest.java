package nds.server.acl;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Rules must mean what they mean to Redis, for every command that both servers have. */
class RandomRulesTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final List<String> RULES =
      List.of(
          """
          on off nopass resetpass >a >b reset clearselectors skip-sanitize-payload allkeys \
          resetkeys resetkeys allchannels resetchannels resetchannels ~a* %R~a* %W~a* %R~b? %W~[bc]1 \
          ~1 %R~* &a* &b1 &[ab]1 +@all +@all -@all +select|1 +get|A1 +config -config +config|get \
          -config|set -client|kill +client -debug +cluster|slots +get -get +set -set +nonsense"""
              .split(" "));
  private static final List<String> ARGUMENTS = List.of("a1", "a1", "b1", "c1", "a*", "1");
  private static final List<String> WITH_OPTIONS =
      """
      SET a1 v GET
      SET b1 v get
      SET c1 v
      BITFIELD b1 GET u8 0
      BITFIELD b1 INCRBY u8 0 1
      SORT b1 STORE c1
      SORT a1 LIMIT 0 1 STORE b1
      GEORADIUS b1 0 0 1 m STORE c1
      GEORADIUSBYMEMBER a1 m 1 m STOREDIST b1
      XREAD COUNT 1 STREAMS a1 b1 0 0
      XREADGROUP GROUP g c STREAMS b1 c1 > >
      ZUNIONSTORE c1 2 a1 b1
      ZINTERSTORE b1 1 a1
      ZDIFF 2 b1 c1
      SINTERCARD 2 a1 b1
      BLMPOP 0 2 a1 b1 LEFT
      ZMPOP 1 c1 MIN
      EVAL s 2 a1 b1
      EVAL_RO s 1 b1 c1
      FCALL f 1 c1
      MIGRATE h 1 b1 0 0
      MIGRATE h 1 "" 0 0 AUTH keys KEYS a1 b1
      """
          .lines()
          .toList();

  private RespClient nds;
  private RespClient redis;

  @BeforeEach
  void takeConnections() {
    nds = BOTH.ndsClient();
    redis = BOTH.redisClient();
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void randomRulesAllowTheSameAndAreDescribedAlike(long seed) {
    Random random = new Random(seed);
    List<String> names = commonCommands();
    List<String> categories = BOTH.redisClient().line("ACL CAT").texts();
    BOTH.same("ACL DELUSER u");
    BOTH.same("ACL SETUSER u");
    for (int round = 0; round < 60; round++) {
      List<String> rules = new ArrayList<>();
      for (int count = 1 + random.nextInt(6); count > 0; count--) {
        rules.add(rule(random, names, categories));
      }
      if (random.nextInt(4) == 0) {
        String selector = rule(random, names, categories) + " " + pick(random, RULES);
        rules.add("(" + selector.replace('>', '~') + " +@read)");
      }
      BOTH.same("ACL SETUSER u " + String.join(" ", rules));
      assertSameDescription();
      for (int i = 0; i < 30; i++) {
        BOTH.same("ACL DRYRUN u " + request(random, pick(random, names)));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"%R~a* %W~b* ~1 &a*", "%W~a* %R~b* %W~c* &b1", "~a* %R~b* %W~c* %R~1"})
  void everyCommandNeedsTheSameRightsToItsKeys(String patterns) {
    Random random = new Random(patterns.hashCode());
    BOTH.same("ACL SETUSER u reset +@all " + patterns);
    List<String> names = commonCommands();
    for (String name : names) {
      for (int i = 0; i < 4; i++) {
        BOTH.same("ACL DRYRUN u " + request(random, name));
      }
    }
    WITH_OPTIONS.stream()
        .filter(line -> names.stream().anyMatch(line.split(" ")[0]::equalsIgnoreCase))
        .forEach(line -> BOTH.same("ACL DRYRUN u " + line));
  }

  @Test
  void everyCommandHasTheCategoriesOfRedis() {
    List<String> names = commonCommands();
    for (String category : BOTH.redisClient().line("ACL CAT").texts()) {
      assertThat(nds.call("ACL", "CAT", category).texts().stream().filter(names::contains))
          .as(category)
          .containsExactlyInAnyOrderElementsOf(
              redis.call("ACL", "CAT", category).texts().stream().filter(names::contains).toList());
    }
  }

  /** The user's line in ACL LIST must also make the same user again. */
  private void assertSameDescription() {
    BOTH.same("ACL GETUSER u");
    String rules =
        nds.line("ACL LIST").texts().stream()
            .filter(line -> line.startsWith("user u "))
            .findFirst()
            .orElseThrow()
            .substring("user u ".length());
    BOTH.same("ACL DELUSER copy");
    assertThat(BOTH.same("ACL SETUSER copy " + rules)).isEqualTo(Reply.OK);
    assertThat(redis.line("ACL GETUSER copy")).as(rules).isEqualTo(redis.line("ACL GETUSER u"));
    assertThat(nds.line("ACL GETUSER copy")).isEqualTo(nds.line("ACL GETUSER u"));
  }

  /** Leaves out WAIT, whose categories differ on purpose, as {@code KeptRepliesTest} shows. */
  private List<String> commonCommands() {
    List<String> ofRedis = redis.line("COMMAND LIST").texts();
    return nds.line("COMMAND LIST").texts().stream()
        .filter(ofRedis::contains)
        .filter(name -> !name.equals("wait"))
        .sorted()
        .toList();
  }

  private static List<Reply> info(RespClient server, String name) {
    return server.call("COMMAND", "INFO", name).items().get(0).items();
  }

  private String request(Random random, String name) {
    List<String> words = new ArrayList<>(Arrays.asList(name.split("\\|")));
    long arity = info(redis, name).get(1).number();
    long length = arity > 0 ? arity : -arity + random.nextInt(3);
    // Given no source, Redis checks no key of PFMERGE.
    while (words.size() < (name.equals("pfmerge") ? 3 : length)) {
      words.add(pick(random, ARGUMENTS));
    }
    return String.join(" ", words);
  }

  private static String rule(Random random, List<String> names, List<String> categories) {
    String sign = random.nextInt(3) == 0 ? "-" : "+";
    return switch (random.nextInt(4)) {
      case 0 -> sign + "@" + pick(random, categories);
      case 1 -> sign + pick(random, names);
      default -> pick(random, RULES);
    };
  }

  private static String pick(Random random, List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
