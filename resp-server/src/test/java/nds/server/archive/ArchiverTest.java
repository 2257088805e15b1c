package nds.server.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.archive.Archive;
import nds.archive.ArchiveKey;
import nds.archive.ArchiveUrl;
import nds.archive.Base;
import nds.archive.Catalog;
import nds.archive.LogReader;
import nds.archive.RestorePlan;
import nds.engine.UnreliableDisk;
import nds.engine.io.DurableFiles;
import nds.server.base.Text;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Replicating;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.Snapshots;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

class ArchiverTest {
  private static final Duration LAG = Duration.ofSeconds(10);

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir static Path temporary;
  private final Path root = temporary.resolve(UUID.randomUUID().toString());
  private final UnreliableDisk disk = new UnreliableDisk();
  private NdsServer server;
  private RespClient client;

  @Test
  void eachTransactionIsOneRecordOfItsEffects() {
    start("rename-command INCR secret", "lua-replicate-commands no");
    RespClient replica = fleet.replicaOf(server.port());
    run(
        "SET a 1 PXAT 4102444800000",
        "GET a",
        "PUBLISH channel news",
        "secret n",
        "SADD s x",
        "SPOP s");
    run("MULTI", "SET b 1", "SELECT 2", "PUBLISH channel news", "SET c 1", "EXEC", "SELECT 0");
    String script = "redis.call('set', 'd', 1) redis.call('set', 'e', 1)";
    String muted = "redis.set_repl(redis.REPL_NONE) redis.call('set', 'local', 1)";
    client.call("EVAL", script, 0);
    client.call("EVAL", muted, 0);
    run("SET brief 1 PX 1");
    server.advanceClockUntil(
        "the key has expired", () -> InfoFields.number(client, "expired_keys") == 1);
    awaitShipped();

    List<String> records = latestRecords();
    assertThat(records.subList(0, 9))
        .containsExactly(
            "0 SET a 1 PXAT 4102444800000",
            "0 incr n",
            "0 SADD s x",
            "0 DEL s",
            "0 SET b 1, 2 SET c 1",
            "0 SCRIPT LOAD " + script,
            "0 set d 1, 0 set e 1",
            "0 SCRIPT LOAD " + muted,
            "0 set local 1");
    assertThat(records).hasSize(11).endsWith("0 DEL brief");
    assertThat(replica.line("EXISTS local").number()).isZero();
  }

  @Test
  void aWriteIsShippedWithinTheLagAndOnlyOnceItIsDurable() {
    start("save \"\"");
    UnreliableDisk.Hold flush = fleet.own(disk.holdNext(UnreliableDisk.Operation.FLUSH));
    run("SET k 1");
    server.advanceClock(LAG.multipliedBy(8).dividedBy(10));
    flush.awaitReached();
    server.advanceClock(LAG);
    assertThat(latestRecords()).isEmpty();
    assertThat(InfoFields.number(client, "nds_archive_lag_seconds")).isGreaterThanOrEqualTo(18);

    flush.release();
    Replicating.awaitField(client, "nds_archive_pending_records", "0");
    assertThat(latestRecords()).containsExactly("0 SET k 1");
    assertThat(field("nds_archive_lag_seconds")).isEqualTo("0");
  }

  @Test
  void anIdleServerExtendsItsRangeWithOneObject() {
    start();
    for (int minutes = 0; minutes < 3; minutes++) {
      Instant before = serverTime();
      server.advanceClock(Duration.ofSeconds(61));
      Eventually.holds(
          "the quiet time is covered",
          () -> catalog().plan(null, null).moment().isAfter(before.plusSeconds(30)));
    }
    Eventually.holds(
        "one segment is left", () -> catalog().timelines().get(0).segments().size() == 1);
    assertThat(catalog().ranges()).hasSize(1);
  }

