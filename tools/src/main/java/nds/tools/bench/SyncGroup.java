package nds.tools.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.RespClient;

/** A full sync to an empty replica of the same product. */
final class SyncGroup {
  private static final int GIGABYTE_KEYS = 3_400_000;
  private static final Duration TIMEOUT = Duration.ofMinutes(10);

  private SyncGroup() {}

  static Group create(Scale size) {
    StringKeys keys = new StringKeys(size.of(GIGABYTE_KEYS));
    return new Group(
        "sync",
        64,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "%,d keys, from REPLICAOF until the replica has them all.%nRedis syncs with no delay, and its replica writes no append-only file.",
            keys.count()),
        List.of(
            Workload.timed(
                    "full-sync", keys::ensureLoaded, (server, scale) -> sync(server, keys.count()))
                .repeated(Workload.Repetition.UNWARMED)));
  }

  private static List<Reading> sync(BenchServer master, int keys) throws IOException {
    master.connection().call("CONFIG", "SET", "repl-diskless-sync-delay", 0);
    try (BenchServer replicaServer = master.another()) {
      RespClient replica = replicaServer.connection();
      replica.call("CONFIG", "SET", "appendonly", "no", "repl-diskless-load", "on-empty-db");
      long startNanos = System.nanoTime();
      replica.call("REPLICAOF", Loopback.HOST, master.port());
      boolean up =
          Poll.until(TIMEOUT, () -> replica.info("replication", "master_link_status").equals("up"));
      long elapsedNanos = System.nanoTime() - startNanos;
      if (!up || replica.callFor(Long.class, "DBSIZE") != keys) {
        throw new IOException("the replica did not get all " + keys + " keys");
      }
      return List.of(Reading.throughput(keys, elapsedNanos), Reading.seconds("time", elapsedNanos));
    }
  }
}
