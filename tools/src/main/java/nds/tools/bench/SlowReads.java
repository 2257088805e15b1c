package nds.tools.bench;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import nds.tools.process.Executables;
import nds.tools.process.Workspace;

/**
 * Adds a delay to each of one server's reads, as a disk on a network does. The delay comes from a
 * library that is compiled here and preloaded into the unchanged server. Reads on different threads
 * wait side by side.
 */
final class SlowReads {
  static final Duration DELAY = Duration.ofMillis(1);

  private static final String SOURCE = "slow-reads.c";

  private final Path library;
  private final Path tally;

  private SlowReads(Path directory) {
    library = directory.resolve("slow-reads.so");
    tally = directory.resolve("tally");
  }

  static SlowReads build(Workspace workspace) throws IOException {
    Path compiler =
        Executables.find("cc").orElseThrow(() -> new IOException("PATH has no C compiler, cc"));
    Path directory = Files.createTempDirectory(workspace.directory(), "slow-reads-");
    if (directory.toString().matches(".*[ :].*")) {
      throw new IOException("LD_PRELOAD cannot name a path with a space or colon: change --dir");
    }
    try (InputStream source = SlowReads.class.getResourceAsStream(SOURCE)) {
      Files.copy(Objects.requireNonNull(source, SOURCE), directory.resolve(SOURCE));
    }
    SlowReads reads = new SlowReads(directory);
    ProcessBuilder compile = new ProcessBuilder("" + compiler, "-shared", "-fPIC", SOURCE, "-ldl");
    compile.command().addAll(List.of("-DDELAY_NANOS=" + DELAY.toNanos(), "-o", "" + reads.library));
    workspace.start(compile.directory(directory.toFile())).awaitSuccess(Duration.ofMinutes(1));
    return reads;
  }

  /** Tries to build the library. Returns the reason if that does not work on this machine. */
  static Optional<String> whyUnavailable(Workspace workspace) {
    try {
      build(workspace);
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of("the library that delays reads cannot be built: " + e.getMessage());
    }
  }

  void preloadInto(ProcessBuilder command) {
    command.environment().merge("LD_PRELOAD", "" + library, (old, ours) -> ours + ":" + old);
    command.environment().put("SLOW_READS_TALLY", "" + tally);
  }

  void begin() throws IOException {
    Files.createFile(tally);
  }

  /** Ends the delays, and returns the number of reads that were delayed. */
  long end() throws IOException {
    long reads = Files.size(tally);
    Files.delete(tally);
    return reads;
  }
}