  @Test
  void basesFollowSnapshotsAndTheScheduleAndOldOnesArePruned() {
    start("nds-archive-interval 1h", "nds-archive-lag 1d", "nds-archive-retention 0");
    run("SET k 1", "NDS SNAPSHOT");
    awaitBases(Base.Cause.START, Base.Cause.SNAPSHOT);
    run("SET k 2");
    server.advanceClock(Duration.ofMinutes(61));
    awaitBases(Base.Cause.START, Base.Cause.SNAPSHOT, Base.Cause.SCHEDULE);
    assertThat(catalog().timelines().get(0).bases())
        .extracting(Base::nextRecord)
        .containsExactly(0L, 1L, 2L);
    assertThat(archive().verify(Progress.NONE).faults()).isEmpty();

    run("CONFIG SET nds-archive-retention 30m", "NDS SNAPSHOT");
    awaitBases(Base.Cause.SNAPSHOT, Base.Cause.SCHEDULE, Base.Cause.SNAPSHOT);
  }

  @Test
  void aStopShipsTheRestAndAStartBeginsATimeline() {
    start();
    run("SET k 1");
    server.restart();
    assertThat(recordsOf(0)).containsExactly("0 SET k 1");

    connect();
    run("SET k 2");
    awaitShipped();
    assertThat(recordsOf(1)).containsExactly("0 SET k 2");
    assertThat(catalog().gaps()).hasSize(1);
  }

  @Test
  void theNextStartShipsTheDurableTailOfACrashAndNoMore() {
    start("save \"\"", "nds-archive-lag 1h");
    run("SET k 1", "SET k 2", "NDS FLUSH", "SET lost 1");
    client.call("SET", "large", new byte[200_000]);
    crashAndRestart();

    Eventually.holds("the tail has arrived", () -> !recordsOf(0).isEmpty());
    assertThat(recordsOf(0)).containsExactly("0 SET k 1", "0 SET k 2");
    assertThat(client.line("EXISTS lost").number()).isZero();
    assertThat(archive().verify(Progress.NONE).faults()).isEmpty();
  }

  @Test
  void basesAndLogWaitThroughAnOutageAndRestarts() throws IOException {
    Files.createFile(root);
    launch();
    Replicating.awaitField(client, "nds_archive_status", "err");
    assertThat(field("nds_condition_archive_failing")).contains("cannot open the archive " + root);
    for (int timeline = 0; timeline < 2; timeline++) {
      run("SET k " + timeline);
      Path folder = timelineFolder();
      Eventually.holds(
          "the base is in the spool",
          () -> Files.isDirectory(folder) && !Snapshots.names(folder).isEmpty());
      server.restart();
      client = fleet.client(server.port());
    }

    Files.delete(root);
    Replicating.awaitField(client, "nds_archive_status", "ok");
    Replicating.awaitField(client, "nds_archive_pending_bases", "0");
    Replicating.awaitField(client, "nds_archive_spool_bytes", "0");
    assertThat(catalog().ranges()).hasSize(3);
    assertThat(recordsOf(0)).containsExactly("0 SET k 0");
    assertThat(recordsOf(1)).containsExactly("0 SET k 1");
  }

  @Test
  void aFullSpoolEndsTheTimelineAndANewBaseClosesTheGap() throws IOException {
    start("nds-archive-spool-size 1mb");
    Path marker = root.resolve("NDS-ARCHIVE");
    Path away = Files.move(marker, root.resolve("away"));
    byte[] value = new byte[100_000];
    new Random(1).nextBytes(value);
    Eventually.holds(
        "the spool is full",
        () ->
            !client.call("SET", "k", value).isError() && field("nds_archive_status").equals("gap"));
    for (int i = 0; i < 50; i++) {
      client.call("SET", "k", value);
    }
    server.advanceClock(Duration.ofMinutes(1));
    assertThat(InfoFields.number(client, "nds_archive_spool_bytes"))
        .isBetween(1L << 20, (1L << 20) + SpoolWriter.MEMORY_BYTES);
    assertThat(field("nds_condition_archive_gap")).contains("nds-archive-spool-size");
    run("SET written during-the-gap");

    Files.move(away, marker);
    Replicating.awaitField(client, "nds_archive_status", "ok");
    Replicating.awaitField(client, "nds_archive_spool_bytes", "0");
    assertThat(field("nds_archive_gaps")).isEqualTo("1");
    assertThat(catalog().gaps()).hasSize(1);
    assertThat(recordsOf(0)).hasSizeGreaterThanOrEqualTo(10);
    Base base = catalog().plan(null, null).base();
    assertThat(base.cause()).isEqualTo(Base.Cause.GAP);
    assertThat(archive().manifest(base).dbVersionText()).isEqualTo(field("dbversion"));
    assertThat(archive().verify(Progress.NONE).faults()).isEmpty();
  }

