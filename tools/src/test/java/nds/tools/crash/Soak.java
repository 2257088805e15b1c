package nds.tools.crash;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.awaitLevel;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import nds.server.testing.Eventually;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import nds.tools.process.Workspace;

/** A master and its replica under a mixed load of fixed rate, whose data does not grow. */
final class Soak {
  private static final String MAXMEMORY = "maxmemory 32mb";
  private static final int TICKS_A_SECOND = 10;
  private static final int MIXED_WRITES_A_TICK = 10;
  private static final int EXPIRING_KEYS_A_TICK = 50;
  private static final int READS_A_TICK = 50;
  private static final int EXPIRING_DATABASE = Writes.DATABASES;

  /** Snapshots are taken, and keys live, for about this fraction of the run. */
  private static final int PERIODS = 60;

  private final Random random;
  private final Writes writes;
  private final long ticks;
  private final long periodMillis;
  private long expiringKeys;

  Soak(long seed, Duration length) {
    random = new Random(seed);
    writes = Writes.ofRedis8(seed);
    ticks = length.toSeconds() * TICKS_A_SECOND;
    periodMillis = Math.max(1000, Math.min(30_000, length.toMillis() / PERIODS));
  }

  /** Returns what the master and the replica used, once they are found equal. */
  List<Usage> run(PrintStream out) throws IOException {
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      Path masterDir = workspace.directory().resolve("master");
      Path replicaDir = workspace.directory().resolve("replica");
      String snapshots = "nds-snapshot-interval " + periodMillis / 1000;
      try (NdsProcess master = NdsProcess.start(masterDir, MAXMEMORY, snapshots);
          NdsProcess replica =
              NdsProcess.start(replicaDir, MAXMEMORY, "replicaof 127.0.0.1 " + master.port());
          RespClient writer = master.connect();
          RespClient follower = replica.connect()) {
        awaitField(follower, "master_link_status", "up");
        List<Usage> usages =
            List.of(
                new Usage("master", master, masterDir), new Usage("replica", replica, replicaDir));
        long startNanos = System.nanoTime();
        for (long tick = 0; tick < ticks; tick++) {
          LockSupport.parkNanos(
              startNanos + tick * 1_000_000_000 / TICKS_A_SECOND - System.nanoTime());
          write(writer);
          read(tick % 2 == 0 ? master : replica);
          for (int i = 0; tick % TICKS_A_SECOND == 0 && i < usages.size(); i++) {
            usages.get(i).sample();
          }
        }
        long seconds = Duration.ofNanos(System.nanoTime() - startNanos).toSeconds();
        assertEndEqual(writer, follower);
        out.printf(
            "%d s, %d commands, %d keys expired, %d flushes, %d rows evicted, %d full syncs.%n"
                + "The replica ended equal.%n",
            seconds,
            number(writer, "total_commands_processed"),
            expiringKeys,
            number(writer, "nds_flush_success"),
            number(writer, "nds_evictions"),
            number(writer, "sync_full"));
        Usage.print(usages, out);
        for (NdsProcess server : List.of(master, replica)) {
          assertThat(server.complaints()).allMatch(line -> line.matches("\\d+:S [\\w :.]+ \\* .*"));
          Usage.assertWithinBound(server, 32);
        }
        return usages;
      }
    }
  }

  private void write(RespClient master) {
    for (int i = 0; i < MIXED_WRITES_A_TICK; i++) {
      Writes.apply(writes.next(), master);
    }
    master.call("SELECT", EXPIRING_DATABASE);
    byte[] value = new byte[300];
    for (int i = 0; i < EXPIRING_KEYS_A_TICK; i++) {
      random.nextBytes(value);
      master.send(
          "SET", "session:" + expiringKeys++, value, "PX", 1 + random.nextLong(periodMillis));
    }
    for (int i = 0; i < EXPIRING_KEYS_A_TICK; i++) {
      assertThat(master.read()).isEqualTo(Reply.OK);
    }
  }

  /** Each time on a new connection, so that one which leaves something behind shows. */
  private void read(NdsProcess server) {
    try (RespClient reader = server.connect()) {
      reader.call("SELECT", random.nextInt(Writes.DATABASES));
      for (int i = 0; i < READS_A_TICK; i++) {
        reader.send(writes.nextRead());
      }
      for (int i = 0; i < READS_A_TICK; i++) {
        Reply reply = reader.read();
        assertThat(reply.isError()).as(reply::toString).isFalse();
      }
    }
  }

  private void assertEndEqual(RespClient master, RespClient replica) {
    Eventually.holds("all keys have expired", () -> number(master, "expired_keys") == expiringKeys);
    awaitLevel(master, replica);
    Contents.assertEqual(
        Contents.of(replica, EXPIRING_DATABASE + 1), Contents.of(master, EXPIRING_DATABASE + 1));
    Eventually.holds("there is a snapshot", () -> !master.line("NDS SNAPSHOTS").items().isEmpty());
    awaitField(master, "nds_last_snapshot_status", "ok");
    assertThat(number(replica, "unexpected_error_replies")).isZero();
  }
}
