package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import nds.server.testing.InfoFields;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import nds.tools.process.Poll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Kills the real process under writes, again and again on one directory. After each write a counter
 * goes up, so the restarted server tells how far it got. Redis is then given just those writes, and
 * must hold the same data.
 */
class CrashIT {
  private static final long SEED = Long.getLong("nds.seed", 1);
  private static final int ROUNDS = Integer.getInteger("nds.rounds", 6);
  private static final int COUNTER_DATABASE = Writes.DATABASES;
  private static final int BATCH_WRITES = 16;
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  private enum Flushes {
    /** NDS FLUSH once, and then only memory pressure: they are written as table files. */
    LARGE,
    /** NDS FLUSH without a pause: they go through RocksDB's log. */
    SMALL,
    /** Every acknowledged write is durable. */
    SYNCED
  }

  @TempDir Path dir;
  private final Random random = new Random(SEED);
  private final Writes writes = new Writes(SEED);

  /** This round's writes. The counts below are of its first ones. */
  private final List<List<Object[]>> sent = new ArrayList<>();

  private volatile int acknowledged;
  private int durable;
  private long evictions;

  @Test
  void theDiskAlwaysHoldsAPrefixOfHistory() throws IOException {
    try (RedisProcess redis = RedisProcess.start();
        RespClient reference = new RespClient(redis.port())) {
      for (int round = 0; round <= ROUNDS; round++) {
        try (NdsProcess server = NdsProcess.start(dir, "maxmemory 32mb", "save \"\"")) {
          assertRecoveredAPrefix(server, reference, "seed " + SEED + ", round " + round);
          if (round < ROUNDS) {
            writeUntilKilled(server, Flushes.values()[round % Flushes.values().length]);
          }
          assertThat(server.complaints()).isEmpty();
        }
      }
    }
    assertThat(evictions).isPositive();
  }

  private void assertRecoveredAPrefix(NdsProcess server, RespClient reference, String moment) {
    try (RespClient client = server.connect()) {
      client.call("SELECT", COUNTER_DATABASE);
      int counted = (int) client.line("INCRBY writes 0").number();
      assertThat(counted).as(moment).isBetween(durable, sent.size());
      sent.subList(0, counted).forEach(write -> apply(write, reference));
      Map<String, String> recovered = Contents.of(client, Writes.DATABASES);
      Map<String, String> expected = Contents.of(reference, Writes.DATABASES);
      if (!recovered.equals(expected) && counted < sent.size()) {
        // The last flush came between a write and its count.
        apply(sent.get(counted), reference);
        expected = Contents.of(reference, Writes.DATABASES);
      }
      assertThat(differences(recovered, expected)).as(moment).isEmpty();
      client.call("SELECT", COUNTER_DATABASE);
      client.line("DEL writes");
      assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
    }
    sent.clear();
    acknowledged = 0;
    durable = 0;
  }

  private void writeUntilKilled(NdsProcess server, Flushes flushes) throws IOException {
    int flushAt = random.nextInt(500);
    int killAt = flushAt + 1000 + random.nextInt(3000);
    try (RespClient writer = server.connect();
        RespClient admin = server.connect()) {
      admin.call("CONFIG", "SET", "nds-sync", flushes == Flushes.SYNCED ? "yes" : "no");
      CompletableFuture<Void> writing = inBackground(() -> write(writer));
      assertThat(Poll.until(PATIENCE, () -> acknowledged >= flushAt || writing.isDone())).isTrue();
      flush(admin);
      CompletableFuture<Void> flushing = inBackground(() -> keepFlushing(server, flushes));
      assertThat(Poll.until(PATIENCE, () -> acknowledged >= killAt || writing.isDone())).isTrue();
      evictions += InfoFields.number(admin, "nds_evictions");
      Poll.pause(Duration.ofMillis(random.nextInt(30)));
      server.kill9();
      CompletableFuture.allOf(writing, flushing).join();
    }
    assertThat(acknowledged).isGreaterThanOrEqualTo(killAt);
    if (flushes == Flushes.SYNCED) {
      durable = acknowledged;
    }
  }

  private void write(RespClient writer) {
    try {
      while (true) {
        for (int i = 0; i < BATCH_WRITES; i++) {
          List<Object[]> write = writes.next();
          sent.add(write);
          write.forEach(writer::send);
          writer.send("SELECT", COUNTER_DATABASE);
          writer.send("INCR", "writes");
        }
        for (int index = acknowledged; index < sent.size(); index++) {
          sent.get(index).forEach(command -> writer.read());
          writer.read();
          assertThat(writer.read()).isEqualTo(Reply.integer(index + 1));
          acknowledged = index + 1;
        }
      }
    } catch (UncheckedIOException killed) {
      // That is how every round ends.
    }
  }

  private void keepFlushing(NdsProcess server, Flushes flushes) {
    try (RespClient admin = server.connect()) {
      while (flushes == Flushes.SMALL) {
        flush(admin);
      }
    } catch (UncheckedIOException killed) {
      // That is how every round ends.
    }
  }

  private void flush(RespClient admin) {
    int covered = acknowledged;
    assertThat(admin.line("NDS FLUSH")).isEqualTo(Reply.OK);
    durable = covered;
  }

  private static CompletableFuture<Void> inBackground(Runnable work) {
    return CompletableFuture.runAsync(work, task -> new Thread(task).start());
  }

  private static void apply(List<Object[]> write, RespClient client) {
    write.forEach(client::send);
    write.forEach(command -> client.read());
  }

  private static List<String> differences(Map<String, String> actual, Map<String, String> wanted) {
    return Stream.concat(actual.keySet().stream(), wanted.keySet().stream())
        .filter(key -> !Objects.equals(actual.get(key), wanted.get(key)))
        .distinct()
        .limit(20)
        .map(key -> key + " is " + actual.get(key) + " and not " + wanted.get(key))
        .toList();
  }
}