  @Test
  void aSpoolThatCannotBeWrittenCostsOnlyAGap() throws IOException {
    start();
    Replicating.awaitField(client, "nds_archive_pending_bases", "0");
    DurableFiles.deleteTree(timelineFolder());
    Files.createFile(timelineFolder());
    run("SET k 1");
    Replicating.awaitField(client, "nds_archive_status", "gap");
    assertThat(field("nds_condition_archive_gap")).contains("cannot write to the spool");

    server.advanceClockUntil("the gap is closed", () -> field("nds_archive_status").equals("ok"));
    assertThat(archive().manifest(catalog().plan(null, null).base()).keys()).isOne();
  }

  @Test
  void aBaseThatCannotBeTakenIsTriedAgain() {
    disk.fail(UnreliableDisk.Operation.SNAPSHOT);
    launch();
    Replicating.awaitField(client, "nds_archive_status", "err");
    run("SET k 1");
    disk.mend();
    server.advanceClockUntil("there is a base", () -> field("nds_archive_status").equals("ok"));
    run("SET k 2");
    awaitShipped();

    assertThat(latestRecords()).containsExactly("0 SET k 2");
    assertThat(archive().verify(Progress.NONE).faults()).isEmpty();
  }

  @Test
  void aReplicaDoesNotArchiveAndItsPromotionBeginsATimeline() {
    start();
    run("SET own 1");
    NdsServer other = fleet.nds(Replicating.NO_SYNC_DELAY);
    RespClient master = fleet.client(other.port());
    Replicating.follow(client, other.port());
    master.line("SET of master");
    Replicating.awaitLevel(master, client);
    assertThat(field("nds_archive_status")).isEqualTo("replica");

    run("REPLICAOF NO ONE");
    Replicating.awaitField(client, "nds_archive_status", "ok");
    run("SET promoted 1");
    awaitShipped();
    assertThat(recordsOf(0)).containsExactly("0 SET own 1");
    assertThat(recordsOf(1)).containsExactly("0 SET promoted 1");
    assertThat(catalog().plan(null, null).base().cause()).isEqualTo(Base.Cause.PROMOTION);
  }

  @Test
  void aWrongKeyIsNamedAndTheServerServes() throws IOException {
    Path right = Files.writeString(temporary.resolve("right"), "a".repeat(64));
    Path wrong = Files.writeString(temporary.resolve("wrong"), "b".repeat(64));
    Archive.openOrCreate(new ArchiveUrl.Directory(root), ArchiveKey.read(right), temporary).close();
    launch("nds-archive-key-file " + wrong);
    run("SET k 1");

    Replicating.awaitField(client, "nds_archive_status", "err");
    assertThat(field("nds_condition_archive_failing")).contains("wrong key: ");
    assertThat(client.line("CONFIG GET *").toString() + client.line("INFO everything"))
        .doesNotContain("bbbbbbbb");
    assertThat(DurableFiles.list(root)).hasSize(1);
  }

