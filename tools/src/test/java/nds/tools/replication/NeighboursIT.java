package nds.tools.replication;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Reply.OK;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import nds.server.testing.DebianPrograms;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.FreePort;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RedisPrograms;
import nds.server.testing.RespClient;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Sentinel and twemproxy, from the samples in conf/. */
class NeighboursIT {
  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path dir;

  private Workspace workspace;

  @BeforeEach
  void openWorkspace() throws IOException {
    workspace = fleet.own(Workspace.inTemporaryDirectory());
  }

  @Test
  void sentinelFailsOverAKilledMasterWhichThenRejoins() throws IOException {
    int oldPort = FreePort.find();
    int newPort = FreePort.find();
    Child oldServer = startNds(oldPort, "");
    Child newServer = startNds(newPort, "replicaof 127.0.0.1 " + oldPort);
    RespClient successor = fleet.client(newPort);
    NumberedKeys keys = new NumberedKeys("k", 1000, 100).store(fleet.client(oldPort));
    awaitLevel(fleet.client(oldPort), successor);
    int sentinelPort = FreePort.find();
    Path file =
        adapt(
            "sentinel.conf",
            "port 26379",
            "bind 127.0.0.1\nport " + sentinelPort,
            "6379 2",
            oldPort + " 1",
            "nds 5000",
            "nds 60000",
            "timeout nds 60000",
            "timeout nds 10000");
    workspace
        .start(
            new ProcessBuilder(
                    RedisPrograms.path("redis-server").toString(), file.toString(), "--sentinel")
                .directory(dir.toFile()))
        .awaitReply(sentinelPort, "PING");
    RespClient sentinel = fleet.client(sentinelPort);
    // The ping period stays, since a replica is passed over if its INFO is five of them old.
    assertThat(sentinel.line("SENTINEL DEBUG info-period 300 publish-period 200")).isEqualTo(OK);
    awaitLinkedReplica(sentinel, newPort);

    oldServer.kill9();
    // Only for now, so that a slow server is not taken for a dead one.
    assertThat(sentinel.line("SENTINEL SET nds down-after-milliseconds 1000")).isEqualTo(OK);
    Eventually.holds(
        "Sentinel names the replica",
        () -> sentinel.line("SENTINEL GET-MASTER-ADDR-BY-NAME nds").texts().contains("" + newPort));
    assertThat(sentinel.line("SENTINEL SET nds down-after-milliseconds 60000")).isEqualTo(OK);
    RespClient master = fleet.client(newPort);
    assertThat(master.line("SET after failover")).isEqualTo(OK);
    keys.assertStored(master);
    assertThat(Files.readString(dir.resolve(newPort + ".conf")))
        .contains("# kept")
        .doesNotContain("replicaof");

    start(oldPort);
    Eventually.holds(
        "the old master is told to follow",
        () -> read(oldPort + ".conf").contains("replicaof 127.0.0.1 " + newPort));
    // Until then Sentinel may repeat its order, which closes all clients.
    awaitLinkedReplica(sentinel, oldPort);
    assertEqualData(master, fleet.client(oldPort));
    assertThat(newServer.output()).doesNotContain("Exception");
  }

  @Test
  void twemproxyShardsOverServers() throws IOException {
    List<NdsServer> shards = List.of(fleet.nds(), fleet.nds());
    int port = FreePort.find();
    Path file =
        adapt(
            "nutcracker.yml",
            ":22121",
            ":" + port,
            ":6379:",
            ":" + shards.get(0).port() + ":",
            ":6380:",
            ":" + shards.get(1).port() + ":");
    String program = DebianPrograms.path("nutcracker", "nutcracker").toString();
    workspace
        .start(
            new ProcessBuilder(
                program,
                "--conf-file=" + file,
                "--output=" + file.resolveSibling("nutcracker.log"),
                "--stats-addr=127.0.0.1",
                "--stats-port=" + FreePort.find()))
        .awaitReply(port, "PING");
    RespClient proxy = fleet.client(port);

    NumberedKeys keys = new NumberedKeys("k", 2000, 100);
    IntStream.range(0, keys.count())
        .forEach(number -> proxy.call("SET", keys.name(number), keys.value(number)));
    long total = 0;
    for (NdsServer shard : shards) {
      RespClient direct = fleet.client(shard.port());
      assertThat(direct.line("DBSIZE").number()).isPositive();
      total += direct.line("DBSIZE").number();
      direct.line("NDS EVICT");
    }
    assertThat(total).isEqualTo(keys.count());
    keys.assertStored(proxy);
    proxy.line("SADD {team}a x y");
    proxy.line("SADD {team}b y z");
    assertThat(proxy.line("SINTER {team}a {team}b").texts()).containsExactly("y");
    assertThat(proxy.call("EVAL", "return redis.call('scard',KEYS[1])", 1, "{team}a").number())
        .isEqualTo(2);
  }

  private static void awaitLinkedReplica(RespClient sentinel, int port) {
    Eventually.holds(
        "Sentinel has read in the INFO of " + port + " that its link is up",
        () ->
            sentinel.line("SENTINEL REPLICAS nds").items().stream()
                .anyMatch(
                    replica -> replica.texts().containsAll(List.of("127.0.0.1:" + port, "ok"))));
  }

  private Child startNds(int port, String moreLines) throws IOException {
    Files.writeString(
        dir.resolve(port + ".conf"),
        "# kept\nport "
            + port
            + "\ndir "
            + dir.resolve("" + port)
            + "\nmaxmemory 32mb\n"
            + moreLines
            + "\n");
    return start(port);
  }

  private Child start(int port) throws IOException {
    Child server =
        workspace.start(
            Launcher.command(List.of("server", dir.resolve(port + ".conf").toString())));
    server.awaitReply(port, "PING");
    return server;
  }

  /** A copy of a sample, in which each text of a pair gives way to the other. */
  private Path adapt(String sample, String... pairs) throws IOException {
    String text = Files.readString(Launcher.root().resolve("conf").resolve(sample));
    for (int i = 0; i < pairs.length; i += 2) {
      assertThat(text).contains(pairs[i]);
      text = text.replace(pairs[i], pairs[i + 1]);
    }
    return Files.writeString(dir.resolve(sample), text);
  }

  private String read(String name) {
    try {
      return Files.readString(dir.resolve(name));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
