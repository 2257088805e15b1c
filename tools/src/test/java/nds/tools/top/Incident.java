package nds.tools.top;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import nds.engine.UnreliableDisk;
import nds.engine.UnreliableDisk.Operation;
import nds.engine.io.DurableFiles;
import nds.server.stats.Condition;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.FreePort;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Relay;
import nds.server.testing.Replicating;
import nds.server.testing.RespClient;
import nds.server.testing.Scraper;
import nds.server.testing.TestCluster;

/** A server that a test brings into one {@link Condition}, and out of it again. */
final class Incident {
  /** Ends the condition. */
  interface Remedy {
    void apply() throws IOException;
  }

  /** It has the characters that could end a label or a line of the metrics. */
  private static final String HALTING_KEY = "a \"key\"}\n";

  private static final String VALUE = "Qx7Zk2Wv9Jp4Ym";

  final Scraper scraper = Scraper.onFreePort();
  final NdsServer server;
  final RespClient client;

  private final Fleet fleet;
  private final Condition condition;
  private final Path archive;
  private final UnreliableDisk disk = new UnreliableDisk();
  private Relay etcd;

  /** Starts a server that is still healthy. */
  Incident(Fleet fleet, Condition condition) throws IOException {
    this.fleet = fleet;
    this.condition = condition;
    archive = Files.createTempDirectory("nds-archive");
    fleet.own(() -> DurableFiles.deleteTree(archive));
    List<String> directives =
        new ArrayList<>(
            List.of(scraper.directive(), Replicating.NO_SYNC_DELAY, directiveFor(condition)));
    if (condition == Condition.ETCD_FAILING) {
      etcd = fleet.relay(EtcdProcess.shared().port());
      directives.addAll(
          List.of(
              new TestCluster(EtcdProcess.shared())
                  .directives(
                      "nds-cluster-etcd http://127.0.0.1:" + etcd.port(),
                      "cluster-node-timeout 2000")));
    }
    server = fleet.own(NdsServer.start(disk::open, directives.toArray(String[]::new)));
    if (condition == Condition.ETCD_FAILING) {
      TestCluster.form(List.of(server.port()), 1);
    }
    fleet.own(disk::mend);
    if (condition == Condition.DISK_DAMAGED) {
      damageOneValue();
    }
    client = fleet.client(server.port());
  }

  /** Returns once a client has seen the effect. A new condition does not compile without a case. */
  Remedy begin() throws IOException {
    return switch (condition) {
      case UNRESPONSIVE -> {
        run("SET cold 1", "NDS EVICT");
        UnreliableDisk.Hold hold = fleet.own(disk.holdNext(Operation.READ));
        // A script reads an undeclared key on the command thread.
        startScript("return redis.call('get', 'cold')");
        hold.awaitReached();
        yield hold::release;
      }
      case BUSY_SCRIPT -> {
        run("CONFIG SET busy-reply-threshold 1");
        startScript("while true do end");
        fleet.own(() -> client.line("SCRIPT KILL"));
        awaitRefusal("GET k", "BUSY");
        yield () -> run("SCRIPT KILL");
      }
      case FLUSH_FAILING -> {
        disk.fail(Operation.FLUSH);
        run("SET k v");
        awaitRefusal("NDS FLUSH", "IOERR");
        awaitRefusal("DEL k", "MISCONF");
        yield disk::mend;
      }
      case DISK_DAMAGED -> {
        awaitRefusal("GET victim", "IOERR");
        Replicating.awaitField(client, "nds_disk_status", "damaged");
        yield () -> run("FLUSHDB", "NDS FLUSH");
      }
      case DISK_FULL -> {
        disk.fill();
        awaitRefusal("SET k v", "MISCONF");
        yield disk::mend;
      }
      case MAX_DISK -> {
        byte[] noise = new byte[26 << 20];
        new Random(1).nextBytes(noise);
        client.call("SET", "large", noise);
        run("NDS FLUSH", "CONFIG SET nds-maxdisk 32mb");
        awaitRefusal("SET k v", "OOM");
        yield () -> run("DEL large");
      }
      case IO_ERRORS -> {
        run("SET cold 1", "NDS EVICT");
        disk.fail(Operation.READ);
        awaitRefusal("GET cold", "IOERR");
        yield () -> {
          disk.mend();
          server.advanceClock(Duration.ofMinutes(1));
        };
      }
      case SAVE_STOPS_WRITES -> {
        Remedy remedy = obstruct("dump.rdb", "SAVE", "rdb_last_bgsave_status");
        awaitRefusal("SET k v", "MISCONF");
        yield remedy;
      }
      case TOO_FEW_REPLICAS -> {
        run("CONFIG SET min-replicas-to-write 1");
        awaitRefusal("SET k v", "NOREPLICAS");
        yield () -> fleet.replicaOf(server.port());
      }
      case MASTER_DOWN -> {
        int port = FreePort.find();
        run("CONFIG SET replica-serve-stale-data no", "REPLICAOF 127.0.0.1 " + port);
        awaitRefusal("GET k", "MASTERDOWN");
        yield () -> fleet.nds("port " + port, Replicating.NO_SYNC_DELAY);
      }
      case CLUSTER_DOWN -> {
        run("CLUSTER DELSLOTS 1");
        awaitRefusal("GET k", "CLUSTERDOWN");
        yield () -> run("CLUSTER ADDSLOTS 1");
      }
      case ETCD_FAILING -> {
        etcd.pointAt(0);
        etcd.cut();
        Replicating.awaitField(client, "nds_conditions", "etcd_failing");
        yield () -> etcd.pointAt(EtcdProcess.shared().port());
      }
      case DRAINING -> {
        fleet.replicaOf(server.port()).line("CLIENT PAUSE 600000 WRITE");
        run("SET k v", "DRAIN");
        awaitRefusal("GET k", "DRAINING");
        yield () -> run("DRAIN CANCEL");
      }
      case MAX_CLIENTS -> {
        run("CONFIG SET maxclients 1");
        assertThat(fleet.client(server.port()).read().text()).contains("max number of clients");
        yield () -> run("CONFIG SET maxclients 100");
      }
      case REPLICATION_HALTED -> {
        RespClient master = followNewMaster();
        run("CONFIG SET replica-read-only no");
        client.call("SET", HALTING_KEY, "text");
        master.call("LPUSH", HALTING_KEY, "element");
        Replicating.awaitField(client, "nds_replication_halted", "1");
        yield () -> run("REPLICAOF NO ONE");
      }
      case REPLICATION_DIVERGED -> {
        followNewMaster();
        run("CONFIG SET replica-read-only no", "SET own 1");
        yield this::followNewMaster;
      }
      case ARCHIVE_GAP -> {
        Remedy remedy = unmountArchive();
        run("CONFIG SET nds-archive-spool-size 1mb");
        byte[] value = new byte[2 << 20];
        new Random(1).nextBytes(value);
        Eventually.holds(
            "the spool is full",
            () -> client.call("SET", "k", value) != null && archiveStatus().equals("gap"));
        yield () -> {
          remedy.apply();
          server.advanceClockUntil("the gap is closed", () -> archiveStatus().equals("ok"));
        };
      }
      case ARCHIVE_FAILING -> {
        Remedy remedy = unmountArchive();
        run("NDS SNAPSHOT");
        Replicating.awaitField(client, "nds_archive_status", "err");
        yield remedy;
      }
      case SNAPSHOT_FAILED -> {
        disk.fail(Operation.SNAPSHOT);
        run("CONFIG SET nds-snapshot-interval 1");
        Replicating.awaitField(client, "nds_last_snapshot_status", "err");
        yield disk::mend;
      }
      case SAVE_FAILED -> obstruct("dump.rdb", "BGSAVE", "rdb_last_bgsave_status");
      case BGSAVETO_FAILED -> failCheckpoint("BGSAVETO copy.rdb", "nds_last_bgsaveto_status");
      case AOF_REWRITE_FAILED -> failCheckpoint("BGREWRITEAOF", "aof_last_bgrewrite_status");
    };
  }

