package nds.server.types.filter;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The Redis that the tests use has no filters, so the expected replies are written out. */
class FilterCommandsTest {
  private static NdsServer server;

  private RespClient client;

  @BeforeAll
  static void start() {
    server = NdsServer.start();
  }

  @AfterAll
  static void stop() throws IOException {
    server.close();
  }

  @BeforeEach
  void connect() {
    client = server.connect();
  }

  @AfterEach
  void disconnect() {
    client.close();
  }

  /** The first command leaves hints of leaves, which the second then replaces with copies. */
  @Test
  void anAdditionInSlicesSeesItsOwnBits() {
    int count = 6000;
    client.line("BF.RESERVE sliced 0.0001 100000");
    Object[] words = new Object[2 + 2 * count];
    words[0] = "BF.MADD";
    words[1] = "sliced";
    for (String prefix : List.of("first", "second")) {
      for (int i = 0; i < 2 * count; i++) {
        words[2 + i] = prefix + i % count;
      }
      List<Reply> replies = client.call(words).items();
      assertThat(replies.subList(0, count)).containsOnly(Reply.integer(1));
      assertThat(replies.subList(count, 2 * count)).containsOnly(Reply.integer(0));
      for (int i = 0; i < 300; i++) {
        assertThat(client.call("BF.EXISTS", "sliced", prefix + i).number()).isOne();
      }
    }
    assertThat(client.line("INFO nds").text()).containsPattern("nds_long_commands:[1-9]");
    client.line("DEL sliced");
  }

  @Test
  void bloomFilters() {
    expectHotAndCold(
        """
        BF.EXISTS f a => 0
        BF.CARD f => 0
        BF.ADD f a => 1
        BF.ADD f a => 0
        BF.MADD f a b c => [0 1 1]
        BF.MEXISTS f a d c => [1 0 1]
        BF.CARD f => 3
        BF.INFO f => [Capacity 100 Size 240 Number of filters 1 Number of items inserted 3 Expansion rate 2]
        BF.INFO f items => [3]
        BF.DEBUG f => [size:3 bytes:144 bits:1152 hashes:8 hashwidth:64 capacity:100 size:3 ratio:0.005]
        TYPE f => MBbloom--
        BF.INSERT grows CAPACITY 2 ERROR 0.0001 EXPANSION 3 ITEMS a b c => [1 1 1]
        BF.INFO grows CAPACITY => [8]
        BF.DEBUG grows => [size:3 bytes:8 bits:64 hashes:15 hashwidth:64 capacity:2 size:2 ratio:5e-05 bytes:24 bits:192 hashes:16 hashwidth:64 capacity:6 size:1 ratio:2.5e-05]
        BF.RESERVE fixed 0.001 2 NONSCALING => OK
        BF.MADD fixed a b c d => [1 1 -ERR non scaling filter is full]
        BF.ADD fixed c => -ERR non scaling filter is full
        BF.ADD fixed a => 0
        BF.INFO fixed EXPANSION => [nil]
        BF.RESERVE huge 0.01 50000000000 => OK
        BF.MADD huge a b a => [1 1 0]
        """);
  }

  @Test
  void cuckooFilters() {
    expectHotAndCold(
        """
        CF.COUNT f a => 0
        CF.ADD f a => 1
        CF.ADD f a => 1
        CF.ADDNX f a => 0
        CF.INSERT f ITEMS a b => [1 1]
        CF.INSERTNX f NOCREATE ITEMS b c => [0 1]
        CF.COUNT f a => 3
        CF.DEL f b => 1
        CF.DEL f b => 0
        CF.MEXISTS f a b c => [1 0 1]
        CF.INFO f => [Size 1080 Number of buckets 512 Number of filters 1 Number of items inserted 4 Number of items deleted 1 Bucket size 2 Expansion rate 1 Max iterations 20]
        TYPE f => MBbloomCF
        CF.RESERVE grows 4 => OK
        CF.SCANDUMP grows 0 => [0 nil]
        CF.INSERT grows ITEMS a a a a a b => [1 1 1 1 1 1]
        CF.DEBUG grows => bktsize:2 buckets:2 items:6 deletes:0 filters:3 max_iterations:20 expansion:1
        CF.DEL grows a => 1
        CF.COMPACT grows => OK
        CF.DEBUG grows => bktsize:2 buckets:2 items:5 deletes:0 filters:3 max_iterations:20 expansion:1
        CF.DEL grows a => 1
        CF.DEL grows a => 1
        CF.DEBUG grows => bktsize:2 buckets:2 items:3 deletes:0 filters:2 max_iterations:20 expansion:1
        CF.RESERVE fixed 4 EXPANSION 0 => OK
        CF.INSERT fixed ITEMS a a a => [1 1 -1]
        CF.ADD fixed a => -Filter is full
        """);
  }

