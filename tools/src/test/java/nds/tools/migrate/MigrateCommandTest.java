package nds.tools.migrate;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static nds.tools.migrate.Run.migrate;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import nds.server.testing.Fleet;
import nds.server.testing.FreePort;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The report, credentials, and syncs that fail. */
class MigrateCommandTest {
  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path directory;

  @Test
  void theReportNamesWhatWouldNotCarryOver() {
    int port =
        fleet
            .redis(
                Peer.REDIS_8_8,
                "databases 32",
                "maxmemory 1gb",
                "maxmemory-policy allkeys-lru",
                "notify-keyspace-events Ex",
                "client-output-buffer-limit replica 100kb 0 0",
                "user app on >word ~* +@all")
            .port();
    RespClient source = fleet.client(port);
    source.call("SCRIPT", "LOAD", "return 1");
    source.line("SELECT 20");
    source.line("VADD points VALUES 2 1 2 a");
    fleet.client(port).line("SUBSCRIBE __sentinel__:hello");
    migrate(port, fleet.nds().port(), "--cutover")
        .expect(
            3,
            "Blocker: NDS cannot hold the type vectorset",
            "1 key of it, such as \"points\" in database 20",
            "Blocker: The source has keys in database 20",
            "--databases 32",
            "Blocker: Sentinel watches",
            "the target lacks: VADD",
            "the target lacks \"app\"",
            "allkeys-lru",
            "notify-keyspace-events is \"xE\"",
            "1 cached script",
            "exceed 100 KB",
            "Nothing has been changed");
    assertThat(number(source, "sync_full")).isZero();
  }

  @Test
  void theWrongKindsOfServerAreRefused() {
    int nds = fleet.nds().port();
    int redis = fleet.redis().port();
    migrate(nds, redis, "--replace").expect(3, "The target is not NDS");
    migrate(nds, fleet.relay(nds).port(), "--replace").expect(3, "the same server");
    int cluster = fleet.redis("cluster-enabled yes", "cluster-port " + FreePort.find()).port();
    migrate(cluster, nds).expect(3, "the target is not in cluster mode");
    follow(fleet.client(redis), nds);
    awaitField(fleet.client(redis), "master_link_status", "up");
    migrate(redis, nds, "--replace").expect(3, "a replica of the target");
  }

  @Test
  void dataOnTheTargetIsOverwrittenOnlyWithReplace() {
    int redis = fleet.redis(NO_SYNC_DELAY).port();
    int nds = fleet.nds().port();
    RespClient target = fleet.client(nds);
    migrate(redis, nds, "--check", "--cutover").expect(0, "0 blockers, 0 warnings");
    target.line("SELECT 5");
    target.line("SET precious 1");
    target.line("NDS EVICT");
    migrate(redis, nds).expect(3, "already holds data: 1 key", "add --replace");
    migrate(redis, nds, "--check", "--replace").expect(0, "--replace discards");
    assertThat(field(target, "role")).isEqualTo("master");
    assertThat(target.line("GET precious").text()).isEqualTo("1");
    migrate(redis, nds, "--replace").expect(0);
    assertThat(target.line("GET precious").isNull()).isTrue();
  }

  @Test
  void aReplicaThatHasNeverSyncedKeepsItsDataToo() {
    int redis = fleet.redis(NO_SYNC_DELAY, "requirepass word").port();
    int nds = fleet.nds().port();
    RespClient target = fleet.client(nds);
    target.line("SET precious 1");
    follow(target, redis);
    awaitField(target, "nds_replication_halted", "1");
    String from = "redis://:word@127.0.0.1:" + redis;
    migrate(from, Run.url(nds)).expect(3, "already holds data");
    assertThat(target.line("GET precious").text()).isEqualTo("1");
    migrate(from, Run.url(nds), "--replace").expect(0);
  }

  @Test
  void aSecondFullSyncEndsTheRunAndTheNextRunContinues() throws Exception {
    int redis = fleet.redis(NO_SYNC_DELAY, "repl-backlog-size 16kb").port();
    int nds = fleet.nds().port();
    RespClient source = fleet.client(redis);
    Tripwire wire = fleet.own(new Tripwire(nds, 2, "FUNCTION LIST"));
    Future<Run> run = CompletableFuture.supplyAsync(() -> migrate(redis, wire.port()));
    wire.awaitRequest();
    source.line("CONFIG SET rdb-key-save-delay 1000000");
    source.line("MULTI");
    source.line("CLIENT KILL TYPE replica");
    source.call("SET", "large", "x".repeat(200_000));
    source.line("SET small 1");
    source.line("EXEC");
    awaitField(fleet.client(nds), "master_sync_in_progress", "1");
    wire.release();
    run.get().expect(1, "another full sync", "repl-backlog-size");
    migrate(redis, nds).expect(0, "Compared 2 keys");
    assertThat(number(source, "sync_full")).isEqualTo(2);
  }

