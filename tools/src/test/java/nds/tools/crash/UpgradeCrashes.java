package nds.tools.crash;

import static nds.tools.crash.Writes.words;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.internal.format.FormatVersion;
import nds.engine.io.DurableFiles;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Replicating;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.Verification;
import nds.tools.Format1Data;
import nds.tools.NdsProcess;
import nds.tools.crash.WatchedDisk.Step;
import nds.tools.process.Workspace;

/**
 * Kills the real process again and again while it takes writes and builds the key directory of data
 * from format 1. Every other kill is followed by a power loss. The checks run on a copy of the
 * data, because the upgrade would otherwise end during them.
 */
final class UpgradeCrashes implements Closeable {
  /** Long names make a slice of the key directory hold few keys, so that there are many slices. */
  private static final String PADDING = ":" + "k".repeat(2000);

  private static final int FIRST_WRITES = 200;
  private static final int MOST_FLUSHES = 4;
  private static final List<String> STEPS =
      List.of("sync data/freezer/#.log", "write data/freezer/#.log", "link data/freezer/#.sst");

  private final Fleet fleet = new Fleet();
  private final WatchedDisk disk = fleet.own(new WatchedDisk());
  private final Workspace scratch = fleet.own(Workspace.inTemporaryDirectory());
  private final Path dir = disk.resolve("data");
  private final RespClient reference = fleet.client(fleet.redis(Peer.REDIS_8_8).port());
  private final long seed;
  private final Random random;
  private final History history;
  private final int paddedKeys;
  private long keysBeforeUpgrade;
  private int kills;
  private int killsDuringUpgrade;
  private int killsAfterWrites;
  private int upgrades;

  /** About 500 padded keys make one slice. */
  UpgradeCrashes(long seed, int paddedKeys) throws IOException {
    this.seed = seed;
    this.paddedKeys = paddedKeys;
    random = new Random(seed);
    history = new History(seed, reference);
  }

  /** Upgrades new data, with kills until the upgrade has ended or there were so many. */
  void upgrade(Format1Data source, int mostKills) throws IOException {
    prepare(source);
    boolean isUpgrading = true;
    for (int round = 0; isUpgrading && round < mostKills; round++) {
      Step trap =
          new Step(STEPS.get(round == 0 ? 0 : random.nextInt(STEPS.size())), 1 + random.nextInt(3));
      try {
        isUpgrading = killAndCheck(trap, round % 4 == 0);
      } catch (IOException | RuntimeException | AssertionError e) {
        throw new AssertionError(
            "seed %d, kill %d, at %s: %s".formatted(seed, kills, trap, e.getMessage()), e);
      }
    }
    finish();
    upgrades++;
  }

  int killsDuringUpgrade() {
    return killsDuringUpgrade;
  }

  void report(PrintStream out) {
    out.printf(
        "%d upgrades and %d kills, %d of which left the key directory incomplete.%n"
            + "%d of those came after the server had acknowledged writes.%n",
        upgrades, kills, killsDuringUpgrade, killsAfterWrites);
  }

  @Override
  public void close() throws IOException {
    try {
      fleet.afterEach(null);
    } catch (Exception e) {
      throw new IOException(e);
    }
  }

  private void prepare(Format1Data source) throws IOException {
    List<List<Object[]>> writes = new ArrayList<>();
    Stream.generate(Writes.ofRedis7(random.nextLong())::next)
        .limit(FIRST_WRITES)
        .forEach(writes::add);
    for (int first = 0; first < paddedKeys; first += 100) {
      List<Object[]> batch = new ArrayList<>();
      for (int number = first; number < first + 100; number++) {
        batch.addAll(onPaddedKey(number, random.nextInt(3)));
      }
      writes.add(batch);
    }
    reference.line("FLUSHALL");
    reference.line("FUNCTION FLUSH");
    writes.forEach(write -> Writes.apply(write, reference));
    DurableFiles.deleteTree(dir);
    source.write(
        dir,
        server -> {
          writes.forEach(write -> Writes.apply(write, server));
          history.begin(server);
        });
    keysBeforeUpgrade = Verification.of(dir, Progress.NONE).keys();
    assertThat(keysBeforeUpgrade).isGreaterThan(paddedKeys);
    disk.takeAllAsDurable();
  }