  @Test
  void resp3HasBooleansAndMaps() {
    client.line("HELLO 3");
    expectHotAndCold(
        """
        BF.MADD b a a => [#t #f]
        BF.EXISTS b a => #t
        BF.MEXISTS none a => [#f]
        BF.INFO b SIZE => {Size 240}
        CF.RESERVE c 4 EXPANSION 0 => OK
        CF.ADDNX c a => #t
        CF.INSERT c ITEMS a a => [#t #f]
        CF.INSERTNX c ITEMS a => [0]
        CF.DEL c a => #t
        CF.EXISTS c a => #t
        """);
    assertThat(client.line("CF.INFO c").type()).isEqualTo(Reply.Type.MAP);
  }

  @Test
  void badArgumentsAreNamedAndChangeNothing() {
    expectHotAndCold(
        """
        BF.RESERVE f x 10 => -ERR bad error rate
        BF.RESERVE f 1 10 => -ERR error rate must be in the range (0.000000, 1.000000)
        BF.RESERVE f 0.1 0 => -ERR capacity must be in the range [1, 68719476736]
        BF.RESERVE f 1e-300 68719476736 => -ERR could not create filter: lower its capacity or raise its error rate
        BF.RESERVE f 0.1 10 EXPANSION => -ERR no expansion
        BF.RESERVE f 0.1 10 EXPANSION 40000 => -ERR expansion must be in the range [0, 32768]
        BF.RESERVE f 0.1 10 EXPANSION 2 NONSCALING => -Nonscaling filters cannot expand
        BF.INSERT f ERROR 2 ITEMS a => -Bad error rate
        BF.INSERT f CAPACITY x ITEMS a => -Bad capacity
        BF.INSERT f other ITEMS a => -Unknown argument received
        BF.INSERT f NOCREATE ITEMS => -ERR wrong number of arguments for 'bf.insert' command
        BF.INSERT f NOCREATE ITEMS a => -ERR not found
        BF.INFO f => -ERR not found
        BF.LOADCHUNK f 1 junk => -ERR received bad data
        BF.LOADCHUNK f 5 junk => -ERR not found
        CF.RESERVE f 3 => -Capacity must be in the range [2 * BUCKETSIZE, 1073741824]
        CF.RESERVE f 100 BUCKETSIZE 256 => -BUCKETSIZE: value must be in the range [1, 255]
        CF.RESERVE f 100 MAXITERATIONS x => -Couldn't parse MAXITERATIONS
        CF.INSERT f CAPACITY 1 ITEMS a => -Capacity must be in the range [cf-bucket-size * 2, 1073741824]
        CF.DEL f a => -Not found
        CF.COMPACT f => -Cuckoo filter was not found
        CF.LOADCHUNK f 1 junk => -Invalid header
        DBSIZE => 0
        BF.ADD b a => 1
        BF.RESERVE b 0.1 10 => -ERR item exists
        BF.INFO b other => -Invalid information value
        BF.LOADCHUNK b 147 junk => -ERR invalid chunk - Too big for current filter
        BF.LOADCHUNK b 149 junk => -ERR invalid offset - no link found
        CF.ADD b a => -WRONGTYPE Operation against a key holding the wrong kind of value
        CF.EXISTS b a => 0
        CF.ADD c a => 1
        CF.LOADCHUNK c 1026 junk => -Couldn't load chunk!
        CF.SCANDUMP c -1 => -Invalid position
        BF.CARD c => -WRONGTYPE Operation against a key holding the wrong kind of value
        """);
  }

  @Test
  void theSettingsShapeNewFilters() throws IOException {
    try (NdsServer configured = NdsServer.start("bf-error-rate 0.5", "cf-bucket-size 1")) {
      client.close();
      client = configured.connect();
      expectHotAndCold(
          """
          CONFIG GET bf-error-rate => [bf-error-rate 0.25]
          CONFIG SET bf-initial-size 7 bf-expansion-factor 0 cf-initial-size 2 => OK
          CONFIG SET cf-max-iterations 3 cf-expansion-factor 3 cf-max-expansions 2 => OK
          BF.ADD b a => 1
          BF.DEBUG b => [size:1 bytes:8 bits:64 hashes:3 hashwidth:64 capacity:7 size:1 ratio:0.25]
          CF.INSERT c ITEMS a a => [1 1]
          CF.DEBUG c => bktsize:1 buckets:2 items:2 deletes:0 filters:2 max_iterations:3 expansion:4
          CF.ADD c b => -Maximum expansions reached
          """);
      assertThat(client.line("CONFIG SET bf-error-rate 1").text()).contains("below 1");
    }
  }

