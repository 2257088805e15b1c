package nds.tools.crash;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static nds.tools.crash.Writes.words;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import nds.engine.io.DurableFiles;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import nds.tools.SeaweedFs;
import nds.tools.ToolRun;
import nds.tools.process.Workspace;

/**
 * Kills an archiving server and its S3 server at random under writes, and then restores random
 * moments. Each must equal what Redis holds after the writes until that moment, of those that
 * survived the crashes. The test takes the times from its own clock, and not from the archive.
 */
final class ArchiveCrashes implements Closeable {
  private static final String URL = "s3://" + SeaweedFs.BUCKET + "/archive";
  private static final int MAXMEMORY_MEGABYTES = 32;
  private static final int RSS_ALLOWANCE_MEGABYTES = 192;

  // A run's length is counted in writes, so that a slow machine tests as much as a fast one.
  private static final int MIN_RUN_WRITES = 300;
  private static final int MAX_RUN_WRITES = 1500;

  /** The writes go on during this delay, so a kill may come in the middle of any. */
  private static final int MAX_KILL_DELAY_MILLIS = 50;

  /** The spool keeps a base for each of four timelines. */
  private static final int MAX_WAITING_BASES = 4;

  /** A write took effect between two times. */
  private record Write(List<Object[]> commands, long sentMillis, long answeredMillis) {}

  private final long seed;
  private final Random random;
  private final Writes writes;
  private final Fleet fleet = new Fleet();
  private final Workspace workspace = fleet.own(Workspace.inTemporaryDirectory());
  private final Path dir = workspace.directory().resolve("data");
  private final Path keyFile = workspace.directory().resolve("key");
  private final RespClient reference;
  private final History history;
  private final SeaweedFs s3;

  /** The writes that survived, for each run of the server that has any. */
  private final List<List<Write>> runs = new ArrayList<>();

  private NdsProcess server;
  private RespClient client;
  private int kills;
  private int s3Kills;
  private long lostWrites;
  private long peakRssBytes;
  private int restores;

