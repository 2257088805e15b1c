package nds.server.resp;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntSupplier;

/**
 * The directory for replies that spill to files, and the limits that keep them from filling the
 * data's disk.
 */
public final class SpillSpace {
  private static final long BYTES_BETWEEN_CHECKS = 4 << 20;

  final Path directory;
  private final long maxClientBytes;
  private final long reserveBytes;
  private final int reservePercent;

  private final AtomicInteger openFiles = new AtomicInteger();
  private IntSupplier maxFiles = () -> Integer.MAX_VALUE;

  /** The bytes that may be written before free space is checked again. */
  private long grantedBytes;

  public SpillSpace(Path directory) {
    this(directory, 4L << 30, 1L << 30, 5);
  }

  /** The smaller of the two reserves is kept free on the disk. */
  public SpillSpace(Path directory, long maxClientBytes, long reserveBytes, int reservePercent) {
    this.directory = directory;
    this.maxClientBytes = maxClientBytes;
    this.reserveBytes = reserveBytes;
    this.reservePercent = reservePercent;
  }

  /** Limits the open files, so that RocksDB does not run out of descriptors. */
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
   * @param unsentBytes all that the client has yet to receive, including these bytes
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

  /** Throws unless the reserve stays free. A disk that reports no size is not checked. */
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
