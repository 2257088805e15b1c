package nds.tools.bench;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Optional;
import nds.tools.process.Child;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;

/**
 * Keeps a directory's files out of the operating system's page cache until it is closed. It needs
 * no privilege, and touches no other file's pages.
 */
final class CacheDropper implements Closeable {
  static final int PAUSE_MILLIS = 100;

  private static final Duration TIMEOUT = Duration.ofMinutes(1);
  private static final int PROBE_BYTES = 1 << 20;

  /**
   * Drops the files with dd, since Java has no posix_fadvise. Files deleted by compaction are
   * ignored. The loop ends when its input closes, so it never outlives the benchmark.
   */
  private static final String SCRIPT =
      """
      while :; do
        find "$0" -type f -size +64k -exec dd if={} iflag=nocache count=0 status=none ';'
        echo dropped
        read -t "$1"
        (($? > 128)) || exit 0
      done
      """;

  private final Child loop;

  /** Returns once every file has been dropped for the first time. */
  CacheDropper(Workspace workspace, Path directory) throws IOException {
    loop =
        workspace.start(
            new ProcessBuilder("bash", "-c", SCRIPT, "" + directory, "" + PAUSE_MILLIS / 1000.0));
    if (!Poll.until(TIMEOUT, () -> loop.output().contains("dropped\n"))) {
      throw loop.failure("did not drop the files of " + directory);
    }
  }

  /** Tries to drop a test file. Returns the reason if that does not work on this machine. */
  static Optional<String> whyUnavailable(Workspace workspace) throws IOException {
    if (!Usage.countsBytes()) {
      return Optional.of("this kernel does not count what a process reads from the device");
    }
    Path directory = Files.createTempDirectory(workspace.directory(), "probe-");
    Path probe = Files.createFile(directory.resolve("probe"));
    try (FileChannel file =
        FileChannel.open(probe, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
      file.write(ByteBuffer.allocate(PROBE_BYTES));
      file.force(true);
      try (CacheDropper dropper = new CacheDropper(workspace, directory)) {
        if (!file.map(FileChannel.MapMode.READ_ONLY, 0, file.size()).isLoaded()) {
          return Optional.empty();
        }
        String said = dropper.loop.output().lines().findFirst().orElseThrow();
        return Optional.of(
            said.equals("dropped")
                ? "files on "
                    + Files.getFileStore(directory).type()
                    + " stay in memory; give --dir a directory on a disk"
                : "it needs find and GNU dd: " + said);
      }
    }
  }

  @Override
  public void close() throws IOException {
    loop.input().close();
    loop.awaitSuccess(TIMEOUT);
  }
}
