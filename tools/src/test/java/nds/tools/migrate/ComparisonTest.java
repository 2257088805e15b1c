package nds.tools.migrate;

import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static nds.tools.migrate.Run.migrate;
import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Fleet;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A script that does not replicate its writes makes differences that replication cannot see. */
class ComparisonTest {
  private static final String FILL =
      """
      for i = 1, 1500 do
        local text = i .. string.rep('x', 400)
        redis.call('rpush', 'list', text)
        redis.call('sadd', 'set', text)
        redis.call('zadd', 'zset', i / 7, text)
        redis.call('hset', 'hash', 'f' .. i, text, 'g' .. i, i)
        redis.call('xadd', 'stream', i, 'f', text)
        redis.call('arset', 'array', i * 1000, text)
        redis.call('append', 'string', text)
        redis.call('pfadd', 'hll', i)
      end
      redis.call('zadd', 'zset', '-0', 'zero', '-inf', 'least', 'inf', 'most')
      redis.call('arset', 'array', '18446744073709551614', 'last')
      redis.call('hexpire', 'hash', 100000, 'fields', 1, 'f700')
      redis.call('xgroup', 'create', 'stream', 'g', 0)
      redis.call('xreadgroup', 'group', 'g', 'c', 'count', 1200, 'streams', 'stream', '>')
      """;

  @RegisterExtension final Fleet fleet = new Fleet();

  private int sourcePort;
  private int targetPort;
  private RespClient source;
  private RespClient target;

  @BeforeEach
  void start() {
    sourcePort = fleet.redis(Peer.REDIS_8_8, NO_SYNC_DELAY).port();
    targetPort = fleet.nds().port();
    source = fleet.client(sourcePort);
    target = fleet.client(targetPort);
  }

  /** The source is NDS, since the Redis of the tests has no filters. */
  @Test
  void filtersAreComparedByTheirBytes() {
    sourcePort = fleet.nds(NO_SYNC_DELAY, "bf-initial-size 50000").port();
    source = fleet.client(sourcePort);
    source.line("BF.MADD bloom a b");
    source.line("CF.INSERT cuckoo ITEMS a b");
    source.line("CF.RESERVE empty 100");
    migrate(sourcePort, targetPort)
        .expect(
            0,
            "bf-initial-size is 50000 on the source and 100",
            "Compared 3 keys, and found no difference");
    writeUnreplicated("bf.loadchunk bloom 60000 x", "cf.loadchunk cuckoo 1000 x");
    migrate(sourcePort, targetPort).expect(4, "\"bloom\"", "\"cuckoo\"");
  }

  @Test
  void oneChangeFarIntoALargeColdValueOfEachTypeIsFound() {
    assertThat(source.call("EVAL", FILL, 0).isError()).isFalse();
    source.line("COPY hash expiring");
    source.line("COPY stream pending");
    source.line("COPY stream grouped");
    migrate(sourcePort, targetPort).expect(0, "Compared 11 keys, and found no difference");
    target.line("NDS EVICT");

    writeUnreplicated(
        "lset list 1400 other",
        "srem set 1400" + "x".repeat(400),
        "zadd zset 1e-300 zero",
        "hset hash g1400 other",
        "xdel stream 1400",
        "arset array 18446744073709551614 other",
        "setrange string 600000 y",
        "pfadd hll a b c d e f",
        "hexpire expiring 200000 fields 1 f700",
        "xack pending g 1100",
        "xgroup setid grouped g 7");
    Run run = migrate(sourcePort, targetPort, "--cutover");
    for (String key : "list set zset hash stream array string hll".split(" ")) {
      run.expect(4, '"' + key + "\" in database 0 has another value");
    }
    run.expect(
        4,
        "\"expiring\" in database 0 has other field expiries",
        "\"pending\" in database 0 has other ids, groups or pending entries",
        "\"grouped\" in database 0 has other ids, groups or pending entries",
        "found 11 differences");
    assertThat(field(target, "role")).isEqualTo("slave");
    assertThat(source.line("SET k v")).isEqualTo(Reply.OK);
  }

