package nds.tools.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import nds.server.testing.Eventually;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.Scraper;
import nds.tools.NdsProcess;
import nds.tools.process.Launcher;
import org.junit.jupiter.api.Test;

/** The real process on a real file system, which its own data or another program fills. */
class FullDiskIT {
  private static final int DISK_MEGABYTES = Integer.getInteger("nds.disk.megabytes", 48);
  private static final String RESERVE = "data/freezer.reserve";
  private static final String REFUSAL = "MISCONF Writes that add data are refused, because ";

  /** Longer than the crumbs of space that a server frees as it tries again. */
  private static final String CONFIGURATION = ("#".repeat(999) + "\n").repeat(900) + "save \"\"\n";

  private final NoisyKeys keys = new NoisyKeys();

  @Test
  void deletingFreesADiskThatTheDataHasFilled() throws IOException {
    try (SmallDisk disk = new SmallDisk(DISK_MEGABYTES);
        NdsProcess server = disk.startServer();
        RespClient client = server.connect()) {
      client.line("SELECT 1");
      client.line("RPUSH queue a b c d");
      client.line("SET fleeting 1");
      client.line("SELECT 0");
      assertThat(keys.store(client, 2 * DISK_MEGABYTES).text())
          .startsWith(REFUSAL + "the disk is full");
      keys.assertStored(client);
      assertThat(client.line("NDS INSPECT").toString()).contains("\"list\"", "\"string\"");
      long fullBytes = InfoFields.number(client, "nds_disk_bytes");
      keys.delete(client, number -> number % 2 == 0);
      InfoFields.await(client, "nds_disk_bytes", bytes -> bytes < fullBytes * 2 / 3);
      awaitWrites(client);
      keys.assertStored(client);

      assertThat(client.line("NDS SNAPSHOT pin").isError()).isFalse();
      awaitReserve(disk);
      disk.fill();
      awaitRefusal(client);
      client.line("SELECT 1");
      assertOnlyRemovalsRun(client);
      assertThat(client.line("FLUSHALL")).isEqualTo(Reply.OK);
      assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
      assertThat(client.line("NDS DROPSNAPSHOT pin").isError()).isFalse();
      awaitWrites(client);
      awaitReserve(disk);
    }
  }

  @Test
  void nothingIsLostOnADiskWithNoByteFree() throws IOException {
    try (SmallDisk disk = new SmallDisk(DISK_MEGABYTES)) {
      Files.writeString(disk.file("nds.conf"), CONFIGURATION);
      try (NdsProcess server = disk.startServer();
          RespClient client = server.connect()) {
        keys.store(client, 6);
        client.line("NDS EVICT");
        awaitReserve(disk);
        keys.store(client, 1);
        exhaust(disk, client);
        assertThat(client.line("SET refused 1").text()).matches("MISCONF .*No space left.*");
        keys.assertStored(client);
        assertFilesFailCleanly(disk, client);
        assertThat(client.line("SHUTDOWN").text()).startsWith("ERR Errors trying to SHUTDOWN");

        disk.unfill();
        awaitWrites(client);
        assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
      }
      Files.deleteIfExists(disk.file(RESERVE));
      disk.fill();
      Scraper kubelet = Scraper.onFreePort();
      try (NdsProcess server = disk.startServer(kubelet.directive());
          RespClient client = server.connect()) {
        keys.assertStored(client);
        assertThat(client.line("SET refused 1").text()).startsWith("MISCONF ");
        assertThat(kubelet.get(pathOf("startupProbe")).status()).isEqualTo(200);
        assertThat(kubelet.get(pathOf("livenessProbe")).status()).isEqualTo(200);
        assertThat(kubelet.get(pathOf("readinessProbe")).status()).isEqualTo(503);
        disk.unfill();
        awaitWrites(client);
        assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
      }
    }
  }