  @Test
  void settingsThatCannotWorkStopTheStart() throws IOException {
    Path empty = Files.createFile(temporary.resolve("empty"));
    Map<List<String>, String> refusals =
        Map.of(
            List.of("--nds-archive", "s3://id:secret@bucket/x"), "takes no credentials",
            List.of("--nds-archive", "gs://bucket"), "a directory or s3://bucket/prefix",
            List.of("--nds-archive", "/data/archive", "--dir", "/data"), "is within dir",
            List.of("--nds-archive", "/archive", "--nds", "no"), "needs 'nds yes'",
            List.of("--nds-archive", "/archive", "--nds-archive-key-file", "" + empty),
                "is no key file",
            List.of("--nds-archive-key-file", "" + empty), "set nds-archive too",
            List.of("--nds-archive-retention", "7 days"), "nds-archive-retention",
            List.of("--nds-archive-lag", "0s"), "between 1 and");
    refusals.forEach(
        (arguments, message) ->
            assertThatThrownBy(() -> ArchiveTarget.of(Config.fromArguments(arguments)))
                .isInstanceOf(ConfigException.class)
                .hasMessageContaining(message)
                .hasMessageNotContaining("secret"));
  }

  private void launch(String... directives) {
    Stream<String> usual = Stream.of("nds-archive " + root, Replicating.NO_SYNC_DELAY);
    server =
        fleet.own(
            NdsServer.start(
                disk::open, Stream.concat(usual, Stream.of(directives)).toArray(String[]::new)));
    client = fleet.client(server.port());
  }

  private void start(String... directives) {
    launch(directives);
    Replicating.awaitField(client, "nds_archive_status", "ok");
  }

  private void connect() {
    client = fleet.client(server.port());
    Replicating.awaitField(client, "nds_archive_status", "ok");
  }

  /**
   * The failing flush keeps the last writes from the disk, and leaves the open segment in the
   * spool.
   */
  private void crashAndRestart() {
    disk.fail(UnreliableDisk.Operation.FLUSH);
    client.send("SHUTDOWN", "FORCE");
    client.flush();
    assertThat(client.isClosedByServer()).isTrue();
    disk.mend();
    server.restart();
    connect();
  }

  private void run(String... commands) {
    for (String command : commands) {
      assertThat(client.line(command).isError()).as(command).isFalse();
    }
  }

  private String field(String name) {
    return InfoFields.of(client, "default").get(name);
  }

  private Instant serverTime() {
    return Instant.ofEpochMilli(InfoFields.number(client, "server_time_usec") / 1000);
  }

  private Path timelineFolder() {
    return new Spool(server.directory(), new ArchiveUrl.Directory(root))
        .folderOf(field("nds_archive_timeline"));
  }

  private void awaitShipped() {
    server.advanceClock(LAG);
    Replicating.awaitField(client, "nds_archive_pending_records", "0");
  }

  private void awaitBases(Base.Cause... causes) {
    Supplier<List<Base.Cause>> found =
        () -> catalog().timelines().get(0).bases().stream().map(Base::cause).toList();
    Eventually.holds(
        () -> "the bases are as wanted: " + found.get(), () -> found.get().equals(List.of(causes)));
  }

  private Archive archive() {
    return Archive.open(new ArchiveUrl.Directory(root), null);
  }

  private Catalog catalog() {
    return archive().catalog();
  }

  private List<String> latestRecords() {
    return records(catalog().plan(null, null));
  }

  private List<String> recordsOf(int timeline) {
    return records(catalog().plan(null, catalog().timelines().get(timeline).id()));
  }

  /** Shows each command after its database. */
  private List<String> records(RestorePlan plan) {
    List<String> records = new ArrayList<>();
    try (LogReader log = archive().readLog(plan, Progress.NONE)) {
      while (log.next()) {
        List<String> commands = new ArrayList<>();
        for (byte[][] command; (command = log.nextCommand()) != null; ) {
          commands.add(
              log.database()
                  + " "
                  + Stream.of(command).map(Text::of).collect(Collectors.joining(" ")));
        }
        records.add(String.join(", ", commands));
      }
    }
    return records;
  }
}