  @Test
  void aFilterIsAKeyLikeAnyOther() {
    expectHotAndCold(
        """
        BF.INSERT b CAPACITY 100000 ITEMS a b c => [1 1 1]
        COPY b copy => 1
        BF.ADD copy d => 1
        RENAME b renamed => OK
        BF.MEXISTS renamed a d => [1 0]
        MOVE renamed 1 => 1
        SCAN 0 TYPE MBbloom-- => [0 [copy]]
        SELECT 1 => OK
        PEXPIRE renamed 60000 => 1
        BF.ADD renamed e => 1
        PERSIST renamed => 1
        SELECT 0 => OK
        WATCH copy => OK
        BF.ADD copy d => 0
        MULTI => OK
        CF.ADD c a => QUEUED
        CF.DEL c a => QUEUED
        EXEC => [1 1]
        EXISTS c => 1
        WATCH copy => OK
        EVAL return(redis.call('bf.madd',KEYS[1],'a','f')) 1 copy => [0 1]
        MULTI => OK
        EXEC => nil
        PEXPIRE c 60000 => 1
        """);
    server.advanceClock(Duration.ofMinutes(2));
    assertThat(client.line("EXISTS c").number()).isZero();
  }

  @Test
  void changesAreEventsAndInvalidateCaches() {
    client.line("FLUSHALL");
    client.line("CONFIG SET notify-keyspace-events Kd");
    try (RespClient listener = server.connect()) {
      listener.line("HELLO 3");
      listener.line("SUBSCRIBE __keyspace@0__:b __keyspace@0__:c");
      listener.read();
      List.of("BF.ADD b a", "BF.MADD b a", "CF.ADD c a", "CF.DEL c b", "CF.DEL c a")
          .forEach(client::line);
      for (String event : List.of("bf.add", "cf.add", "cf.del")) {
        assertThat(listener.read().texts()).endsWith(event);
      }
      client.call("CONFIG", "SET", "notify-keyspace-events", "");
      listener.line("CLIENT TRACKING ON");
      listener.line("BF.EXISTS b new");
      client.line("BF.ADD b new");
      assertThat(show(listener.read())).isEqualTo("[invalidate [b]]");
    }
  }

  @Test
  void theModuleAndTheCategoriesAreListed() {
    assertThat(show(client.line("MODULE LIST"))).contains("[name bf ver 80800 path  args []]");
    assertThat(client.line("INFO modules").text()).contains("module:name=bf,ver=80800,");
    assertThat(client.line("COMMAND LIST FILTERBY MODULE bf").items()).hasSize(25);
    assertThat(client.line("ACL CAT bloom").items()).hasSize(11);
    assertThat(client.line("ACL CAT cuckoo").items()).hasSize(14);
    client.line("ACL SETUSER reader %R~* +@bloom");
    assertThat(client.line("ACL DRYRUN reader BF.EXISTS b a")).isEqualTo(Reply.OK);
    assertThat(client.line("ACL DRYRUN reader BF.ADD b a").text()).contains("no permissions");
    assertThat(client.line("ACL DRYRUN reader CF.EXISTS c a").text()).contains("no permissions");
  }

  /** Each line is a request, an arrow and its reply. */
  private void expectHotAndCold(String script) {
    for (boolean cold : List.of(false, true)) {
      client.line("FLUSHALL");
      for (String line : script.lines().toList()) {
        String[] sides = line.split(" => ", 2);
        if (cold && !sides[1].equals("QUEUED") && !sides[0].equals("EXEC")) {
          client.line("NDS EVICT");
        }
        assertThat(show(client.line(sides[0]))).as(sides[0]).isEqualTo(sides[1]);
      }
    }
  }

  private static String show(Reply reply) {
    if (reply.isNull()) {
      return "nil";
    }
    return switch (reply.type()) {
      case ARRAY, PUSH -> "[" + showItems(reply) + "]";
      case MAP -> "{" + showItems(reply) + "}";
      case BOOLEAN -> "#" + reply.text();
      default -> (reply.isError() ? "-" : "") + reply.text();
    };
  }

  private static String showItems(Reply reply) {
    return reply.items().stream().map(FilterCommandsTest::show).collect(joining(" "));
  }
}
