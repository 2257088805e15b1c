package nds.tools.crash;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import nds.server.testing.Fleet;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.Verification;
import nds.tools.NdsProcess;
import nds.tools.ReleasedNds;
import nds.tools.process.Launcher;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The upgrade and the ways back of docs/install.md, with the real last release. */
@EnabledIfSystemProperty(named = "nds.long", matches = "true")
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class RollingUpgradeIT {
  private static final String MEMORY = "maxmemory 32mb";
  private static final String BACKLOG = "repl-backlog-size 256mb";

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path dir;

  private final Writes writes = Writes.ofRedis7(Long.getLong("nds.seed", 1));

  private record Node(NdsProcess process, RespClient client) {
    String asMaster() {
      return "replicaof 127.0.0.1 " + process.port();
    }

    void stop() throws IOException {
      process.signal("TERM");
      assertThat(process.awaitExit()).isZero();
    }
  }

  @Test
  void aPairIsUpgradedOneByOneWithoutAFullSync() throws IOException {
    Node first = released("first");
    write(first);
    Node second = released("second", first.asMaster());
    assertFollows(second, first);

    second.stop();
    write(first);
    second = current("second", first.asMaster());
    assertFollows(second, first);
    assertThat(number(first.client, "sync_full")).isOne();

    failOver(first, second);
    assertFollows(first, second);
    // Until the old master is upgraded too, it can take over again.
    failOver(second, first);
    assertFollows(second, first);
    failOver(first, second);

    first.stop();
    write(second);
    first = current("first", second.asMaster());
    assertFollows(first, second);
    assertThat(number(second.client, "sync_full")).isZero();
    for (Node node : List.of(first, second)) {
      node.stop();
    }
    Verification.of(dir.resolve("first"), Progress.NONE).requireSound();
    Verification.of(dir.resolve("second"), Progress.NONE).requireSound();
  }

  @Test
  void aNewReplicaGetsFilesAndAReleasedOneGetsAnRdb() throws IOException {
    Node master = released("master");
    write(master);
    Node middle = current("middle", master.asMaster());
    assertFollows(middle, master);
    Node last = released("last", middle.asMaster());
    assertFollows(last, master);
    assertThat(master.process.output()).contains("gets a full sync, as a checkpoint's files");
    assertThat(middle.process.output()).contains("gets a full sync, as an RDB");
    awaitField(middle.client, "nds_upgrade_in_progress", "0");

    middle.process.kill9();
    Verification.of(dir.resolve("middle"), Progress.NONE).requireSound();
    assertFollows(current("middle", master.asMaster()), master);
    assertThat(number(master.client, "sync_full")).isOne();
  }

  @Test
  void aReleasedReplicaCountsTheCommandsThatItLacksAndRefusesTheirData() throws IOException {
    Node master = current("master");
    Node replica = released("replica", master.asMaster());
    assertFollows(replica, master);

    master.client.line("HSETEX session EX 100000 FIELDS 1 token secret");
    master.client.line("ARSET readings 0 first");
    awaitLevel(master.client, replica.client);
    assertThat(number(replica.client, "unexpected_error_replies")).isEqualTo(2);

    Node empty = released("empty", master.asMaster());
    assertThat(
            Poll.until(WatchedDisk.PATIENCE, () -> empty.process.output().contains("RDB version")))
        .isTrue();
    assertThat(field(empty.client, "master_link_status")).isEqualTo("down");
    empty.stop();
    assertFollows(current("empty", master.asMaster()), master);
  }

  @Test
  void theReleaseTakesOverAgainFromTheSnapshotOrFromAnExport() throws IOException {
    Path data = dir.resolve("data");
    Node node = released("data");
    write(node);
    Map<String, String> beforeUpgrade = contentsOf(node);
    node.stop();
    node = current("data");
    write(node);
    Map<String, String> afterUpgrade = contentsOf(node);
    node.stop();

    assertThatThrownBy(() -> released("data")).hasMessageContaining("format");
    Path rdb = dir.resolve("back.rdb");
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      workspace
          .start(Launcher.command(List.of("export", "" + data, "" + rdb, "--for", "redis-7.0")))
          .awaitSuccess(WatchedDisk.PATIENCE);
    }

    ReleasedNds.run("restore", data.resolve("snapshot_format-1"), "--dir", data, "--force");
    node = released("data");
    Contents.assertEqual(contentsOf(node), beforeUpgrade);
    node.stop();

    // Each later upgrade keeps a snapshot of its own, whose name is in the log.
    node = current("data");
    node.stop();
    ReleasedNds.run("import", rdb, "--dir", data, "--force");
    node = released("data");
    Contents.assertEqual(contentsOf(node), afterUpgrade);
    node.stop();
    node = current("data");
    Matcher advice = Pattern.compile("restore (\\S+)").matcher(node.process.output());
    assertThat(advice.find()).isTrue();
    node.stop();
    ReleasedNds.run("restore", advice.group(1), "--dir", data, "--force");
    Contents.assertEqual(contentsOf(released("data")), afterUpgrade);
  }

  private Node released(String name, String... directives) throws IOException {
    return nodeOf(ReleasedNds.start(dir.resolve(name), withDefaults(directives)));
  }

  private Node current(String name, String... directives) throws IOException {
    return nodeOf(NdsProcess.start(dir.resolve(name), withDefaults(directives)));
  }

  private Node nodeOf(NdsProcess process) {
    return new Node(fleet.own(process), fleet.client(process.port()));
  }

  private static String[] withDefaults(String... directives) {
    return Stream.concat(Stream.of(MEMORY, BACKLOG), Stream.of(directives)).toArray(String[]::new);
  }

  private void write(Node master) {
    for (int i = 0; i < 300; i++) {
      Writes.apply(writes.next(), master.client);
    }
  }

  /** Waits for the link, writes more, and compares the data. */
  private void assertFollows(Node replica, Node master) {
    awaitLevel(master.client, replica.client);
    replica.client.line("NDS EVICT");
    write(master);
    awaitLevel(master.client, replica.client);
    Contents.assertEqual(contentsOf(replica), contentsOf(master));
    assertThat(number(replica.client, "unexpected_error_replies")).isZero();
    assertThat(field(replica.client, "dbversion")).isEqualTo(field(master.client, "dbversion"));
  }

  private static void failOver(Node master, Node replica) {
    assertThat(master.client.line("FAILOVER")).isEqualTo(Reply.OK);
    awaitField(replica.client, "role", "master");
    awaitField(master.client, "master_link_status", "up");
  }

  private static Map<String, String> contentsOf(Node node) {
    return Contents.of(node.client, Writes.DATABASES);
  }
}