  /** The source is NDS, since the Redis of these tests has no JSON. */
  @Test
  void jsonDocumentsAreCompared() {
    int port = fleet.nds(NO_SYNC_DELAY).port();
    source = fleet.client(port);
    source.line("JSON.SET document $ {\"a\":[1]}");
    migrate(port, targetPort).expect(0, "Compared 1 key, and found no difference");
    writeUnreplicated("json.set document $.a[0] 2");
    migrate(port, targetPort).expect(4, "\"document\" in database 0 has another value");
  }

  @Test
  void keysTypesAndExpiriesAreComparedInBothDirectionsAndAFullSyncRepairsThem() {
    source.line("MSET retyped 1 expiring 1");
    source.line("SELECT 9");
    source.line("SET extra 1");
    source.line("SELECT 0");
    migrate(sourcePort, targetPort).expect(0);
    writeUnreplicated(
        "del retyped",
        "sadd retyped 1",
        "pexpireat expiring 4102444800000",
        "select 3",
        "set missing\u001b 1",
        "select 9",
        "del extra");
    migrate(sourcePort, targetPort)
        .expect(
            4,
            "\"retyped\" in database 0 has the type set on the source and string on the target",
            "PEXPIRETIME 4102444800000 on the source and -1 on the target",
            "\"missing\\x1b\" in database 3 is missing on the target",
            "\"extra\" in database 9 is only on the target",
            "REPLICAOF NO ONE");
    target.line("REPLICAOF NO ONE");
    migrate(sourcePort, targetPort, "--replace").expect(0);
  }

  @Test
  void aDifferenceInAKeyThatKeepsChangingIsFoundBeforeThePromotion() throws Exception {
    migrate(sourcePort, targetPort).expect(0);
    writeUnreplicated("incrby count0 1000000000");
    fleet.own(new Writer(sourcePort, Peer.REDIS_8_8, 0));
    Run run = migrate(sourcePort, targetPort, "--cutover", "--max-pause", "60000");
    // The writer may stand still for long enough that the key differs before the pause.
    assertThat(run.exitCode()).isIn(1, 4);
    assertThat(run.output()).contains("\"count0\" in database 0 has another value");
    assertThat(field(target, "role")).isEqualTo("slave");
    assertThat(source.line("SET k v")).isEqualTo(Reply.OK);
  }

  @Test
  void aHyperLogLogIsComparedByItsRegisters() {
    source.line("CONFIG SET hll-sparse-max-bytes 1");
    migrate(sourcePort, targetPort).expect(0);
    source.line("PFADD hll a b c d e f g h");
    migrate(sourcePort, targetPort).expect(0, "Compared 1 key");
    assertThat(target.line("STRLEN hll").number()).isLessThan(source.line("STRLEN hll").number());
  }

  /** A writable replica, as the source, has a library that it does not pass on. */
  @Test
  void functionsAreCompared() {
    String library = "#!lua name=%s\nredis.register_function('%<s', function() return 1 end)";
    source.call("FUNCTION", "LOAD", library.formatted("shared"));
    int replicaPort = fleet.redis(Peer.REDIS_8_8, NO_SYNC_DELAY, "replica-read-only no").port();
    RespClient replica = fleet.client(replicaPort);
    follow(replica, sourcePort);
    awaitField(replica, "master_link_status", "up");
    migrate(replicaPort, targetPort, "--cutover")
        .expect(3, "Blocker: The source is itself a replica");
    migrate(replicaPort, targetPort).expect(0, "Warning: The source is itself a replica");
    replica.call("FUNCTION", "LOAD", library.formatted("local"));
    migrate(replicaPort, targetPort)
        .expect(4, "the library \"local\" is not", "found 1 difference");
  }

  private void writeUnreplicated(String... commands) {
    StringBuilder script = new StringBuilder("redis.set_repl(redis.REPL_NONE)");
    for (String command : commands) {
      script.append(" redis.call('").append(command.replace(" ", "','")).append("')");
    }
    assertThat(source.call("EVAL", script.toString(), 0).isError()).isFalse();
  }
}
