package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IntrospectionCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final List<String> FIELDS =
      List.of(
          "name",
          "arity",
          "flags",
          "first key",
          "last key",
          "step",
          "categories",
          "tips",
          "key specs");

  /** The deliberate differences, which docs/compatibility.md lists. */
  private static final Set<String> KEPT =
      Set.of(
          "monitor arity",
          "sync arity",
          "subscribe flags",
          "psubscribe flags",
          "ssubscribe flags",
          "wait flags",
          "wait categories");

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
        continue;
      }
      for (int at = 0; at < FIELDS.size(); at++) {
        String field = name + " " + FIELDS.get(at);
        String ours = comparable(actual.items().get(at), at);
        String theirs = comparable(expected.items().get(at), at);
        if (!ours.equals(theirs) && !KEPT.contains(field)) {
          differences.add(field + " is " + ours + ", and in Redis " + theirs);
        }
      }
    }
    assertThat(names).contains("get", "config|get");
    assertThat(differences).isEmpty();
  }

  @Test
  void theDocsHaveRedissGroupsAndPointToTheSameKeySpecs() {
    BOTH.useProtocol(3);
    Map<String, String> ours = outlines(BOTH.ndsClient().line("COMMAND DOCS"));
    Map<String, String> theirs = outlines(BOTH.redisClient().line("COMMAND DOCS"));
    theirs.keySet().retainAll(ours.keySet());
    assertThat(theirs).containsEntry("sort", "generic [0, 2]").containsKey("object|freq");
    assertThat(ours).containsAllEntriesOf(theirs);
  }

  @Test
  void aContainerHoldsTheDescriptionsOfItsSubcommands() {
    RespClient client = BOTH.ndsClient();
    List<Reply> subcommands =
        client.line("COMMAND INFO script").items().get(0).items().get(9).items();
    assertThat(subcommands.stream().map(info -> info.items().get(0).text()))
        .containsAll(BOTH.redisClient().line("COMMAND LIST FILTERBY PATTERN script|*").texts());
    for (Reply info : subcommands) {
      assertThat(client.call("COMMAND", "INFO", info.items().get(0).text()).items())
          .containsExactly(info);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void subcommands(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        COMMAND INFO GET nonsense get|x config|get|x config| rename spublish watch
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
        COMMAND GETKEYS PING
        COMMAND GETKEYSANDFLAGS SINTERSTORE d a b
        COMMAND GETKEYSANDFLAGS GEORADIUS a 1 2 3 km STOREDIST d
        COMMAND GETKEYSANDFLAGS GEORADIUSBYMEMBER a store 3 km STORE d
        COMMAND GETKEYS XREAD COUNT 1 STREAMS a b 0 0
        COMMAND GETKEYS XREADGROUP GROUP streams c STREAMS a b > >
        COMMAND GETKEYS MIGRATE host 1 a 0 0
        COMMAND GETKEYS MIGRATE host 1 "" 0 0 AUTH keys KEYS a b
        """);
    RespClient client = BOTH.ndsClient();
    assertThat(client.line("COMMAND").items())
        .hasSize((int) client.line("COMMAND COUNT").number())
        .isEqualTo(client.line("COMMAND INFO").items());
  }

  @ParameterizedTest
  @ValueSource(strings = {"getex", "mset", "hello", "unsubscribe", "client tracking", "expire"})
  void redisCliShowsTheSameSyntaxAsWithRedis(String command) throws IOException {
    assertThat(syntaxInHelp(BOTH.nds().port(), command))
        .contains(command.toUpperCase(Locale.ROOT))
        .isEqualTo(syntaxInHelp(BOTH.redis().port(), command));
  }

  private static String syntaxInHelp(int port, String command) throws IOException {
    List<String> words =
        new ArrayList<>(List.of(Peer.REDIS_8_8.program("cli").toString(), "-p", "" + port, "help"));
    words.addAll(List.of(command.split(" ")));
    try (var output = new ProcessBuilder(words).start().inputReader()) {
      return output.lines().filter(line -> !line.isBlank()).toList().get(0);
    }
  }

  /** Leaves out the notes of key specifications, which are prose. */
  private static String comparable(Reply field, int at) {
    if (!FIELDS.get(at).equals("key specs")) {
      return field.toString();
    }
    List<List<Reply>> specs = new ArrayList<>();
    for (Reply spec : field.items()) {
      List<Reply> items = spec.items();
      specs.add(items.subList(items.get(0).text().equals("notes") ? 2 : 0, items.size()));
    }
    return field.type() + " " + specs;
  }

  /** Returns each command's and subcommand's group, and the key spec of each key argument. */
  private static Map<String, String> outlines(Reply docs) {
    Map<String, String> outlines = new TreeMap<>();
    fields(docs)
        .forEach(
            (name, doc) -> {
              Map<String, Reply> fields = fields(doc);
              outlines.put(
                  name, fields.get("group").text() + " " + keySpecIndexes(fields).toList());
              outlines.putAll(outlines(fields.getOrDefault("subcommands", Reply.array())));
            });
    return outlines;
  }

  private static Stream<Long> keySpecIndexes(Map<String, Reply> doc) {
    if (Reply.bulk("key").equals(doc.get("type"))) {
      return Stream.of(doc.getOrDefault("key_spec_index", Reply.integer(-1)).number());
    }
    return doc.getOrDefault("arguments", Reply.array()).items().stream()
        .flatMap(argument -> keySpecIndexes(fields(argument)));
  }

  private static Map<String, Reply> fields(Reply map) {
    Map<String, Reply> fields = new TreeMap<>();
    for (int i = 0; i < map.items().size(); i += 2) {
      fields.put(map.items().get(i).text(), map.items().get(i + 1));
    }
    return fields;
  }
}
