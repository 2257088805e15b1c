package nds.tools;

import static nds.server.testing.Replicating.contentOf;
import static nds.tools.ToolRun.nds;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** {@code nds restore --match --into}. */
class KeyRestoreTest {
  /** Fills a key of each type with ARGV[2] elements of 2 KB. */
  private static final String FILL =
      """
      local p, n = ARGV[1], tonumber(ARGV[2])
      for i = 1, n do
        local text = i .. string.rep('\\255x', 1000)
        redis.call('rpush', p .. 'list', text)
        redis.call('sadd', p .. 'set', text)
        redis.call('zadd', p .. 'zset', i / 7, text)
        redis.call('hset', p .. 'hash', 'f' .. i, text)
        redis.call('xadd', p .. 'stream', i, 'f', text)
        redis.call('arset', p .. 'array', i * 1000, text)
        redis.call('append', p .. 'string', text)
      end
      redis.call('zadd', p .. 'zset', '-inf', 'least')
      redis.call('arset', p .. 'array', '18446744073709551614', 'last')
      redis.call('arseek', p .. 'array', 77)
      redis.call('hexpire', p .. 'hash', 100000, 'fields', 1, 'f2')
      redis.call('expire', p .. 'list', 100000)
      redis.call('xgroup', 'create', p .. 'stream', 'g', 0)
      redis.call('xreadgroup', 'group', 'g', 'c', 'count', 4, 'streams', p .. 'stream', '>')
      redis.call('xdel', p .. 'stream', 2, n)
      redis.call('xnack', p .. 'stream', 'g', 'fail', 'ids', 1, 3)
      redis.call('xadd', p .. 'stream', 'idmp', 'producer', 'once', '*', 'f', 'v')
      """;

  @RegisterExtension final Fleet fleet = new Fleet();

  private NdsServer server;
  private RespClient client;

  @BeforeEach
  void start() {
    server = fleet.nds();
    client = fleet.client(server.port());
  }

  @Test
  void smallAndLargeValuesOfEveryTypeArriveInRedisAndInNds() {
    assertThat(client.call("EVAL", FILL, 0, "small:", 5).isError()).isFalse();
    client.line("SELECT 2");
    assertThat(client.call("EVAL", FILL, 0, "large:", 600).isError()).isFalse();
    client.line("NDS SNAPSHOT s");
    // No request may be as large as a large value.
    String limit = "client-query-buffer-limit 1mb";
    for (int port :
        new int[] {fleet.redis(Peer.REDIS_8_8, limit).port(), fleet.nds(limit).port()}) {
      restore(port, "--match", "*").expect(0, "Restored 14 keys");
      RespClient target = fleet.client(port);
      assertThat(contentOf(target).equals(contentOf(client))).isTrue();
      target.line("SELECT 2");
      assertThat(target.line("XADD large:stream IDMP producer once * f v"))
          .as("the id of the first try")
          .isEqualTo(
              target.line("XREVRANGE large:stream + - COUNT 1").items().get(0).items().get(0));
      assertThat(target.line("XLEN large:stream").number()).isEqualTo(599);
    }
  }

  @Test
  void aLargeJsonDocumentArrivesInPieces() {
    String text = "\"" + "a\\u20ac\\n".repeat(250_000) + "\"";
    String row = "{\"z\":1.5,\"a\":[\"" + "x".repeat(90) + "\"]},";
    client.call(
        "JSON.SET",
        "large",
        "$",
        "{\"\\\"\\\\\":[" + row.repeat(5000) + "{\"b\":" + text + "},2],\"\":null}");
    client.line("JSON.SET small $ [1]");
    client.line("NDS SNAPSHOT s");
    int port = fleet.nds("client-query-buffer-limit 1mb").port();
    restore(port, "--match", "*").expect(0, "Restored 2 keys");
    assertThat(contentOf(fleet.client(port)).equals(contentOf(client))).isTrue();
  }

