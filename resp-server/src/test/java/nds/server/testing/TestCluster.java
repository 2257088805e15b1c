package nds.server.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import nds.engine.text.HashSlot;

/**
 * A cluster under a name of its own in an etcd. Nodes are known by their ports, so they may run in
 * this JVM, through {@link #startNode}, or be processes that were given its {@link #directives}.
 */
public final class TestCluster implements AutoCloseable {
  private static final int MAX_REDIRECTS = 5;

  private final EtcdProcess etcd;
  private final String name = UUID.randomUUID().toString();
  private final List<String> common;
  private final Map<Integer, NdsServer> servers = new LinkedHashMap<>();

  /** Every node gets these directives. */
  public TestCluster(EtcdProcess etcd, String... directives) {
    this.etcd = etcd;
    common = List.of(directives);
  }

  /** Returns the prefix of its keys in etcd. */
  public String prefix() {
    return "/nds/" + name + "/";
  }

  /** Returns a node's directives, in which later ones override earlier ones. */
  public String[] directives(String... more) {
    List<String> lines =
        new ArrayList<>(
            List.of(
                "cluster-enabled yes",
                "nds-cluster-etcd " + etcd.url(),
                "nds-cluster-name " + name));
    lines.addAll(common);
    lines.addAll(List.of(more));
    return lines.toArray(String[]::new);
  }

  /** Starts a lone node in this JVM. */
  public NdsServer startNode(String... more) {
    NdsServer server = NdsServer.start(directives(more));
    servers.put(server.port(), server);
    return server;
  }

  /** Starts nodes in this JVM, and {@linkplain #form forms} them into a cluster. */
  public List<Integer> start(int masters, int replicasEach) {
    List<Integer> ports =
        Stream.generate(() -> startNode().port()).limit(masters * (1L + replicasEach)).toList();
    form(ports, masters);
    return ports;
  }

  /**
   * Joins lone nodes, faster than redis-cli and with any number of masters. The first ones share
   * the slots evenly, and node i of the others follows master i modulo their number.
   */
  public static void form(List<Integer> ports, int masters) {
    for (int i = 0; i < ports.size(); i++) {
      int port = ports.get(i);
      Eventually.holds("the node has registered", () -> !call(port, "CLUSTER NODES").isError());
      if (i < masters) {
        ok(
            port,
            "CLUSTER ADDSLOTSRANGE "
                + HashSlot.COUNT * i / masters
                + " "
                + (HashSlot.COUNT * (i + 1) / masters - 1));
      }
      ok(port, "CLUSTER MEET 127.0.0.1 " + ports.get(0));
      if (i >= masters) {
        ok(port, "CLUSTER REPLICATE " + id(ports.get(i % masters)));
      }
    }
    awaitHealthy(ports);
  }

  /**
   * Waits until these nodes are the whole cluster and agree on it, and each replica is eligible.
   */
  public static void awaitHealthy(List<Integer> ports) {
    Eventually.holds(
        () ->
            "the cluster is healthy: "
                + ports.stream().map(port -> call(port, "CLUSTER NODES").text()).toList(),
        () ->
            ports.stream().map(port -> call(port, "CLUSTER SLOTS")).distinct().count() == 1
                && ports.stream().allMatch(port -> isHealthy(port, ports.size())));
  }

  /** Sends a line on a new connection. */
  public static Reply call(int port, String line) {
    try (RespClient client = new RespClient(port)) {
      return client.call(SideBySide.words(line));
    }
  }

  public static void ok(int port, String line) {
    assertThat(call(port, line)).as(line).isEqualTo(Reply.OK);
  }

  /** Sends a line as a cluster client does, which follows MOVED and ASK. */
  public static Reply route(int port, String line) {
    Reply reply = call(port, line);
    for (int left = MAX_REDIRECTS;
        left > 0 && reply.isError() && reply.text().matches("(MOVED|ASK) .*");
        left--) {
      try (RespClient client =
          new RespClient(Integer.parseInt(reply.text().replaceFirst(".*:", "")))) {
        if (reply.text().startsWith("ASK")) {
          client.line("ASKING");
        }
        reply = client.call(SideBySide.words(line));
      }
    }
    return reply;
  }

  public static String id(int port) {
    return call(port, "CLUSTER MYID").text();
  }

  public static int slotOf(String key) {
    return HashSlot.of(key.getBytes(ISO_8859_1));
  }

  /** Returns the port of the master of a key's slot, as one node sees it, or 0. */
  public static int masterOf(int port, String key) {
    int slot = slotOf(key);
    return call(port, "CLUSTER SLOTS").items().stream()
        .map(Reply::items)
        .filter(range -> range.get(0).number() <= slot && slot <= range.get(1).number())
        .mapToInt(range -> (int) range.get(2).items().get(1).number())
        .findAny()
        .orElse(0);
  }

  /** Returns a field of CLUSTER INFO. */
  public static String field(int port, String name) {
    return call(port, "CLUSTER INFO")
        .text()
        .lines()
        .filter(line -> line.startsWith(name + ":"))
        .findAny()
        .orElseThrow()
        .substring(name.length() + 1);
  }

  /** Runs Redis 8.8's {@code redis-cli --cluster}, which must succeed, and returns its output. */
  public static String cli(String arguments) {
    List<String> words =
        new ArrayList<>(List.of(Peer.REDIS_8_8.program("cli").toString(), "--cluster"));
    words.addAll(List.of((arguments + " --cluster-yes").split(" ")));
    return run(words, "yes\n".repeat(3));
  }

  @Override
  public void close() throws IOException {
    for (NdsServer server : servers.values()) {
      server.close();
    }
  }

  /** Runs a program, which must succeed, and returns its output. */
  public static String run(List<String> words, String input) {
    try {
      Process process = new ProcessBuilder(words).redirectErrorStream(true).start();
      var unused =
          process
              .onExit()
              .orTimeout(2, TimeUnit.MINUTES)
              .exceptionally(late -> process.destroyForcibly());
      try (OutputStream answers = process.getOutputStream()) {
        answers.write(input.getBytes(UTF_8));
      } catch (IOException ended) {
        // It has asked nothing.
      }
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      assertThat(process.onExit().join().exitValue()).as("%s%n%s", words, output).isZero();
      return output;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static boolean isHealthy(int port, int nodes) {
    return field(port, "cluster_state").equals("ok")
        && field(port, "cluster_known_nodes").equals("" + nodes)
        && !call(port, "CLUSTER SHARDS").toString().matches("(?s).*\"(loading|fail)\".*");
  }
}