  @Test
  void aReplicaFallsBehindAndCatchesUp() throws IOException {
    try (SmallDisk disk = new SmallDisk(DISK_MEGABYTES);
        NdsServer masterServer = NdsServer.start(Replicating.NO_SYNC_DELAY);
        RespClient master = masterServer.connect();
        NdsProcess server = disk.startServer();
        RespClient replica = server.connect()) {
      replica.line("SET own 1");
      replica.line("NDS FLUSH");
      keys.store(master, 8);
      disk.fill();
      Replicating.follow(replica, masterServer.port());
      InfoFields.await(master, "sync_full", syncs -> syncs >= 2);
      assertThat(replica.line("KEYS *").texts()).containsExactly("own");
      disk.unfill();
      Replicating.awaitLevel(master, replica);
      long syncs = InfoFields.number(master, "sync_full");

      disk.fill();
      for (int round = 0; round < 8; round++) {
        keys.store(master, 1);
        keys.delete(master, number -> number % 7 == 0);
      }
      Eventually.holds("the replica has noticed", () -> !"ok".equals(diskStatus(replica)));
      keys.store(master, 1);
      assertThat(InfoFields.number(replica, "slave_repl_offset"))
          .isLessThan(InfoFields.number(master, "master_repl_offset"));
      disk.unfill();
      Replicating.awaitLevel(master, replica);
      keys.assertStored(replica);
      assertThat(InfoFields.number(master, "sync_full")).isEqualTo(syncs);
      Eventually.holds("no draft is left", () -> isEmpty(disk.file("data/nds.tmp")));
    }
  }

  private static String pathOf(String probe) throws IOException {
    String manifest = Files.readString(Launcher.root().resolve("conf/kubernetes.yml"));
    return Pattern.compile(probe + ":\\s+httpGet:\\s+path: (\\S+)")
        .matcher(manifest)
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }

  private static void assertOnlyRemovalsRun(RespClient client) {
    assertThat(diskStatus(client)).isEqualTo("full");
    for (String adds : List.of("RPUSH queue e", "MOVE queue 2", "LMOVE queue other LEFT LEFT")) {
      assertThat(client.line(adds).text()).as(adds).startsWith(REFUSAL);
    }
    String moves = "redis.call('set', 'job', redis.call('lpop', 'queue'))";
    assertThat(client.call("EVAL", moves, 0).text()).startsWith(REFUSAL);
    client.line("MULTI");
    client.line("LPOP queue");
    client.line("LTRIM queue 1 -1");
    assertThat(client.line("EXEC")).isEqualTo(Reply.array(Reply.bulk("a"), Reply.OK));
    assertThat(client.line("PEXPIRE fleeting 1").number()).isEqualTo(1);
    InfoFields.await(client, "expired_keys", expired -> expired == 1);
  }

  private static void assertFilesFailCleanly(SmallDisk disk, RespClient client) throws IOException {
    client.line("CONFIG SET timeout 1000");
    for (String command : List.of("NDS SNAPSHOT", "SAVE", "CONFIG REWRITE")) {
      disk.fill();
      assertThat(client.line(command).isError()).as(command).isTrue();
    }
    Object[] hugeReply = new Object[2000];
    Arrays.setAll(hugeReply, i -> i == 0 ? "MGET" : NoisyKeys.name(0));
    assertThat(client.call(hugeReply).text()).startsWith("ERR reply is too large");
    assertThat(disk.file("nds.conf")).hasContent(CONFIGURATION);
    assertThat(disk.file("").toFile().list()).containsOnly("data", "filler", "nds.conf");
    assertThat(disk.file("data").toFile().list()).isSubsetOf("freezer", "nds.lock", "nds.tmp");
    assertThat(isEmpty(disk.file("data/nds.tmp"))).isTrue();
  }

  /** Takes whatever the server frees, until a flush of its unflushed keys fails. */
  private static void exhaust(SmallDisk disk, RespClient client) {
    Eventually.holds(
        "a flush fails",
        () -> {
          disk.file(RESERVE).toFile().delete();
          disk.fill();
          client.call("EXPIRE", NoisyKeys.name(0), 100_000);
          return client.line("NDS FLUSH").isError();
        });
  }

  private static void awaitReserve(SmallDisk disk) {
    Eventually.holds("there is a reserve", () -> disk.file(RESERVE).toFile().length() >= 4 << 20);
  }

  private static void awaitRefusal(RespClient client) {
    Eventually.holds("writes are refused", () -> probe(client).isError());
  }

  private static void awaitWrites(RespClient client) {
    Eventually.holds(() -> "this ends: " + probe(client), () -> !probe(client).isError());
  }

  /** A write that changes nothing. */
  private static Reply probe(RespClient client) {
    return client.line("SET absent 1 XX");
  }

  private static String diskStatus(RespClient client) {
    return Replicating.field(client, "nds_disk_status");
  }

  private static boolean isEmpty(Path directory) {
    String[] names = directory.toFile().list();
    return names == null || names.length == 0;
  }
}
