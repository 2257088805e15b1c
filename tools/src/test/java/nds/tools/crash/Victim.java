package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.Verification;
import nds.tools.NdsProcess;
import nds.tools.process.Child;

/** One data directory, the server or tool that has it open, and what it should hold. */
final class Victim implements Closeable {
  private static final long WRITER_PAUSE_NANOS = 5_000_000;
  static final int KILLED = 128 + 9;

  /** Files that are never synced, and that a power loss may therefore tear. */
  private static final String HARMLESS = ".*(NDS-SYNCED|freezer\\.hot-keys).*";

  /** Whether a {@link Donor}'s data may be found after the crash. */
  enum Replacement {
    NO,
    MAYBE,
    YES
  }

  /** The server that is never killed, and that gets the writes that have survived. */
  enum Reference {
    REDIS,

    /** For the types that the tests' Redis lacks. It evicts nothing and slices no command. */
    NDS
  }

  final Fleet fleet = new Fleet();
  final WatchedDisk disk = fleet.own(new WatchedDisk());
  final Path dir = disk.resolve("data");
  final Random random;
  final ModuleWrites moduleWrites;
  final Donor donor;
  final RespClient ndsReplica = fleet.client(fleet.nds().port());
  final RespClient redisReplica = fleet.client(fleet.redis(Peer.REDIS_8_8).port());

  History history;
  NdsProcess server;
  RespClient client;
  volatile Replacement replacement = Replacement.NO;
  volatile String newestSnapshot = "";
  long evictions;
  long lostWrites;

  private final RespClient redis = fleet.client(fleet.redis(Peer.REDIS_8_8).port());
  private Reference kindOfReference = Reference.REDIS;
  private RespClient reference = redis;
  private volatile CompletableFuture<Void> writer = CompletableFuture.completedFuture(null);
  private String scriptSha;
  private Child tool;
  private boolean isKilled;

  Victim(long seed) throws IOException {
    random = new Random(seed);
    history = new History(seed, reference);
    moduleWrites = new ModuleWrites(seed);
    donor = new Donor(~seed, fleet, disk.resolve("donor"));
    disk.takeAllAsDurable();
    start();
    begin();
  }

  /** Work that ends when the server is killed, if not before. */
  static CompletableFuture<Void> inBackground(Scenario.Action action, Victim victim) {
    return CompletableFuture.runAsync(
        () -> {
          try {
            action.run(victim);
          } catch (IOException | UncheckedIOException e) {
            victim.assertDies(e);
          }
        },
        task -> new Thread(task).start());
  }

  /** A change of the reference starts again from empty databases. */
  void compareWith(Reference kind) {
    if (kind == kindOfReference) {
      return;
    }
    kindOfReference = kind;
    reference =
        kind == Reference.REDIS
            ? redis
            : fleet.client(fleet.nds("maxmemory 256mb", "nds-long-command-pages 1000000").port());
    for (RespClient emptied : List.of(client, reference)) {
      emptied.line("FLUSHALL");
      emptied.line("FUNCTION FLUSH");
    }
    history = new History(random.nextLong(), reference);
    begin();
  }

  void write(int count) {
    history.write(client, count);
  }

  void write(List<List<Object[]>> writes) {
    writes.forEach(write -> history.write(client, write));
  }

  /** Flushes over and over until another connection has made these writes. */
  void writeWhileFlushing(List<List<Object[]>> writes) {
    RespClient connection = server.connect();
    writer =
        inBackground(
            victim -> {
              try (connection) {
                writes.forEach(write -> history.write(connection, write));
              }
            },
            this);
    while (!writer.isDone()) {
      flush();
    }
    flush();
  }

  void flush() {
    history.flush(client);
  }

  void evict() {
    history.makeDurable(client, "NDS EVICT");
    noteEvictions();
  }

  /** From now until the kill only this writer may write. */
  void keepWriting() {
    RespClient connection = server.connect();
    writer =
        inBackground(
            victim -> {
              try (connection) {
                while (true) {
                  history.write(connection, 4);
                  LockSupport.parkNanos(WRITER_PAUSE_NANOS);
                }
              }
            },
            this);
  }

  void stop() throws IOException {
    server.signal("TERM");
    assertThat(server.awaitExit()).isZero();
    history.expectAllAcknowledged();
  }

  /** Runs a tool that puts the donor's data in place. */
  void replaceWith(Object... arguments) throws IOException {
    replacement = Replacement.MAYBE;
    Child started = launch(arguments);
    int exitCode = started.awaitExit();
    assertThat(exitCode).as(started.output()).isIn(0, KILLED);
    if (exitCode == 0) {
      replacement = Replacement.YES;
    }
  }

  synchronized Child launch(Object... arguments) throws IOException {
    tool = disk.start(arguments);
    if (isKilled) {
      tool.kill9();
    }
    return tool;
  }

  /** Kills whatever runs on the directory. */
  void kill() throws IOException {
    synchronized (this) {
      isKilled = true;
      server.kill9();
      if (tool != null) {
        tool.kill9();
      }
    }
    writer.join();
  }

  /** Checks the directory as the crash left it, and then the restarted server. */
  void recover() throws IOException {
    assertThat(server.complaints())
        .filteredOn(line -> !line.matches("\\d+:[MS] [\\w :.]+ \\* .*|" + HARMLESS))
        .as("the server's complaints")
        .isEmpty();
    client.close();
    server.close();
    Verification verified = Verification.of(dir, Progress.NONE);
    verified.requireSound();
    start();
    if (Donor.hasReplacedDataOf(client)) {
      assertThat(replacement).isNotEqualTo(Replacement.NO);
      donor.replaceDataOf(reference);
      Contents.assertEqual(Contents.ofReplayed(client), Contents.ofReplayed(reference));
    } else {
      assertThat(replacement).as("the old data is back").isNotEqualTo(Replacement.YES);
      lostWrites += history.assertHoldsAPrefix(client);
      assertThat(client.call("EVALSHA", scriptSha, 0)).isEqualTo(Reply.integer(1));
    }
    assertThat(verified.keys()).as("keys that verify counted").isEqualTo(keysOfAllDatabases());
    noteEvictions();
  }

  /** Starts the next stretch of history. */
  void begin() {
    replacement = Replacement.NO;
    scriptSha = client.call("SCRIPT", "LOAD", "return 1 -- " + random.nextInt()).text();
    history.begin(client);
  }

  @Override
  public void close() throws IOException {
    client.close();
    server.close();
    try {
      fleet.afterEach(null);
    } catch (Exception e) {
      throw new IOException(e);
    }
  }

  private void start() throws IOException {
    server = disk.startServer(dir, "maxmemory 32mb", "save \"\"", "nds-snapshot-keep 1");
    client = server.connect();
    isKilled = false;
  }

  private void noteEvictions() {
    evictions += InfoFields.number(client, "nds_evictions");
    client.line("NDS CLEARSTATS");
  }

  private long keysOfAllDatabases() {
    long keys = 0;
    for (int database = 0; database <= History.COUNTER_DATABASE; database++) {
      client.call("SELECT", database);
      keys += client.call("DBSIZE").number();
    }
    return keys;
  }

  /** A connection may break for no other reason. */
  private void assertDies(Exception broken) {
    try {
      assertThat(server.awaitExit()).as("the exit code, after %s", broken).isEqualTo(KILLED);
    } catch (IOException stillAlive) {
      throw new AssertionError(stillAlive.getMessage(), broken);
    }
  }
}
