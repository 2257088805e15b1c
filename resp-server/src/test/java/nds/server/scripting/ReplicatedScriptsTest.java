package nds.server.scripting;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.List;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.Sha1;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a real Redis that follows NDS is sent, as its own statistics tell. */
class ReplicatedScriptsTest {
  private static final String WRITE = "redis.call('incr', 'n') ";
  private static final String NO_WRITES = "#!lua flags=no-writes";

  private static NdsServer nds;
  private static RedisProcess redis;
  private static RespClient master;
  private static RespClient replica;

  @BeforeAll
  static void start() {
    nds = NdsServer.start("repl-diskless-sync-delay 0");
    redis = RedisProcess.start();
    master = nds.connect();
    replica = new RespClient(redis.port());
    replica.call("REPLICAOF", "127.0.0.1", nds.port());
  }

  @AfterAll
  static void stop() throws IOException {
    master.close();
    replica.close();
    redis.close();
    nds.close();
  }

  @BeforeEach
  void reset() {
    master.line("CONFIG SET lua-replicate-commands no");
    master.line("SCRIPT FLUSH");
    master.line("FLUSHALL");
    catchUp();
    replica.line("CONFIG RESETSTAT");
  }

  @Test
  void aScriptGoesOnceAndThenOnlyItsEffects() {
    master.line("CONFIG SET lua-replicate-commands yes");
    for (int i = 0; i < 3; i++) {
      master.call("EVAL", "return 1", 0);
      master.call("SCRIPT", "LOAD", "return 1");
      master.call("EVAL", WRITE + WRITE, 0);
    }
    catchUp();
    assertThat(callsOnReplica("script|load")).isEqualTo(2);
    assertThat(callsOnReplica("eval")).isZero();
    assertThat(replica.line("GET n")).isEqualTo(Reply.bulk("6"));
  }