  /** Returns whether the upgrade is still unfinished. */
  private boolean killAndCheck(Step trap, boolean trapsTheStart) throws IOException {
    writeUntilKilled(trap, trapsTheStart);
    assertThat(disk.trace().faults).isEmpty();
    if (++kills % 2 == 0) {
      disk.losePower(random);
    }
    Verification.of(dir, Progress.NONE).requireSound();
    boolean isUpgrading = isUpgrading();
    killsDuringUpgrade += isUpgrading ? 1 : 0;
    killsAfterWrites += isUpgrading && history.acknowledged() > 0 ? 1 : 0;
    try (NdsServer server = NdsServer.start("dir " + copyOf(dir));
        RespClient client = server.connect()) {
      history.assertHoldsAPrefix(client);
      history.resume(client);
    }
    return isUpgrading;
  }

  private void writeUntilKilled(Step trap, boolean trapsTheStart) throws IOException {
    if (trapsTheStart) {
      disk.setTrap(trap);
    }
    try (NdsProcess server = disk.startServer(dir, "maxmemory 32mb", "save \"\"");
        RespClient client = server.connect()) {
      for (int flushes = 0; flushes < MOST_FLUSHES; flushes++) {
        for (int i = 0; i < 20; i++) {
          history.write(client, onPaddedKey(random.nextInt(paddedKeys), random.nextInt(8)));
        }
        if (flushes == 0 && !trapsTheStart) {
          disk.setTrap(trap);
        }
        history.write(client, 16);
        history.flush(client);
      }
    } catch (IOException | UncheckedIOException e) {
      assertThat(disk.trace().trapSprang).as("the trap killed the server, after %s", e).isTrue();
    }
    disk.removeTrap();
  }

  /** Lets the upgrade end, and checks the data and the snapshot from before it. */
  private void finish() throws IOException {
    try (NdsProcess server = disk.startServer(dir, "maxmemory 32mb");
        RespClient client = server.connect()) {
      Replicating.awaitField(client, "nds_upgrade_in_progress", "0");
      history.assertHoldsAPrefix(client);
    }
    assertThat(isUpgrading()).isFalse();
    Verification.of(dir, Progress.NONE).requireSound();
    Path snapshot = dir.resolve("snapshot_format-1");
    assertThat(FormatVersion.check(snapshot)).isOne();
    assertThat(Verification.of(snapshot, Progress.NONE).keys()).isEqualTo(keysBeforeUpgrade);
  }

  private List<Object[]> onPaddedKey(int number, int kind) {
    String key = "short" + number + PADDING;
    Object[] command =
        switch (kind) {
          case 0 -> words("SET", key, random.nextInt());
          case 1 -> words("SETEX", key, Writes.TTL_UNIT_SECONDS, random.nextInt());
          case 2 -> words("HSET", key, "field", random.nextInt());
          case 3 -> words("DEL", key);
          case 4 -> words("PERSIST", key);
          case 5 -> words("PEXPIREAT", key, Writes.FAR_OFF_MILLIS);
          case 6 -> words("MOVE", key, random.nextInt(Writes.DATABASES));
          default -> words("RENAME", key, "short" + random.nextInt(paddedKeys) + PADDING);
        };
    return List.of(words("SELECT", number % 2), command);
  }

  private boolean isUpgrading() {
    try (Engine engine = Engine.openReadOnly(new EngineOptions(dir))) {
      return engine.stats().isUpgrading();
    }
  }

  private Path copyOf(Path data) throws IOException {
    Path copy = scratch.directory().resolve("copy");
    DurableFiles.deleteTree(copy);
    DurableFiles.copyTree(data, copy);
    return copy;
  }
}