  @Test
  void onlyMatchingKeysComeBackAndNoneIsReplacedUnasked() {
    client.line("MSET user:42:name old user:42:mail old user:43:name old");
    client.line("SET user:42:token old PX 60000");
    client.line("HSET user:42:hash f old");
    client.line("HPEXPIRE user:42:hash 60000 FIELDS 1 f");
    client.call("SETRANGE", "user:42:long", 2 << 20, "old");
    client.line("NDS SNAPSHOT s");
    client.line("FLUSHALL");
    client.line("MSET user:42:name new user:42:long new");
    server.advanceClock(Duration.ofMinutes(2));

    assertThat(restore(server.port(), "--match", "user:42:*", "--dry-run").expect(0).output())
        .contains(
            "create db0 user:42:mail",
            "exists db0 user:42:name",
            "expired db0 user:42:token",
            "expired db0 user:42:hash",
            "Would restore 1 key");
    assertThat(client.line("DBSIZE").number()).isEqualTo(2);

    restore(server.port(), "--match", "user:42:*")
        .expect(
            0, "Restored 1 key", "2 keys that the server has", "2 keys whose expiry has passed");
    assertThat(client.line("MGET user:42:name user:42:mail user:42:long").texts())
        .containsExactly("new", "old", "new");

    restore(server.port(), "--match", "user:42:*", "--replace").expect(0, "replacing 3 keys");
    assertThat(client.line("GET user:42:name").text()).isEqualTo("old");
    assertThat(client.line("STRLEN user:42:long").number()).isEqualTo((2 << 20) + 3);
    assertThat(client.line("TTL user:42:long").number()).isEqualTo(-1);
    assertThat(client.line("DBSIZE").number()).isEqualTo(3);

    restore(server.port(), "--match", "nobody:*").expect(1, "no key matches");
    restore(server.port(), "--match", "*", "--db", 1).expect(1, "no key matches");
  }

  @Test
  void filtersArriveWithoutTheirUnusedStretches() {
    client.line("BF.RESERVE sparse 0.01 5000000");
    client.line("CF.RESERVE empty 100");
    client.line("CF.RESERVE wide 4000000");
    client.line("CF.INSERT wide ITEMS a b");
    client.call(
        "EVAL",
        "redis.call('bf.add', 'sparse', 1) for i = 1, 2000 do redis.call('bf.add', 'b', i) redis.call('cf.add', 'c', i) end",
        0);
    client.line("NDS SNAPSHOT s");
    int port = fleet.nds().port();
    restore(port, "--match", "*").expect(0, "Restored 5 keys");
    RespClient target = fleet.client(port);
    assertThat(Long.parseLong(InfoFields.of(target, "stats").get("total_net_input_bytes")))
        .isLessThan(200_000);
    assertThat(contentOf(target)).isEqualTo(contentOf(client));
  }

  @Test
  void aKeyThatTheServerRefusesIsNamedAndLeavesNothingBehind() {
    client.line("SET plain x");
    client.line("ARSET small 1 x");
    client.call("ARSET", "large", 1, "x".repeat(1 << 20), "y".repeat(1 << 20));
    client.line("NDS SNAPSHOT s");
    int oldRedis = fleet.redis().port();
    restore(oldRedis, "--match", "*")
        .expect(1, "cannot restore \"small\"", "cannot restore \"large\"", "Restored 1 key");
    assertThat(fleet.client(oldRedis).line("KEYS *").texts()).containsExactly("plain");
  }

  @Test
  void theKeysOfAnArchiveAreBuiltInAScratchDirectory(@TempDir Path archive, @TempDir Path scratch) {
    client.line("MSET a 1 b 2");
    nds("backup", "create", url(server.port()), "--to", "file://" + archive).expect(0);
    client.line("FLUSHALL");
    nds("restore", archive, "--match", "a", "--into", url(server.port()), "--scratch", scratch)
        .expect(0);
    assertThat(client.line("KEYS *").texts()).containsExactly("a");
    assertThat(scratch).isEmptyDirectory();
  }

  @Test
  void mistakesInTheOptionsAndTheTargetAreNamed() {
    restore(server.port()).expect(2, "needs --match");
    restore(server.port(), "--match", "*", "--dir", "x").expect(2, "either --dir or --into");
    nds("restore", "a", "--dir", "b", "--match", "*").expect(2, "need --into");
    client.line("CONFIG SET requirepass secret");
    restore(server.port(), "--match", "*").expect(1, "NDS_PASSWORD");
    int replica = fleet.nds("replicaof 127.0.0.1 " + server.port()).port();
    restore(replica, "--match", "*").expect(1, "is a replica");
  }

  private ToolRun restore(int port, Object... options) {
    Path snapshot = server.directory().resolve("snapshot_s");
    return nds(
        Stream.concat(Stream.of("restore", snapshot, "--into", url(port)), Stream.of(options))
            .toArray());
  }

  private static String url(int port) {
    return "redis://127.0.0.1:" + port;
  }
}