  ArchiveCrashes(long seed) throws IOException {
    this.seed = seed;
    random = new Random(seed);
    writes = Writes.ofRedis8(seed);
    try {
      // Redis ends a timeout at its next tick, and some writes wait for one.
      reference = fleet.client(fleet.redis(Peer.REDIS_8_8, "hz 200").port());
      history = new History(seed, reference);
      Files.writeString(keyFile, "5a".repeat(32));
      s3 = fleet.own(SeaweedFs.start());
      start();
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Kills NDS that often, and SeaweedFS in every third run, from the first. */
  void crash(int count) throws IOException {
    for (int run = 0; run < count; run++) {
      awaitBase();
      history.begin(client);
      List<Write> sent = writeUntilKilled(run % 3 == 0);
      start();
      lostWrites += history.assertHoldsAPrefix(client);
      if (history.kept() > 0) {
        runs.add(sent.subList(0, history.kept()));
      }
    }
    s3.awaitReady();
    Eventually.holds(
        () -> "all is archived: " + InfoFields.of(client, "nds"),
        () ->
            InfoFields.number(client, "nds_archive_pending_bases") == 0
                && InfoFields.number(client, "nds_archive_spool_bytes") == 0);
    server.kill9();
    ToolRun.nds("verify", URL, "--key-file", keyFile).expect(0);
  }

  /**
   * Restores the last surviving write of each run, which only the next start has shipped, and that
   * many random moments.
   */
  void restoreRandomMoments(int count) throws IOException {
    List<Long> moments = new ArrayList<>();
    runs.forEach(run -> moments.add(run.get(run.size() - 1).sentMillis));
    for (int i = 0; i < count; i++) {
      List<Write> run = runs.get(random.nextInt(runs.size()));
      moments.add(random.nextLong(run.get(0).sentMillis, run.get(run.size() - 1).sentMillis + 1));
    }
    moments.sort(null);

    reference.line("FLUSHALL");
    reference.line("FUNCTION FLUSH");
    List<Write> all = runs.stream().flatMap(List::stream).toList();
    int applied = 0;
    for (long moment : moments) {
      try {
        applied = assertEqualsModel(restore(moment), moment, all, applied);
      } catch (AssertionError e) {
        throw new AssertionError("seed " + seed + ", at " + Instant.ofEpochMilli(moment), e);
      }
    }
  }

  void report(PrintStream out) {
    out.printf(
        "%d kills of NDS and %d of SeaweedFS. %d writes survived, and %d acknowledged ones did not.%n"
            + "%d moments restored. The server's peak RSS was %d MB.%n",
        kills,
        s3Kills,
        runs.stream().mapToInt(List::size).sum(),
        lostWrites,
        restores,
        peakRssBytes >> 20);
  }

  @Override
  public void close() throws IOException {
    try {
      fleet.afterEach(null);
    } catch (Exception e) {
      throw new IOException(e);
    }
  }

  private void start() throws IOException {
    server =
        fleet.own(
            NdsProcess.start(
                s3::configure,
                dir,
                "maxmemory " + MAXMEMORY_MEGABYTES + "mb",
                "nds-archive " + URL,
                "nds-archive-key-file " + keyFile,
                "nds-archive-lag 1",
                "nds-archive-interval 2"));
    client = fleet.client(server.port());
  }

  /**
   * A timeline can be restored only if its base was taken before the crash, and was not given up
   * for those of later starts.
   */
  private void awaitBase() throws IOException {
    if (InfoFields.number(client, "nds_archive_pending_bases") >= MAX_WAITING_BASES) {
      s3.awaitReady();
    }
    InfoFields.await(client, "nds_archive_pending_bases", bases -> bases < MAX_WAITING_BASES);
    Eventually.holds(
        "the first base has been taken",
        () -> {
          Map<String, String> info = InfoFields.of(client, "nds");
          return !info.get("nds_archive_last_base_time").equals("0")
              || hasBaseInSpool(info.get("nds_archive_timeline"));
        });
  }

  private boolean hasBaseInSpool(String timeline) {
    try (Stream<Path> files = Files.walk(dir.resolve("freezer.archive"))) {
      return files.anyMatch(file -> file.toString().matches(".*/" + timeline + "/snapshot_[^/]*"));
    } catch (IOException | UncheckedIOException changedMeanwhile) {
      return false;
    }
  }

  /** Returns the writes that were sent. The last may have got no answer. */
  private List<Write> writeUntilKilled(boolean killsS3) throws IOException {
    int killAt = random.nextInt(MIN_RUN_WRITES, MAX_RUN_WRITES);
    int killS3At = killsS3 ? random.nextInt(killAt) : -1;
    Random choices = new Random(random.nextLong());
    CompletableFuture<Void> s3Killer = CompletableFuture.completedFuture(null);
    CompletableFuture<Void> killer = CompletableFuture.completedFuture(null);
    List<Write> sent = new ArrayList<>();
    for (boolean isAlive = true; isAlive; ) {
      if (sent.size() == killS3At) {
        s3Killer = after(choices.nextInt(MAX_KILL_DELAY_MILLIS), this::restartS3);
      } else if (sent.size() == killAt) {
        killer = after(choices.nextInt(MAX_KILL_DELAY_MILLIS), this::killServer);
      }
      List<Object[]> write = nextWrite(choices);
      long sentMillis = System.currentTimeMillis();
      try {
        history.write(client, write);
      } catch (UncheckedIOException killed) {
        killer.join();
        isAlive = false;
      }
      sent.add(new Write(write, sentMillis, System.currentTimeMillis()));
    }
    s3Killer.join();
    assertThat(server.awaitExit()).as(server.output()).isEqualTo(Victim.KILLED);
    assertThat(server.output()).doesNotContain(SeaweedFs.SECRET_KEY, Files.readString(keyFile));
    return sent;
  }

  private List<Object[]> nextWrite(Random choices) {
    return switch (choices.nextInt(100)) {
      case 0 -> expiringWrite(choices.nextInt(Writes.DATABASES), choices.nextInt());
      case 1, 2, 3 ->
          List.of(
              words("SELECT", History.COUNTER_DATABASE),
              words("SET", "brief" + choices.nextInt(50), "v", "PX", 1 + choices.nextInt(500)));
      default -> writes.next();
    };
  }

  /**
   * Copies a key and a field to where they are compared, just before they expire and just after. A
   * replay gets other copies if it lets them expire too early, or not at all.
   */
  private static List<Object[]> expiringWrite(int database, int value) {
    return List.of(
        words("SELECT", History.COUNTER_DATABASE),
        words("MULTI"),
        words("SET", "lease", value, "PX", 2),
        words("HSET", "leases", "lasting", value),
        words("HSETEX", "leases", "PX", 2, "FIELDS", 1, "brief", value),
        words("APPEND", "lease", "-before"),
        words("COPY", "lease", "copy", "REPLACE"),
        words("PERSIST", "copy"),
        words("EXEC"),
        words("BLPOP", "nothing", "0.005"),
        words("MULTI"),
        words("APPEND", "lease", "-after"),
        words("HINCRBY", "leases", "brief", 1),
        words("COPY", "copy", "before", "DB", database, "REPLACE"),
        words("COPY", "lease", "after", "DB", database, "REPLACE"),
        words("COPY", "leases", "fields", "DB", database, "REPLACE"),
        words("EXEC"));
  }

  private void killServer() throws IOException {
    long rssBytes = server.peakRssBytes();
    server.kill9();
    kills++;
    peakRssBytes = Math.max(peakRssBytes, rssBytes);
    assertThat(rssBytes >> 20).isLessThanOrEqualTo(MAXMEMORY_MEGABYTES + RSS_ALLOWANCE_MEGABYTES);
  }

  /** The outage lasts as long as SeaweedFS takes to start, which spans a restart of NDS. */
  private void restartS3() throws IOException {
    s3.kill9();
    s3Kills++;
    s3.launch();
  }

  private Map<String, String> restore(long moment) throws IOException {
    Path restored = workspace.directory().resolve("restored");
    Instant until = Instant.ofEpochMilli(moment);
    ToolRun.nds("restore", URL, "--key-file", keyFile, "--until", until, "--dir", restored)
        .expect(0);
    restores++;
    try (NdsServer reader = NdsServer.start("dir " + restored);
        RespClient connection = reader.connect()) {
      return Contents.ofReplayed(connection);
    } finally {
      DurableFiles.deleteTree(restored);
    }
  }

  /**
   * Gives Redis the writes that were answered before the moment, and then, as needed, those that
   * were in flight. Returns the number of writes that Redis has had.
   */
  private int assertEqualsModel(
      Map<String, String> restored, long moment, List<Write> all, int alreadyApplied) {
    int applied = alreadyApplied;
    while (applied < all.size() && all.get(applied).answeredMillis < moment) {
      Writes.apply(all.get(applied++).commands, reference);
    }
    Map<String, String> model = Contents.ofReplayed(reference);
    while (!model.equals(restored)
        && applied < all.size()
        && all.get(applied).sentMillis <= moment) {
      Writes.apply(all.get(applied++).commands, reference);
      model = Contents.ofReplayed(reference);
    }
    Contents.assertEqual(restored, model);
    return applied;
  }

  private interface Fault {
    void cause() throws IOException;
  }

  private static CompletableFuture<Void> after(long millis, Fault fault) {
    return CompletableFuture.runAsync(
        () -> {
          try {
            fault.cause();
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        },
        CompletableFuture.delayedExecutor(millis, MILLISECONDS, task -> new Thread(task).start()));
  }
}
