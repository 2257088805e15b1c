package nds.server.types.key;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.Scans;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** SCAN over keys that start out only on disk. */
class ScanTest {
  private final NdsServer server = NdsServer.start();
  private final RespClient client = server.connect();

  @AfterEach
  void stop() throws IOException {
    client.close();
    server.close();
  }

  @Test
  void aCursorWorksOnAnyConnectionAndFitsADouble() {
    NumberedKeys keys = onDisk("key:", 1000);
    List<String> found = new ArrayList<>();
    long cursor = 0;
    do {
      try (RespClient fresh = server.connect()) {
        cursor = Scans.step(fresh, cursor, found, "COUNT", 17);
      }
      assertThat(cursor).isBetween(0L, 1L << 53);
    } while (cursor != 0);
    assertThat(found).isEqualTo(keys.names());
  }

  @ParameterizedTest
  @CsvSource({"scan, 300", "hscan hash, 1200", "sscan set, 600", "zscan zset, 1200"})
  void aCursorSurvivesLuasConversionsOfNumbers(String command, int strings) {
    onDisk("key:", 297);
    for (int i = 0; i < 600; i++) {
      client.call("HSET", "hash", "field" + i, i);
      client.call("SADD", "set", "member" + i);
      client.call("ZADD", "zset", i, "member" + i);
    }
    String script =
        """
        local cursor, strings, last = 0, 0, #ARGV + 1
        repeat
          ARGV[last] = tostring(cursor)
          local page = redis.call(unpack(ARGV))
          cursor = cjson.decode(cjson.encode(tonumber(page[1])))
          strings = strings + #page[2]
        until cursor == 0
        return strings
        """;
    List<Object> call = new ArrayList<>(List.of("EVAL", script, 0));
    call.addAll(List.of(command.split(" ")));

    assertThat(client.call(call.toArray())).isEqualTo(Reply.integer(strings));
  }

  @Test
  void tenThousandInterleavedScansEachSeeEveryKeyOnce() {
    List<String> names = onDisk("key:", 6).names();
    long[] cursors = new long[10_000];
    for (int from = 0; from < names.size(); from += 2) {
      for (long cursor : cursors) {
        client.send("SCAN", cursor, "COUNT", 2);
      }
      for (int scan = 0; scan < cursors.length; scan++) {
        List<Reply> page = client.read().items();
        cursors[scan] = page.get(0).number();
        assertThat(page.get(1).texts()).isEqualTo(names.subList(from, from + 2));
      }
    }
    assertThat(cursors).containsOnly(0);
  }

  @Test
  void aStepCanBeRepeated() {
    onDisk("key:", 100);
    long cursor = Scans.step(client, 0, new ArrayList<>());
    assertThat(client.call("SCAN", cursor).items().get(1))
        .isEqualTo(client.call("SCAN", cursor).items().get(1));
  }

  @Test
  void anUnknownCursorStartsOver() {
    NumberedKeys keys = onDisk("key:", 100);
    long beforeRestart = Scans.step(client, 0, new ArrayList<>());
    server.restart();
    try (RespClient again = server.connect()) {
      for (Object cursor : List.of(beforeRestart, 1, -1, "18446744073709551615")) {
        assertThat(again.call("SCAN", cursor, "COUNT", 5).items().get(1).texts())
            .isEqualTo(keys.names().subList(0, 5));
      }
    }
  }

  @Test
  void keysThatStayAreFoundWhileOthersAreEvictedPromotedAndDeleted() {
    NumberedKeys keys = onDisk("key:", 3000);
    Set<String> deleted = new HashSet<>();
    List<String> found = new ArrayList<>();
    Random random = new Random(1);
    long cursor = 0;
    do {
      for (int i = 0; i < 10; i++) {
        String key = keys.name(random.nextInt(keys.count()));
        switch (random.nextInt(4)) {
          case 0 -> client.call("GET", key);
          case 1 -> client.call("SET", key, "changed", "XX");
          case 2 -> client.call("SET", key + ":new", "added");
          default -> {
            client.call("DEL", key);
            deleted.add(key);
          }
        }
      }
      if (random.nextInt(6) == 0) {
        client.call("NDS", random.nextBoolean() ? "EVICT" : "FLUSH");
      }
      List<String> page = new ArrayList<>();
      cursor = Scans.step(client, cursor, page, "COUNT", 30);
      assertThat(page).noneMatch(deleted::contains);
      found.addAll(page);
    } while (cursor != 0);
    assertThat(found).doesNotHaveDuplicates();
    Set<String> missed = new HashSet<>(keys.names());
    found.forEach(missed::remove);
    assertThat(missed).isSubsetOf(deleted);
  }

  @Test
  void aPrefixIsASeek() {
    onDisk("a:", 5000);
    onDisk("z:", 5000);
    NumberedKeys wanted = onDisk("user:", 20);
    assertThat(Scans.all(client, "MATCH", "user:*")).isEqualTo(wanted.names());
    assertThat(client.line("KEYS user:*").texts()).isEqualTo(wanted.names());
    assertThat(InfoFields.number(client, "nds_disk_reads")).isBetween(40L, 50L);
  }

  @Test
  void countBoundsTheWorkOfAPatternThatSeldomMatches() {
    onDisk("key:", 5000);
    List<String> found = new ArrayList<>();
    assertThat(Scans.step(client, 0, found, "MATCH", "*4999", "COUNT", 100)).isNotZero();
    assertThat(found).isEmpty();
    assertThat(InfoFields.number(client, "nds_disk_reads")).isBetween(100L, 101L);
  }

  @Test
  void listingKeysPromotesNone() {
    onDisk("key:", 1000);
    assertThat(Scans.all(client, "TYPE", "string", "COUNT", 100)).hasSize(1000);
    assertThat(client.line("KEYS *").items()).hasSize(1000);
    assertThat(client.line("NDS MEMKEYS").items()).isEmpty();
  }

  private NumberedKeys onDisk(String prefix, int count) {
    NumberedKeys keys = new NumberedKeys(prefix, count, 10).store(client);
    client.line("NDS EVICT");
    client.line("NDS CLEARSTATS");
    return keys;
  }
}
