package nds.server.replication;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.field;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RedisPrograms;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a master sends, as telnet would show it. */
@AlsoWithIoThreads
class StreamTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  private NdsServer server;
  private RespClient master;

  @BeforeEach
  void start() {
    server = fleet.nds();
    master = fleet.client(server.port());
  }

  @Test
  void syncShowsABulkTransferAndThenTheCommands() throws IOException {
    master.line("SET before 1");
    master.line("NDS EVICT");
    RawReplica telnet = fleet.own(new RawReplica(server.port(), "SYNC"));
    assertThat(telnet.rdb()).startsWith("REDIS0010").contains("before");

    run("GET before", "SET after 2", "DEL nothing", "SELECT 3", "INCR n", "PUBLISH news hello");
    assertThat(telnet.commands(5))
        .containsExactly("SELECT 0", "SET after 2", "SELECT 3", "INCR n", "PUBLISH news hello");
    assertThat(server.directory().resolve("dump.rdb")).exists();
    assertThat(number(master, "rdb_saves")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void aReplicaMayAskForAnRdbWithoutCompression(int uncompressed) throws IOException {
    String value = "a".repeat(1000);
    master.call("SET", "k", value);
    String request = "REPLCONF capa eof rdb-no-checksum 1 rdb-no-compress " + uncompressed;
    RawReplica replica = fleet.own(new RawReplica(server.port(), request));
    assertThat(replica.line()).isEqualTo("+OK");
    replica.send("SYNC");
    String eofMark = replica.line().substring("$EOF:".length());
    StringBuilder rdb = new StringBuilder();
    while (rdb.indexOf(eofMark) < 0) {
      String next = replica.bytes(1);
      assertThat(next).isNotEmpty();
      rdb.append(next);
    }
    assertThat(rdb.toString().contains(value)).isEqualTo(uncompressed == 1);
  }

  @Test
  void aFileForSyncsLeavesTheUsualOneAndItsFieldsAlone() throws IOException {
    NdsServer own = fleet.nds("syncdbfilename sync.rdb");
    RespClient client = fleet.client(own.port());
    client.line("SET k v");
    fleet.own(new RawReplica(own.port(), "SYNC")).rdb();
    assertThat(own.directory().resolve("sync.rdb")).exists();
    assertThat(own.directory().resolve("dump.rdb")).doesNotExist();
    assertThat(number(client, "rdb_saves")).isZero();
    assertThat(number(client, "rdb_changes_since_last_save")).isEqualTo(1);
  }

  @Test
  void whatDependsOnChanceOrTheClockGoesAsItsOutcome() throws IOException {
    run("SADD s a b", "SET f 1.5", "RPUSH l x y z", "ZADD z 1 a");
    RawReplica replica = inSync();
    run("SET k v EX 100");
    long expiry = master.line("PEXPIRETIME k").number();
    String popped = master.line("SPOP s").text();
    String id = master.line("XADD x MAXLEN ~ 5 * f v").text();
    run(
        "INCRBYFLOAT f 1",
        "BLPOP none l 0",
        "BLMOVE l m LEFT RIGHT 0",
        "BZPOPMIN z 0",
        "EXPIRE k -1");
    assertThat(replica.commands(9))
        .containsExactly(
            "SELECT 0",
            "SET k v PXAT " + expiry,
            "SREM s " + popped,
            "XADD x " + id + " f v",
            "SET f 2.5 KEEPTTL",
            "LPOP l",
            "LMOVE l m LEFT RIGHT",
            "ZPOPMIN z 1",
            "DEL k");
  }

  @Test
  void aStoredResultThatRedisMightOrderOtherwiseGoesAsItsElements() throws IOException {
    run("RPUSH l b a", "GEOADD g 13 38 here");
    RawReplica replica = inSync();
    run(
        "SORT l BY none* ALPHA STORE s",
        "GEOSEARCHSTORE near g FROMMEMBER here BYRADIUS 1 km STOREDIST");
    assertThat(String.join("; ", replica.commands(9)))
        .isEqualTo(
            "SELECT 0; MULTI; DEL s; RPUSH s b a; EXEC; MULTI; DEL near; ZADD near 0 here; EXEC");
  }

  @Test
  void aServedClientFollowsTheWriteThatServedIt() throws IOException {
    RawReplica replica = inSync();
    RespClient blocked = fleet.client(server.port());
    blocked.send("BRPOP", "q", 0);
    blocked.flush();
    InfoFields.await(master, "blocked_clients", count -> count == 1);
    run("MULTI", "RPUSH q a", "GET none", "RPUSH q b", "EXEC");
    assertThat(replica.commands(6))
        .containsExactly("SELECT 0", "MULTI", "RPUSH q a", "RPUSH q b", "EXEC", "RPOP q");
  }

  @Test
  void aColdKeyThatExpiresIsDeletedByTheMaster() throws IOException {
    RawReplica replica = inSync();
    run("SET k v PX 1500", "NDS EVICT");
    server.advanceClock(Duration.ofSeconds(2));
    assertThat(replica.commands(3).get(2)).isEqualTo("DEL k");
  }

  @Test
  void aScriptGoesOnceAndThenOnlyItsEffects() throws IOException {
    RawReplica replica = inSync();
    String reads = "return 1";
    String writes = "redis.call('set','a',1) redis.call('set','b',2)";
    master.call("EVAL", reads, 0);
    master.call("EVAL", reads, 0);
    master.call("EVAL", writes, 0);
    master.call("EVAL", writes, 0);
    assertThat(replica.commands(11))
        .containsExactly(
            "SELECT 0",
            "SCRIPT LOAD " + reads,
            "SCRIPT LOAD " + writes,
            "MULTI",
            "set a 1",
            "set b 2",
            "EXEC",
            "MULTI",
            "set a 1",
            "set b 2",
            "EXEC");
  }

  @Test
  void aScriptStaysMutedAfterAGroupInsideIt() throws IOException {
    RawReplica replica = inSync();
    String script =
        "redis.set_repl(redis.REPL_NONE) redis.call('target','t','get','k') redis.call('set','a',1)";
    assertThat(master.call("EVAL", script, 0).isError()).isFalse();
    run("SET b 2");
    assertThat(replica.commands(3)).endsWith("SCRIPT LOAD " + script, "SET b 2");
  }

  @Test
  void onRequestADeterministicScriptGoesAsEval() throws IOException {
    RespClient follower = fleet.replicaOf(server.port());
    RawReplica replica = inSync();
    run("CONFIG SET lua-replicate-commands no");
    String script = "return redis.call('incr',KEYS[1])";
    String sha = master.call("SCRIPT", "LOAD", script).text();
    master.call("EVALSHA", sha, 1, "n");
    master.call("EVAL", "return redis.call('set','t',redis.call('time')[1])", 0);
    List<String> commands = replica.commands(5);
    assertThat(commands.get(2)).isEqualTo("EVAL " + script + " 1 n");
    assertThat(commands.get(4)).startsWith("set t 1");
    assertEqualData(master, follower);
    assertThat(field(follower, "dbversion")).isEqualTo(field(master, "dbversion"));
  }

  @Test
  void dbversionMovesWithWritesAloneAndOutlivesARestart() {
    assertThat(field(master, "dbversion")).isEqualTo("0".repeat(16));
    run("SET k v", "PFADD h a");
    String version = field(master, "dbversion");
    assertThat(version).matches("[0-9a-f]{16}").isNotEqualTo("0".repeat(16));
    run("GET k", "PING", "NDS EVICT", "GET k", "PFCOUNT h", "SETNX k w", "PUBLISH c m");
    master.call("EVAL", "return redis.call('get','k')", 0);
    server.restart();
    master = fleet.client(server.port());
    assertThat(field(master, "dbversion")).isEqualTo(version);
    run("SET k v");
    assertThat(field(master, "dbversion")).isNotEqualTo(version);
  }

  @Test
  void anotherVersionGetsAllData() throws IOException {
    run("SET k v");
    assertThat(fleet.own(new RawReplica(server.port(), "SYNC 123abc")).rdb())
        .contains(field(master, "dbversion"));
    assertThat(master.line("SYNC nonsense").text()).contains("16 hex digits");
  }

  @Test
  void syncnowAnswersInTwoPartsAndRefusesCompany() throws IOException {
    RawReplica now = fleet.own(new RawReplica(server.port(), "SYNCNOW"));
    assertThat(now.bytes(19)).isEqualTo("*2\r\n+SYNC STARTED\r\n");
    assertThat(now.rdb()).startsWith("REDIS");
    assertThat(now.bytes(2)).isEqualTo("\r\n");
    run("SET k v");
    assertThat(now.commands(2)).containsExactly("SELECT 0", "SET k v");

    RawReplica unfinished =
        fleet.own(new RawReplica(server.port(), "REPLCONF capa " + SyncCommands.NDS_CAPABILITY));
    unfinished.send("SYNC");
    InfoFields.await(master, "connected_slaves", count -> count == 2);
    assertThat(master.line("SYNCNOW").text())
        .isEqualTo("ERR a sync or a background save is already in progress");
  }

  @Test
  void redisCliFetchesAnRdb(@TempDir Path directory) throws Exception {
    new NumberedKeys("k", 2000, 100).store(master);
    master.call(
        "FUNCTION",
        "LOAD",
        "#!lua name=lib\nredis.register_function('f', function() return 1 end)");
    run("NDS EVICT");
    for (String option : List.of("--rdb", "--functions-rdb")) {
      Path file = directory.resolve(option.substring(2));
      Process cli =
          new ProcessBuilder(
                  RedisPrograms.path("redis-cli").toString(),
                  "-p",
                  "" + server.port(),
                  option,
                  file.toString())
              .start();
      assertThat(cli.waitFor()).isZero();
      RespClient loaded = fleet.client(fleet.nds("preload-file " + file).port());
      assertThat(loaded.line("DBSIZE").number()).isEqualTo(option.equals("--rdb") ? 2000 : 0);
      assertThat(loaded.line("FCALL f 0").number()).isEqualTo(1);
    }
    awaitField(master, "connected_slaves", "0");
  }

  private RawReplica inSync() throws IOException {
    RawReplica replica =
        fleet.own(new RawReplica(server.port(), "SYNC " + field(master, "dbversion")));
    assertThat(replica.line()).isEqualTo("+INSYNC");
    return replica;
  }

  private void run(String... lines) {
    for (String line : lines) {
      assertThat(master.line(line).isError()).as(line).isFalse();
    }
  }
}
