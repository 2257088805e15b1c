package nds.server.backup;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import nds.engine.UnreliableDisk;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.SnapshotRestore;
import nds.snapshot.Snapshots;
import nds.snapshot.Verification;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SnapshotCommandsTest {
  private static final int ACCOUNTS = 20;

  private final UnreliableDisk disk = new UnreliableDisk();
  private final NdsServer server = NdsServer.start(disk::open);
  private final RespClient client = server.connect();

  @AfterEach
  void stop() throws IOException {
    client.close();
    server.close();
  }

  @Test
  void aSnapshotDuringTransfersBetweenDatabasesRestoresWithTheTotalIntact(@TempDir Path restored)
      throws IOException {
    Random random = new Random(1);
    try (RespClient operator = server.connect()) {
      for (int round = 0; round < 3; round++) {
        transfer(random);
        operator.send("NDS", "SNAPSHOT", "round" + round);
        operator.flush();
        while (!operator.hasReply()) {
          transfer(random);
        }
        assertThat(operator.read()).isEqualTo(Reply.OK);
      }
    }
    for (String name : names()) {
      new SnapshotRestore(Snapshots.pathOf(server.directory(), name), Progress.NONE)
          .everything(restored, true);
      try (NdsServer copy = NdsServer.start("dir " + restored);
          RespClient reader = copy.connect()) {
        long received = total(reader, 1);
        assertThat(received).isPositive();
        assertThat(total(reader, 0)).isEqualTo(-received);
      }
    }
  }

  @Test
  void aSnapshotOfEveryTypeIsSoundAndIsListed() {
    for (int i = 1; i <= 400; i++) {
      client.line("XADD stream " + i + "-0 field value" + i);
      client.line("SADD set member" + i + " " + i);
    }
    client.line("XGROUP CREATE stream group 0");
    client.line("XREADGROUP GROUP group consumer STREAMS stream >");
    client.line("XGROUP CREATE empty group 0 MKSTREAM");
    client.line("SETBIT sparse 90000000 1");
    client.line("PFADD sketch a b c");
    client.line("GEOADD places 13 38 here");
    assertThat(client.line("NDS SNAPSHOT all")).isEqualTo(Reply.OK);

    Verification.of(server.directory().resolve("snapshot_all"), Progress.NONE).requireSound();
    List<Reply> listed = client.line("NDS SNAPSHOTS").items().get(0).items();
    assertThat(listed.get(1).text()).isEqualTo("all");
    assertThat(listed.get(3).number()).isBetween(1L, System.currentTimeMillis() / 1000);
    assertThat(listed.subList(4, 6)).containsExactly(Reply.bulk("keys"), Reply.integer(6));
    assertThat(listed.get(9).text()).matches("[0-9a-f]{16}");
    assertThat(InfoFields.of(client, "nds"))
        .containsEntry("nds_last_snapshot_name", "all")
        .containsEntry("nds_snapshot_in_progress", "0");
  }

  @Test
  void onlyUnnamedSnapshotsAreBoundedAndNamedOnesStayUntilDropped() {
    client.line("NDS SNAPSHOT kept");
    client.line("NDS SNAPSHOT");
    client.line("NDS SNAPSHOT");
    List<String> before = names();
    client.line("NDS SNAPSHOT");
    assertThat(Snapshots.names(server.directory()))
        .hasSize(3)
        .contains("kept", before.get(1))
        .doesNotContain(before.get(0));

    client.line("CONFIG SET nds-snapshot-keep 1");
    client.line("NDS SNAPSHOT");
    String newest = InfoFields.of(client, "nds").get("nds_last_snapshot_name");
    assertThat(names()).containsExactly(newest, "kept");
    assertThat(client.line("NDS DROPSNAPSHOT kept")).isEqualTo(Reply.OK);
    assertThat(client.line("NDS DROPSNAPSHOT kept")).isEqualTo(Reply.error("ERR no such snapshot"));
    assertThat(names()).containsExactly(newest);
  }

  @Test
  void theNewestIsKeptAlthoughAnOlderOneHasALaterTime() throws IOException {
    client.line("CONFIG SET nds-snapshot-keep 1");
    Files.createDirectory(server.directory().resolve("snapshot_29990101T000000.000Z"));
    client.line("NDS SNAPSHOT");
    assertThat(names()).containsExactly("29990101T000000.001Z");
  }

  @Test
  void theScheduleTakesOne() {
    client.line("CONFIG SET nds-snapshot-interval 3600");
    InfoFields.await(client, "nds_last_snapshot_time", time -> time > 0);
    assertThat(names()).singleElement().matches(Snapshots::isUnnamed);
  }

  @Test
  void aFailedSnapshotLeavesNothingAndPrunesNothing() {
    client.line("NDS SNAPSHOT");
    client.line("CONFIG SET nds-snapshot-keep 1");
    List<String> before = names();
    disk.fail(UnreliableDisk.Operation.SNAPSHOT);
    assertThat(client.line("NDS SNAPSHOT").text()).contains(UnreliableDisk.FAILURE);
    assertThat(names()).isEqualTo(before);
    assertThat(InfoFields.of(client, "nds")).containsEntry("nds_last_snapshot_status", "err");
  }

  @Test
  void badNamesAreRefusedAndADamagedSnapshotIsListedAsSuch() throws IOException {
    client.line("NDS SNAPSHOT taken");
    assertThat(client.line("NDS SNAPSHOT taken"))
        .isEqualTo(Reply.error("ERR a snapshot named 'taken' exists already"));
    assertThat(client.line("NDS SNAPSHOT 20260101T000000.000Z").text())
        .contains("kept for unnamed");
    assertThat(client.line("NDS SNAPSHOT a b").text()).contains("wrong number of arguments");
    for (String command : List.of("SNAPSHOT", "DROPSNAPSHOT")) {
      assertThat(client.call("NDS", command, "taken/../freezer").text())
          .startsWith("ERR a name must not be a path");
    }
    Files.delete(server.directory().resolve("snapshot_taken/NDS-MANIFEST"));
    assertThat(client.line("NDS SNAPSHOTS").items().get(0).texts().get(3))
        .contains("NDS-MANIFEST is missing");
  }

  private List<String> names() {
    return client.line("NDS SNAPSHOTS").items().stream()
        .map(each -> each.items().get(1).text())
        .toList();
  }

  private void transfer(Random random) {
    int amount = 1 + random.nextInt(100);
    client.line("MULTI");
    client.line("SELECT 0");
    client.line("DECRBY account" + random.nextInt(ACCOUNTS) + " " + amount);
    client.line("SELECT 1");
    client.line("INCRBY account" + random.nextInt(ACCOUNTS) + " " + amount);
    assertThat(client.line("EXEC").items()).hasSize(4);
  }

  private static long total(RespClient reader, int database) {
    reader.line("SELECT " + database);
    return IntStream.range(0, ACCOUNTS)
        .mapToLong(i -> reader.line("INCRBY account" + i + " 0").number())
        .sum();
  }
}