  private String directiveFor(Condition wanted) {
    return switch (wanted) {
      case CLUSTER_DOWN -> "cluster-enabled yes";
      case SAVE_STOPS_WRITES -> "nds no";
      case ARCHIVE_GAP, ARCHIVE_FAILING -> "nds-archive " + archive;
      default -> "nds yes";
    };
  }

  private Remedy unmountArchive() throws IOException {
    Replicating.awaitField(client, "nds_archive_status", "ok");
    Path marker = archive.resolve("NDS-ARCHIVE");
    Path away = Files.move(marker, archive.resolve("away"));
    return () -> Files.move(away, marker);
  }

  private String archiveStatus() {
    return InfoFields.of(client, "nds").get("nds_archive_status");
  }

  private RespClient followNewMaster() {
    int port = fleet.nds(Replicating.NO_SYNC_DELAY).port();
    RespClient master = fleet.client(port);
    master.line("SET port " + port);
    Replicating.follow(client, port);
    Replicating.awaitLevel(master, client);
    return master;
  }

  /** Makes a save fail by putting a directory in the place of its file. */
  private Remedy obstruct(String file, String command, String statusField) throws IOException {
    Path obstacle = Files.createDirectory(server.directory().resolve(file));
    fleet.own(() -> Files.deleteIfExists(obstacle));
    client.line(command);
    Replicating.awaitField(client, statusField, "err");
    return () -> {
      Files.delete(obstacle);
      Eventually.holds("it is accepted", () -> !client.line(command).isError());
    };
  }

  private Remedy failCheckpoint(String command, String statusField) {
    disk.fail(Operation.SNAPSHOT);
    client.line(command);
    Replicating.awaitField(client, statusField, "err");
    return () -> {
      disk.mend();
      run(command);
    };
  }

  private void damageOneValue() throws IOException {
    try (RespClient writer = server.connect()) {
      writer.call("SET", "victim", VALUE);
    }
    server.restart();
    for (Path file : DurableFiles.list(server.directory().resolve("freezer"))) {
      String content = file.toString().endsWith(".sst") ? Files.readString(file, ISO_8859_1) : "";
      if (content.contains(VALUE)) {
        Files.writeString(file, content.replace(VALUE, "R" + VALUE.substring(1)), ISO_8859_1);
      }
    }
    server.restart();
  }

  private void startScript(String script) {
    RespClient caller = fleet.client(server.port());
    caller.send("EVAL", script, 0);
    caller.flush();
  }

  private void run(String... commands) {
    for (String command : List.of(commands)) {
      assertThat(client.line(command).isError()).as(command).isFalse();
    }
  }

  private void awaitRefusal(String command, String code) {
    Eventually.holds(
        command + " gets " + code, () -> client.line(command).toString().contains(code + " "));
  }
}
