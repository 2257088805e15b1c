package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import nds.engine.io.DurableFiles;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Repetition;
import nds.tools.process.FileTrees;
import nds.tools.process.Launcher;

/** {@code nds restore} from an archive in a directory, beside Redis's loading of an AOF. */
final class RestoreGroup {
  private static final int COMMANDS_PER_SECOND = 200_000;

  private final Action base;
  private final int commands;
  private final IntFunction<Object[]> command;
  private final Map<BenchServer, Path> archives = new HashMap<>();
  private long keys;

  /** Describes a history: the data of its base, and the commands of its log. */
  private RestoreGroup(Action base, int commands, IntFunction<Object[]> command) {
    this.base = base;
    this.commands = commands;
    this.command = command;
  }

  static Group create(Scale size) {
    int commands = size.of(2_000_000);
    int hotKeys = size.of(100_000);
    int coldKeys = size.of(1_000_000);
    int baseKeys = size.of(3_000_000);
    RestoreGroup mixed = new RestoreGroup(Action.NOTHING, commands, i -> mixedWrite(i, hotKeys));
    RestoreGroup cold =
        new RestoreGroup(
            new StringKeys(coldKeys)::ensureLoadedInOrder,
            commands,
            i -> new Object[] {"APPEND", Names.of(randomKey(i, coldKeys)), "x"});
    RestoreGroup onlyBase =
        new RestoreGroup(new StringKeys(baseKeys)::ensureLoadedInOrder, 0, i -> new Object[0]);
    return new Group(
        "restore",
        256,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "Restores from an archive in a directory, timed from the launch of the process:%n"
                + "%,d of SET, INCR, HSET, LPUSH and ZADD on %,d keys; as many APPENDs to%n"
                + "a base of %,d keys; and a base of %,d keys alone, beside cp -r and a sync.%n"
                + "Redis starts from an append-only file of the same history.",
            commands,
            hotKeys,
            coldKeys,
            baseKeys),
        List.of(
            mixed.replay("replay"),
            cold.replay("replay-cold"),
            Workload.timed(
                    "restore-base",
                    Action.once(onlyBase::record),
                    (server, scale) -> onlyBase.compareWithCopy(server))
                .repeated(Repetition.UNWARMED)
                .needingNds()));
  }

  private Workload replay(String name) {
    return Workload.timed(name, Action.once(this::record), (server, scale) -> timeReplay(server))
        .repeated(Repetition.UNWARMED)
        .aimingAt(Target.atLeast(Reading.THROUGHPUT, COMMANDS_PER_SECOND).orRatio(0.5));
  }

  /** Redis keeps the history in its own AOF. For NDS, another server writes an archive. */
  private void record(BenchServer server) throws IOException {
    if (!server.isNds()) {
      server.empty();
      server.connection().call("CONFIG", "SET", "auto-aof-rewrite-percentage", 0);
      base.run(server);
      server.compact();
      writeLog(server);
      return;
    }
    Path archive = Files.createTempDirectory(server.workspace().directory(), "archive-");
    try (BenchServer source = server.another(new NdsProduct("--nds-archive", "" + archive))) {
      base.run(source);
      source.awaitIdle();
      source.snapshot();
      writeLog(source);
      source.awaitArchived();
    }
    FileTrees.sync(archive);
    archives.put(server, archive);
  }

  private void writeLog(BenchServer server) throws IOException {
    server.connection().pipeline(commands, command);
    server.flush();
    keys = server.countKeys();
  }

  private List<Reading> timeReplay(BenchServer server) throws IOException {
    long nanos;
    if (server.isNds()) {
      Path target = Files.createTempDirectory(server.workspace().directory(), "restored-");
      nanos = timeRestore(server, target);
      DurableFiles.deleteTree(target);
    } else {
      server.kill9();
      // A rewrite would leave the next run a snapshot to load, instead of the commands.
      nanos = server.restartWith(List.of("--auto-aof-rewrite-percentage", "0"), "DBSIZE");
      if (server.countKeys() != keys) {
        throw new IOException(server.countKeys() + " of " + keys + " keys were loaded");
      }
    }
    return List.of(Reading.throughput(commands, nanos), Reading.seconds("time", nanos));
  }

  private List<Reading> compareWithCopy(BenchServer server) throws IOException {
    Path parent = Files.createTempDirectory(server.workspace().directory(), "restored-");
    Path restored = parent.resolve("restored");
    Path copy = parent.resolve("copy");
    long restoreNanos = timeRestore(server, restored);
    long startNanos = System.nanoTime();
    server
        .workspace()
        .start(new ProcessBuilder("cp", "-r", "" + restored, "" + copy))
        .awaitSuccess(Product.TIMEOUT);
    FileTrees.sync(copy);
    long copyNanos = System.nanoTime() - startNanos;
    long bytes = FileTrees.sizeBytes(copy);
    DurableFiles.deleteTree(parent);
    return List.of(
        Reading.megabytes("size", bytes),
        Reading.seconds("time", restoreNanos),
        Reading.seconds("time of cp", copyNanos));
  }

  private long timeRestore(BenchServer server, Path target) throws IOException {
    List<String> words = List.of("restore", "" + archives.get(server), "--dir", "" + target);
    long startNanos = System.nanoTime();
    String output = server.workspace().start(Launcher.command(words)).awaitSuccess(Product.TIMEOUT);
    long nanos = System.nanoTime() - startNanos;
    if (!output.contains(String.format(Locale.ROOT, "Replayed %,d command", commands))
        || !output.contains(String.format(Locale.ROOT, "Restored %,d key", keys))) {
      throw new IOException("the restore is incomplete: " + output);
    }
    return nanos;
  }

  private static Object[] mixedWrite(int index, int keys) {
    int key = randomKey(index, keys);
    byte[] name = Names.of(key);
    return switch (key % 5) {
      case 0 -> new Object[] {"SET", name, Documents.of(index)};
      case 1 -> new Object[] {"INCR", name};
      case 2 -> new Object[] {"HSET", name, "field" + index % 10, index};
      case 3 -> new Object[] {"LPUSH", name, index};
      default -> new Object[] {"ZADD", name, index, "member" + index % 10};
    };
  }

  private static int randomKey(int index, int keys) {
    return new SplittableRandom(index).nextInt(keys);
  }
}
