package nds.tools.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.server.testing.TestCluster.awaitHealthy;
import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.cli;
import static nds.server.testing.TestCluster.id;
import static nds.server.testing.TestCluster.masterOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.lettuce.core.RedisURI;
import io.lettuce.core.ScriptOutputType;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.api.sync.RedisAdvancedClusterCommands;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import redis.clients.jedis.HostAndPort;

/**
 * Real cluster clients on their default settings, all at once, through a reshard and a failover.
 * redis-py, ioredis and node-redis have to be installed, and so join only with {@code
 * -Dnds.long=true}.
 */
class ClusterClientsIT {
  private static final String SCRIPT = "return redis.call('incr', KEYS[1])";
  private static final Path ROOT = Path.of(System.getProperty("nds.root"));
  private static final boolean IS_LONG = Boolean.getBoolean("nds.long");
  private static final int MOVED_SLOTS = 8;

  /** One tag for each slot that reshard moves, and one in each shard. */
  private static final List<String> TAGS =
      Stream.concat(
              IntStream.range(0, MOVED_SLOTS).mapToObj(Ledger::tagOf),
              Stream.of("{b}", "{c}", "{a}"))
          .toList();

  /**
   * Runs INCR, the script and GET on a key, and returns the three replies as a line. A client in
   * another process reads the key as a line, and prints that line or its error.
   */
  private interface Client {
    String count(String key) throws IOException;
  }

  /** Keeps one client busy, and notes every result that is not the next count. */
  private static final class Driver implements AutoCloseable {
    final String name;
    final List<String> surprises = new CopyOnWriteArrayList<>();
    final List<String> losses = new CopyOnWriteArrayList<>();
    volatile int cleanPasses;
    private final Client client;
    private final Map<String, Long> counts = new ConcurrentHashMap<>();
    private volatile Map<String, Long> floors = Map.of();
    private volatile boolean isClosed;

    Driver(String name, Client client) {
      this.name = name;
      this.client = client;
      Thread thread = new Thread(this::run, name);
      thread.setDaemon(true);
      thread.start();
    }

    /** From now on, a count that falls below its present value is a loss. */
    void keepCounts() {
      floors = Map.copyOf(counts);
    }

    @Override
    public void close() {
      isClosed = true;
    }

    private void run() {
      while (!isClosed) {
        int before = surprises.size();
        TAGS.forEach(tag -> count(tag + name));
        cleanPasses = surprises.size() == before ? cleanPasses + 1 : cleanPasses;
      }
    }

    private void count(String key) {
      long last = counts.getOrDefault(key, 0L);
      String line;
      try {
        line = String.valueOf(client.count(key));
      } catch (IOException | RuntimeException e) {
        line = e.toString();
      }
      if (!line.equals((last + 1) + " " + (last + 2) + " " + (last + 2))) {
        surprises.add(key + " after " + last + ": " + line);
      }
      if (line.matches("\\d+ \\d+ \\d+")) {
        long count = Long.parseLong(line.split(" ")[2]);
        counts.put(key, count);
        if (count < floors.getOrDefault(key, 0L)) {
          losses.add(key + ": " + line);
        }
      }
      LockSupport.parkNanos(2_000_000);
    }
  }

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path directory;
  private final List<Driver> drivers = new ArrayList<>();

