package nds.tools.crash;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import nds.engine.io.DurableFiles;
import nds.tools.NdsProcess;
import nds.tools.crash.Durable.Entry;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;

/**
 * A temporary directory whose processes run with watch.c preloaded, which needs Linux and {@code
 * cc}. So it knows what they have synced, can kill one at a chosen step, and can lose power.
 */
final class WatchedDisk implements Closeable {
  static final Duration PATIENCE = Duration.ofMinutes(2);

  /**
   * A sync, rename, link, deletion or write to a log, such as the second "sync data/freezer/#.log".
   */
  record Step(String name, int occurrence) {}

  private final Workspace workspace = Workspace.inTemporaryDirectory();
  private final Path home = workspace.directory().toRealPath();
  private final Path root = Files.createDirectory(home.resolve("disk"));
  private final Path traceFile = home.resolve("trace");
  private final Path trapFile = home.resolve("trap");
  private final Path library = home.resolve("watch.so");
  private Trace trace;
  private int tracedBytes;

  WatchedDisk() throws IOException {
    try (InputStream source = WatchedDisk.class.getResourceAsStream("watch.c")) {
      Files.copy(source, home.resolve("watch.c"));
    }
    String compile = "cc -shared -fPIC -pthread -o watch.so watch.c -ldl";
    workspace.start(new ProcessBuilder(compile.split(" "))).awaitSuccess(PATIENCE);
    takeAllAsDurable();
  }

  Path resolve(String name) {
    return root.resolve(name);
  }

  NdsProcess startServer(Path dir, String... directives) throws IOException {
    trace().processEnded();
    return NdsProcess.start(this::watch, dir, directives);
  }

  /** Starts {@code nds} with these arguments. */
  Child start(Object... arguments) throws IOException {
    trace().processEnded();
    ProcessBuilder command = Launcher.command(Stream.of(arguments).map(String::valueOf).toList());
    watch(command);
    return workspace.start(command);
  }

  /** The process is killed just before that step, counted from now. */
  void setTrap(Step step) throws IOException {
    trace().trapSprang = false;
    Files.writeString(trapFile, step.occurrence() + " " + step.name() + "\n");
  }

  /** Returns whether it killed. */
  boolean removeTrap() throws IOException {
    return Files.deleteIfExists(trapFile) && trace().trapSprang;
  }

  /** What has happened since everything was last taken as durable. */
  Trace trace() throws IOException {
    try (InputStream in = Files.newInputStream(traceFile)) {
      in.skipNBytes(tracedBytes);
      String added = new String(in.readAllBytes(), UTF_8);
      String whole = added.substring(0, added.lastIndexOf('\n') + 1);
      whole.lines().forEach(trace::follow);
      tracedBytes += whole.getBytes(UTF_8).length;
    }
    return trace;
  }

  /** Checks that all in a file or directory is synced, and each name on the way to it. */
  void assertDurable(Path path) throws IOException {
    Durable durable = trace().durable;
    for (Path part : tree(path)) {
      if (!Trace.DISPENSABLE.matcher(part.toString()).matches()) {
        assertThat(durable.hasAllOf(Entry.of(part))).as("%s is synced", part).isTrue();
      }
    }
    assertNameIsDurable(path);
  }

  void assertNameIsDurable(Path path) throws IOException {
    for (Path name = path; !name.equals(root); name = name.getParent()) {
      assertThat(trace().durable.hasName(Entry.of(name)))
          .as("the name %s is synced", name)
          .isTrue();
    }
  }

  /**
   * With no process running: takes away a random part of what was not synced, be it the end of a
   * file or a new name. Renames and deletions stay. Returns the bytes cut off RocksDB's logs.
   */
  long losePower(Random random) throws IOException {
    Durable durable = trace().durable;
    long logBytes = 0;
    for (Path path : tree(root)) {
      boolean isLog = path.toString().endsWith(".log");
      if (path.equals(root) || !Files.exists(path) || (!isLog && random.nextInt(4) == 0)) {
        continue;
      }
      Entry entry = Entry.of(path);
      long unsyncedBytes = entry.bytes() - durable.bytesOf(entry);
      if (!durable.hasName(entry) && !trace.wasRenamed(entry) && random.nextBoolean()) {
        DurableFiles.deleteTree(path);
      } else if (unsyncedBytes > 0) {
        long lostBytes =
            random.nextInt(3) == 0 ? unsyncedBytes : 1 + random.nextLong(unsyncedBytes);
        try (FileChannel file = FileChannel.open(path, WRITE)) {
          file.truncate(entry.bytes() - lostBytes);
        }
        logBytes += isLog ? lostBytes : 0;
      }
    }
    takeAllAsDurable();
    return logBytes;
  }

  /** With no process running. It starts a new trace. */
  void takeAllAsDurable() throws IOException {
    Files.write(traceFile, new byte[0]);
    tracedBytes = 0;
    trace = new Trace();
    for (Path path : tree(root)) {
      trace.durable.add(Entry.of(path));
    }
  }

  @Override
  public void close() throws IOException {
    workspace.close();
  }

  /** Parents come before what they hold. */
  static List<Path> tree(Path top) throws IOException {
    try (Stream<Path> paths = Files.walk(top)) {
      return paths.sorted().toList();
    }
  }

  void watch(ProcessBuilder command) {
    // These processes die before the optimising compiler has paid off.
    command.environment().put("NDS_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1");
    command.environment().put("LD_PRELOAD", library.toString());
    command.environment().put("WATCH_ROOT", root.toString());
    command.environment().put("WATCH_TRACE", traceFile.toString());
    command.environment().put("WATCH_TRAP", trapFile.toString());
  }
}