  @Test
  void aDeterministicScriptGoesAsEvalIfAsked() {
    String sha = master.call("SCRIPT", "LOAD", "redis.call('incrby', KEYS[1], ARGV[1])").text();
    master.call("EVALSHA", sha, 1, "n", 5);
    master.line("MULTI");
    master.line("INCR n");
    master.call("EVALSHA", sha, 1, "n", 10);
    master.line("EXEC");
    master.call("EVAL", "return redis.call('get', 'n')", 0);
    catchUp();
    assertThat(callsOnReplica("eval")).isEqualTo(2);
    assertThat(replica.line("GET n")).isEqualTo(Reply.bulk("16"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "redis.call('time')",
        "redis.call('spop', 's')",
        "redis.call('set', 'k', 'v', 'Px', 100000)",
        "redis.call('incrby', 'n', math.random(1000))",
        "redis.call('incrset', 'n', 5, 0)",
        "redis.call('target', 'n', 'strlen', 'absent')",
        "redis.call('incrby', 'n', #redis.call('gettype', 'n').ok)",
        "redis.pcall('lpop', 'n')",
        "redis.replicate_commands()",
        "error('late')"
      })
  void anyOtherGoesAsItsEffects(String ending) {
    master.call("EVAL", WRITE + ending, 0);
    catchUp();
    assertThat(callsOnReplica("eval")).isZero();
    assertThat(replica.line("GET n").text()).isEqualTo(master.line("GET n").text());
  }

  @Test
  void randomNumbersStartAfreshIfScriptsMayBeSent() {
    assertThat(master.call("EVAL", "return math.random(1e9)", 0).number())
        .isEqualTo(master.call("EVAL", "return math.random(1e9)", 0).number());
  }

  @Test
  void setReplHoldsWritesBackUntilTheScriptEnds() {
    master.call("EVAL", WRITE + "redis.set_repl(redis.REPL_AOF) " + WRITE + "error()", 0);
    assertThat(master.line("INCR n")).isEqualTo(Reply.integer(3));
    catchUp();
    assertThat(replica.line("GET n")).isEqualTo(Reply.bulk("2"));
  }

  @Test
  void setReplOutlastsATarget() {
    String hidden = "redis.set_repl(redis.REPL_NONE) redis.call('target', 't', 'get', 'n') ";
    master.call("EVAL", WRITE + hidden + WRITE, 0);
    catchUp();
    assertThat(master.line("MGET n t").texts()).containsExactly("2", "1");
    assertThat(replica.line("GET n")).isEqualTo(Reply.bulk("1"));
    assertThat(replica.line("EXISTS t")).isEqualTo(Reply.integer(0));
  }

  @Test
  void aNewScriptAddsNothingToAPausedStream() {
    master.line("CLIENT PAUSE 60000 WRITE");
    try {
      long offset = InfoFields.number(master, "master_repl_offset");
      assertThat(master.call("EVAL_RO", "return 1", 0)).isEqualTo(Reply.integer(1));
      assertThat(master.call("EVAL", NO_WRITES + "\nreturn 2", 0)).isEqualTo(Reply.integer(2));
      assertThat(InfoFields.number(master, "master_repl_offset")).isEqualTo(offset);
    } finally {
      master.line("CLIENT UNPAUSE");
    }
    String sha = Sha1.hex("return 1".getBytes(US_ASCII));
    assertThat(master.call("EVALSHA", sha, 0)).isEqualTo(Reply.integer(1));
  }

  @Test
  void functionsFollow() {
    master.call(
        "FUNCTION",
        "LOAD",
        "#!lua name=l\nredis.register_function('f', function() " + WRITE + "end)");
    master.line("FCALL f 0");
    catchUp();
    assertThat(replica.line("GET n")).isEqualTo(Reply.bulk("1"));
    assertThat(replica.line("FUNCTION LIST")).isEqualTo(master.line("FUNCTION LIST"));
    master.line("FUNCTION DELETE l");
    catchUp();
    assertThat(replica.line("FUNCTION LIST").items()).isEmpty();
  }

  @Test
  void aFullSyncReplacesWhatWasCompiled() throws IOException {
    String library =
        "#!lua name=l\nredis.register_function{function_name = 'f', flags = {'no-writes'},"
            + " callback = function() return %d end}";
    String sha = master.call("SCRIPT", "LOAD", "return 'new'").text();
    master.call("FUNCTION", "LOAD", library.formatted(2));
    try (NdsServer follower = NdsServer.start();
        RespClient client = follower.connect()) {
      String oldSha = client.call("SCRIPT", "LOAD", "return 'old'").text();
      client.call("FUNCTION", "LOAD", library.formatted(1));
      client.call("REPLICAOF", "127.0.0.1", nds.port());
      master.call("EVAL", WRITE, 0);
      assertThat(master.line("WAIT 2 20000")).isEqualTo(Reply.integer(2));
      master.call("EVAL", WRITE, 0);
      assertThat(master.line("WAIT 2 20000")).isEqualTo(Reply.integer(2));
      assertThat(client.line("GET n")).isEqualTo(Reply.bulk("2"));
      assertThat(client.call("EVALSHA", oldSha, 0).text()).startsWith("NOSCRIPT");
      assertThat(client.call("EVALSHA", sha, 0)).isEqualTo(Reply.bulk("new"));
      assertThat(client.line("FCALL f 0")).isEqualTo(Reply.integer(2));
      assertThat(InfoFields.of(client, "all").get("dbversion"))
          .isNotNull()
          .isEqualTo(InfoFields.of(master, "all").get("dbversion"));
    } finally {
      master.line("FUNCTION FLUSH");
    }
  }

  @Test
  void aReplicasOwnMemoryLimitDoesNotStopItsMastersCode() throws IOException {
    try (NdsServer follower = NdsServer.start("nds-script-memory 1mb");
        RespClient client = follower.connect()) {
      client.call("REPLICAOF", "127.0.0.1", nds.port());
      master.line("INCR n");
      assertThat(master.line("WAIT 2 20000")).isEqualTo(Reply.integer(2));
      master.call("EVAL", "redis.call('set', 'n', #string.rep('x', 2e6))", 0);
      master.call(
          "FUNCTION",
          "LOAD",
          "#!lua name=l\nlocal s = 'x' for i = 1, 21 do s = s .. s end"
              + " redis.register_function('f', function() end)");
      assertThat(master.line("WAIT 2 20000")).isEqualTo(Reply.integer(2));
      assertThat(client.line("GET n")).isEqualTo(Reply.bulk("2000000"));
      assertThat(client.line("FUNCTION LIST").items()).hasSize(1);
    } finally {
      master.line("FUNCTION FLUSH");
    }
  }

  @Test
  void aReplicaRefusesScriptsAsRedisDoes() throws IOException {
    try (NdsServer ours = NdsServer.start();
        RedisProcess theirs = RedisProcess.start();
        RespClient actual = ours.connect();
        RespClient expected = new RespClient(theirs.port());
        ServerSocket silent = new ServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
      for (String state :
          List.of(
              "CONFIG SET min-replicas-to-write 1",
              "REPLICAOF 127.0.0.1 " + silent.getLocalPort(),
              "CONFIG SET replica-serve-stale-data no")) {
        assertThat(actual.line(state)).isEqualTo(expected.line(state));
        for (String flags :
            List.of("", "#!lua\n", NO_WRITES + "\n", NO_WRITES + ",allow-stale\n")) {
          for (String words : List.of("'echo', 1", "'get', 'k'", "'del', 'k'")) {
            String script = flags + "return redis.pcall(" + words + ")";
            assertThat(actual.call("EVAL", script, 0))
                .as("%s after %s", script, state)
                .isEqualTo(expected.call("EVAL", script, 0));
          }
        }
      }
    }
  }

  private static void catchUp() {
    master.line("INCR fence");
    assertThat(master.line("WAIT 1 20000")).isEqualTo(Reply.integer(1));
  }

  private static int callsOnReplica(String command) {
    String stats = InfoFields.of(replica, "commandstats").get("cmdstat_" + command);
    return stats == null ? 0 : Integer.parseInt(stats.replaceAll("^calls=|,.*", ""));
  }
}