  @Test
  void clientsSeeNoErrorInAReshardAndRecoverFromAFailover() throws IOException {
    EtcdProcess etcd = EtcdProcess.shared();
    TestCluster cluster = fleet.own(new TestCluster(etcd));
    ProcessNode doomed =
        fleet.own(new ProcessNode(cluster, etcd, directory, "cluster-node-timeout 3000"));
    int second = cluster.startNode().port();
    int third = cluster.startNode().port();
    int heir = cluster.startNode().port();
    List<Integer> masters = List.of(doomed.port, second, third);
    TestCluster.form(List.of(doomed.port, second, third, heir), 3);
    startClients(masters);
    awaitCleanPasses();

    cli(
        "reshard 127.0.0.1:%d --cluster-from %s --cluster-to %s --cluster-slots %d --cluster-pipeline 1"
            .formatted(second, id(doomed.port), id(second), MOVED_SLOTS));
    assertThat(masterOf(third, TAGS.get(0))).isEqualTo(second);
    awaitCleanPasses();
    call(third, "CLUSTER MIGRATION IMPORT 0 " + (MOVED_SLOTS - 1));
    Eventually.holds("the slots have moved on", () -> masterOf(second, TAGS.get(0)) == third);
    awaitCleanPasses();
    drivers.forEach(driver -> assertThat(driver.surprises).as(driver.name).isEmpty());

    drivers.forEach(Driver::keepCounts);
    RespClient barrier = fleet.client(doomed.port);
    barrier.line("SET b barrier");
    assertThat(barrier.line("WAIT 1 0").number()).isEqualTo(1);
    doomed.kill9();
    Eventually.holds("the replica leads", () -> masterOf(second, "b") == heir);
    if (IS_LONG) {
      // Lettuce holds a command for a dead node until that returns, or for its timeout of a minute.
      awaitCleanPasses();
    }
    doomed.start();
    awaitHealthy(List.of(doomed.port, second, third, heir));
    awaitCleanPasses();
    drivers.forEach(driver -> driver.surprises.clear());
    awaitCleanPasses();
    drivers.forEach(driver -> assertThat(driver.losses).as(driver.name).isEmpty());
    drivers.forEach(driver -> assertThat(driver.surprises).as(driver.name).isEmpty());
  }

  /** The first pass may have begun earlier. */
  private void awaitCleanPasses() {
    for (Driver driver : drivers) {
      int goal = driver.cleanPasses + 2;
      Eventually.holds(
          () ->
              driver.name
                  + " works, after "
                  + driver.surprises.stream().distinct().limit(20).toList(),
          () -> driver.cleanPasses >= goal);
    }
  }

  private void startClients(List<Integer> ports) throws IOException {
    if (IS_LONG) {
      TestCluster.run(List.of(ROOT.resolve("tools/frameworks/run").toString(), "--install"), "");
      drive("redis-py", process(ports, "/usr/bin/python3", "cluster_client.py"));
      drive("ioredis", process(ports, "node", "cluster_client.js", "ioredis"));
      drive("node-redis", process(ports, "node", "cluster_client.js", "node-redis"));
    }
    drive("Jedis", jedis(ports));
    drive("Lettuce", lettuce(ports));
  }

  private void drive(String name, Client client) {
    drivers.add(fleet.own(new Driver(name, client)));
  }

  private Client jedis(List<Integer> ports) {
    var client =
        fleet.own(
            redis.clients.jedis.RedisClusterClient.create(
                ports.stream()
                    .map(port -> new HostAndPort("127.0.0.1", port))
                    .collect(Collectors.toSet())));
    return key -> client.incr(key) + " " + client.eval(SCRIPT, 1, key) + " " + client.get(key);
  }

  private Client lettuce(List<Integer> ports) {
    List<RedisURI> uris = ports.stream().map(port -> RedisURI.create("127.0.0.1", port)).toList();
    RedisAdvancedClusterCommands<String, String> client =
        fleet.own(RedisClusterClient.create(uris)).connect().sync();
    return key ->
        client.incr(key)
            + " "
            + client.<Long>eval(SCRIPT, ScriptOutputType.INTEGER, key)
            + " "
            + client.get(key);
  }

  private Client process(List<Integer> ports, String... command) throws IOException {
    List<String> words = new ArrayList<>(List.of(command));
    ports.forEach(port -> words.add("" + port));
    ProcessBuilder builder =
        new ProcessBuilder(words)
            .directory(ROOT.resolve("tools/frameworks").toFile())
            .redirectError(ProcessBuilder.Redirect.DISCARD);
    builder.environment().put("NODE_PATH", ROOT + "/target/frameworks/node_modules");
    builder.environment().put("PYTHONPATH", ROOT + "/target/frameworks/python");
    Process process = builder.start();
    fleet.own((AutoCloseable) process::destroyForcibly);
    PrintStream keys = new PrintStream(process.getOutputStream(), true, UTF_8);
    BufferedReader lines = process.inputReader(UTF_8);
    return key -> {
      keys.println(key);
      return lines.readLine();
    };
  }
}