  @Test
  void credentialsWorkWithTheDocumentedPermissionsAndAreNeverShown() throws IOException {
    String reads = "~* +@read +@connection +@transaction +info +function|list +psync +replconf";
    int redis =
        fleet
            .redis(
                Peer.REDIS_8_8,
                NO_SYNC_DELAY,
                "requirepass hidden0",
                "user mover on >hidden@/+1 " + reads + " -client|pause",
                "user switcher on >hidden4 " + reads + " +config|get +config|set",
                "user reader on >hidden2 " + reads + " -psync")
            .port();
    RespClient source = fleet.client(redis);
    source.line("AUTH hidden0");
    source.line("HSET k f v");
    int nds = fleet.nds("requirepass hidden3").port();
    String from = "redis://%s@127.0.0.1:" + redis;
    String to = "redis://:hidden3@127.0.0.1:" + nds;
    String file = Files.writeString(directory.resolve("password"), "hidden4\n").toString();
    assertThat(
            List.of(
                migrate(redis, nds).expect(1, "NOAUTH", "NDS_FROM_PASSWORD"),
                migrate(from.formatted(":hidden9"), to).expect(1, "the source", "WRONGPASS"),
                migrate(from.formatted("reader:hidden2"), to).expect(3, "+psync"),
                migrate(from.formatted("mover:hidden%4"), to).expect(2, "%25"),
                migrate(from.formatted("mover:hidden%40%2F+1"), to, "--cutover")
                    .expect(3, "needs CLIENT PAUSE", "needs CONFIG SET"),
                migrate(from.formatted("mover:hidden%40%2F+1"), to).expect(0, "Compared 1 key"),
                migrate(from.formatted("switcher"), to, "--from-password-file", file, "--cutover")
                    .expect(0, "Cut over")))
        .noneMatch(output -> output.contains("hidden"));
  }

  @Test
  void tlsWorksToBothServersAndBetweenThem() throws Exception {
    String request =
        "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=nds"
            + " -keyout key -out crt";
    assertThat(
            new ProcessBuilder(request.split(" ")).directory(directory.toFile()).start().waitFor())
        .isZero();
    String crt = directory.resolve("crt").toString();
    String key = directory.resolve("key").toString();
    String[] files = {"tls-cert-file " + crt, "tls-key-file " + key, "tls-ca-cert-file " + crt};
    int redis = FreePort.find();
    fleet
        .client(fleet.redis(NO_SYNC_DELAY, "tls-port " + redis, String.join("\n", files)).port())
        .line("SET k v");
    int nds = FreePort.find();
    fleet.nds("tls-port " + nds, files[0], files[1], files[2]);
    String from = "rediss://127.0.0.1:" + redis;
    String to = "rediss://127.0.0.1:" + nds;
    migrate(from, to, "--cert", crt, "--key", key).expect(1, "certification path");
    migrate(from, to, "--cert", crt, "--key", key, "--cacert", crt, "--cutover")
        .expect(0, "Compared 1 key", "Cut over");
  }

  @Test
  void anAddressThatDoesNotLeadToTheSourceIsNamed() {
    int redis = fleet.redis().port();
    int nds = fleet.nds().port();
    int metrics = FreePort.find();
    fleet.nds("metrics-port " + metrics);
    migrate(redis, nds, "--source-address", "127.0.0.1:" + metrics, "--timeout", "3")
        .expect(1, "127.0.0.1:" + metrics, "The target does not follow it.");
    int other = fleet.redis(NO_SYNC_DELAY).port();
    migrate(redis, nds, "--source-address", "127.0.0.1:" + other, "--cutover")
        .expect(1, "is not the source");
  }

  @Test
  void aFailedSyncGivesItsCauseAndIsNotRepeated() throws Exception {
    int redis = fleet.redis(Peer.REDIS_8_8, NO_SYNC_DELAY).port();
    int nds = fleet.nds().port();
    Tripwire wire = fleet.own(new Tripwire(nds, 1, "REPLICAOF"));
    Future<Run> run = CompletableFuture.supplyAsync(() -> migrate(redis, wire.port()));
    wire.awaitRequest();
    fleet.client(redis).line("VADD points VALUES 2 1 2 a");
    wire.release();
    run.get().expect(1, "the sync failed", "points");
    assertThat(field(fleet.client(nds), "role")).isEqualTo("master");
  }

  @Test
  void aHaltedOrDivergedTargetIsNotPromoted() {
    int redis = fleet.redis(NO_SYNC_DELAY, "rename-command APPEND EXTEND").port();
    int nds = fleet.nds().port();
    RespClient target = fleet.client(nds);
    migrate(redis, nds).expect(0);
    fleet.client(redis).line("EXTEND k v");
    awaitField(target, "nds_replication_halted", "1");
    assertThat(migrate(redis, nds, "--cutover").expect(1, "has halted"))
        .containsIgnoringCase("extend");
    target.line("CONFIG SET nds-replica-skip-errors yes");
    awaitField(target, "nds_replication_diverged", "1");
    migrate(redis, nds, "--cutover").expect(1, "has skipped a command", "still a replica");
  }
}
