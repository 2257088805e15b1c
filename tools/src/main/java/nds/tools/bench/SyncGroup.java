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
  private static final Duration PATIENCE = Duration.ofMinutes(10);

  private SyncGroup() {}

  static Group create(Scale size) {
    StringKeys keys = new StringKeys(size.of(GIGABYTE_KEYS));
    return new Group(
        "sync",
        64,
        PageCache.KEPT,
        String.format(
            Locale.ROOT,
            "%,d keys, from REPLICAOF until the replica has them all.%nRedis syncs with no delay, and its replica writes no append-only file.",
            keys.count()),
        List.of(
            Work.timed("full-sync", keys::ensureLoaded, (side, scale) -> sync(side, keys.count()))
                .repeated(Work.Repetition.UNWARMED)));
  }

  private static List<Sample> sync(Side master, int keys) throws IOException {
    master.connection().call("CONFIG", "SET", "repl-diskless-sync-delay", 0);
    try (Side follower = master.twin()) {
      RespClient replica = follower.connection();
      replica.call("CONFIG", "SET", "appendonly", "no", "repl-diskless-load", "on-empty-db");
      long startNanos = System.nanoTime();
      replica.call("REPLICAOF", Loopback.HOST, master.port());
      boolean up =
          Poll.until(
              PATIENCE,
              () ->
                  replica
                      .callFor(String.class, "INFO", "replication")
                      .contains("master_link_status:up"));
      long elapsedNanos = System.nanoTime() - startNanos;
      if (!up || replica.callFor(Long.class, "DBSIZE") != keys) {
        throw new IOException("the replica did not get all " + keys + " keys");
      }
      return List.of(Sample.throughput(keys, elapsedNanos), Sample.seconds("time", elapsedNanos));
    }
  }
}
