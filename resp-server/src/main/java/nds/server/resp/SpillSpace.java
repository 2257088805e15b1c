package nds.server.resp;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntSupplier;

/** Where replies wait in files, and how much they may take of a disk that the data needs too. */
public final class SpillSpace {
  private static final long BYTES_BETWEEN_CHECKS = 4 << 20;

  final Path directory;
  private final long maxClientBytes;
  private final long reserveBytes;
  private final int reservePercent;

  private final AtomicInteger openFiles = new AtomicInteger();
  private IntSupplier maxFiles = () -> Integer.MAX_VALUE;

  /** What may be written before the disk is asked again. */
  private long grantedBytes;

  public SpillSpace(Path directory) {
    this(directory, 4L << 30, 1L << 30, 5);
  }

  /** The lesser of the two reserves stays free. */
  public SpillSpace(Path directory, long maxClientBytes, long reserveBytes, int reservePercent) {
    this.directory = directory;
    this.maxClientBytes = maxClientBytes;
    this.reserveBytes = reserveBytes;
    this.reservePercent = reservePercent;
  }

  /** Each file takes a descriptor, which the data needs too. */
  public void setMaxFiles(IntSupplier maxFiles) {
    this.maxFiles = maxFiles;
  }

  SpillFile newFile() throws IOException {
    if (openFiles.get() >= maxFiles.getAsInt()) {
      throw new ReplyTooLargeException(
          "reply is too large for memory, and other replies wait in all "
              + openFiles
              + " temporary files that the limit on open files allows");
    }
    SpillFile file = new SpillFile(directory, openFiles::decrementAndGet);
    openFiles.incrementAndGet();
    return file;
  }

  /**
   * Called before bytes are added to a file.
   *
   * @param unsentBytes all that the client has yet to receive, with these
   * @throws ReplyTooLargeException if they may not be added
   */
  void claim(int bytes, long unsentBytes) {
    if (unsentBytes > maxClientBytes) {
      throw new ReplyTooLargeException(
          "reply is too large: a client's unsent output may not exceed "
              + (maxClientBytes >> 20)
              + " MB");
    }
    if (bytes > grantedBytes) {
      requireFree(BYTES_BETWEEN_CHECKS);
      grantedBytes = BYTES_BETWEEN_CHECKS;
    }
    grantedBytes -= bytes;
  }

  /** A disk that does not tell its size is left to fail the write. */
  private void requireFree(long bytes) {
    File disk = directory.toFile();
    long keptBytes = Math.min(reserveBytes, disk.getTotalSpace() / 100 * reservePercent);
    if (keptBytes > 0 && disk.getUsableSpace() - bytes < keptBytes) {
      throw new ReplyTooLargeException(
          "reply is too large for memory, and a temporary file would leave less than "
              + (keptBytes >> 20)
              + " MB free in "
              + directory);
    }
  }
}
