package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import nds.server.testing.RedisPrograms;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IntrospectionCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide();

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void everyCommandIsDescribedAsRedisDescribesIt(int protocol) {
    BOTH.useProtocol(protocol);
    List<String> differences = new ArrayList<>();
    List<String> names = BOTH.ndsClient().line("COMMAND LIST").texts();
    for (String name : names) {
      Reply actual = BOTH.ndsClient().call("COMMAND", "INFO", name).items().get(0);
      Reply expected = BOTH.redisClient().call("COMMAND", "INFO", name).items().get(0);
      if (expected.isNull()) {
        assertThat(name)
            .matches(
                "nds(\\|.*)?|client\\|setinfo|hideconnection|syncnow|drain|bgsaveto"
                    + "|cluster\\|(migration|myshardid|slot-stats|syncslots)"
                    + "|setifnew|update|delete|incrset|gettype|matchkeys|target|dict.*|list.*");
      } else if (name.matches("monitor|sync")) {
        // They take an argument that Redis's do not.
        assertThat(actual.items().get(1).number()).isEqualTo(-1);
        assertThat(actual.items().get(2)).isEqualTo(expected.items().get(2));
      } else if (!essentials(actual).equals(essentials(expected))) {
        differences.add("NDS:   " + essentials(actual) + "\nRedis: " + essentials(expected) + "\n");
      }
    }
    assertThat(names).contains("get", "config|get");
    assertThat(differences).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void subcommands(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        COMMAND INFO GET nonsense get|x config|get|x config| rename ssubscribe watch
        COMMAND DOCS nonsense
        COMMAND NONSENSE
        ~COMMAND LIST FILTERBY ACLCAT TRANSACTION
        ~COMMAND LIST FILTERBY PATTERN PUBSUB*
        COMMAND LIST FILTERBY ACLCAT nonsense
        COMMAND LIST FILTERBY MODULE any
        COMMAND LIST FILTERBY PATTERN
        COMMAND LIST FILTERBY OTHER a
        COMMAND LIST FILTERBY PATTERN a b
        COMMAND GETKEYS MSET a 1 b 2
        COMMAND GETKEYS GET
        COMMAND GETKEYS GET a b
        COMMAND GETKEYS nonsense a
        COMMAND GETKEYS PING a
        COMMAND GETKEYS SPUBLISH a b
        COMMAND GETKEYS XINFO STREAM a
        COMMAND GETKEYS SINTERCARD 2 a b LIMIT 1
        COMMAND GETKEYS SINTERCARD 3 a b
        COMMAND GETKEYS ZUNIONSTORE d 3 a b
        COMMAND GETKEYSANDFLAGS ZUNIONSTORE d 2 a b
        COMMAND GETKEYSANDFLAGS BITFIELD a OVERFLOW SAT GET u8 0
        COMMAND GETKEYSANDFLAGS BITFIELD a GET u8 0 SET u8 0 1
        COMMAND GETKEYSANDFLAGS SET a 1
        COMMAND GETKEYSANDFLAGS SET a 1 get
        COMMAND GETKEYSANDFLAGS RENAME a b
        """);
    RespClient client = BOTH.ndsClient();
    assertThat(client.line("COMMAND").items())
        .hasSize((int) client.line("COMMAND COUNT").number())
        .isEqualTo(client.line("COMMAND INFO").items());
  }

  @ParameterizedTest
  @ValueSource(strings = {"set", "mset", "hello", "unsubscribe", "client tracking", "expire"})
  void redisCliShowsTheSameSyntaxAsWithRedis(String command) throws IOException {
    assertThat(syntaxInHelp(BOTH.nds().port(), command))
        .contains(command.toUpperCase(Locale.ROOT))
        .isEqualTo(syntaxInHelp(BOTH.redis().port(), command));
  }

  private static String syntaxInHelp(int port, String command) throws IOException {
    List<String> words =
        new ArrayList<>(
            List.of(RedisPrograms.path("redis-cli").toString(), "-p", "" + port, "help"));
    words.addAll(List.of(command.split(" ")));
    try (var output = new ProcessBuilder(words).start().inputReader()) {
      return output.lines().filter(line -> !line.isBlank()).toList().get(0);
    }
  }

  /** Name, arity, flags, first key, last key, step and ACL categories. */
  private static List<Reply> essentials(Reply info) {
    return info.items().subList(0, 7);
  }
}
