package nds.engine.internal.store.space;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.io.DurableFiles;
import nds.engine.io.FreezerSwap;
import org.slf4j.LoggerFactory;

/**
 * Keeps the free space that deleting needs, since a deletion must be flushed and compacted before
 * it frees any. There are two margins, each enough for one compaction: one stays free, and the
 * other is a reserve file, which no other program can take. One thread at a time may use it.
 */
public final class DiskSpace {
  private static final long MB = 1 << 20;
  private static final long MIN_COMPACTION_BYTES = 2 * MB;
  private static final long MAX_COMPACTION_BYTES = 1024 * MB;
  private static final long MIN_FLUSH_BYTES = MB / 4;
  private static final int COMPACTIONS_PER_LIMIT = 8;
  private static final long EMPTY_FREEZER_MARGIN_BYTES = 64 * MB;

  /** The reserve file grows only below this much free space, and is deleted at twice as much. */
  private static final long PLENTY_BYTES = 4 * MAX_COMPACTION_BYTES;

  /** The reserve grows by this much at a time, because flushes wait while it is written. */
  private static final long RESERVE_GROWTH_BYTES = 32 * MB;

  private final Path freezer;
  private final File disk;
  private final File reserve;
  private long compactionBytes;
  private long freezerBytes;
  private long bytes;
  private boolean isLow;

  public DiskSpace(Path dataDirectory) {
    freezer = dataDirectory.resolve(FreezerSwap.FREEZER);
    disk = dataDirectory.toFile();
    reserve = dataDirectory.resolve("freezer.reserve").toFile();
    measureAll();
  }

  /** The room that one flush or compaction may need on the disk of this directory. */
  public static long compactionBytes(Path directory) {
    long totalBytes = directory.toFile().getTotalSpace();
    return totalBytes == 0
        ? MAX_COMPACTION_BYTES
        : Math.max(MIN_COMPACTION_BYTES, Math.min(totalBytes / 10, MAX_COMPACTION_BYTES));
  }

  /** Like {@link #compactionBytes(Path)}, under a limit on disk space, which is 0 for none. */
  public static long compactionBytes(Path directory, long limitBytes) {
    long ofDisk = compactionBytes(directory);
    return limitBytes == 0
        ? ofDisk
        : Math.min(ofDisk, Math.max(MIN_COMPACTION_BYTES, limitBytes / COMPACTIONS_PER_LIMIT));
  }

  /** Returns the largest limit that keeps both margins free, and a third for the limit's slack. */
  public static long maxLimitBytes(Path directory) {
    long totalBytes = directory.toFile().getTotalSpace();
    return totalBytes == 0 ? Long.MAX_VALUE : totalBytes - 3 * compactionBytes(directory);
  }

  /** The depth of level 0 at which writers wait. Its files then fill one compaction. */
  public static int stallTables(long compactionBytes) {
    return (int) Math.max(8, Math.min(compactionBytes / (8 * MB), 32));
  }

  public int stallTables() {
    return stallTables(compactionBytes);
  }

  /** Measures the free space. A disk that reports no size is assumed to have plenty. */
  public void measure() {
    long usableBytes = disk.getUsableSpace();
    boolean isUnknown = usableBytes == 0 && disk.getTotalSpace() == 0;
    bytes = isUnknown ? 2 * PLENTY_BYTES : usableBytes + reserve.length();
    isLow = bytes < (isLow ? bytesToResume() : 2 * marginBytes());
  }

  /** Measures the free space, the size of the disk and, if space is short, that of the data. */
  public void measureAll() {
    compactionBytes = compactionBytes(disk.toPath());
    try {
      freezerBytes = disk.getUsableSpace() < PLENTY_BYTES ? DurableFiles.sizeOfFiles(freezer) : 0;
    } catch (IOException beingCreatedOrReplaced) {
      // The last size will do.
    }
    measure();
  }

  public boolean isLow() {
    return isLow;
  }

  /** The free space, including the reserve. */
  public long bytes() {
    return bytes;
  }

  public long bytesToResume() {
    return marginBytes() * 9 / 4;
  }

  /** The size at which a flush should start, so that level 0 can still be compacted. */
  public long flushBytes() {
    return Math.max(bytes * 2 / 5 / stallTables(), MIN_FLUSH_BYTES);
  }

  /** Grows the reserve file a little, or deletes it if it is too large or not needed. */
  public void adjustReserve() {
    long lackingBytes = Math.min(marginBytes() - reserve.length(), RESERVE_GROWTH_BYTES);
    if (bytes >= 2 * PLENTY_BYTES || lackingBytes < -marginBytes()) {
      releaseReserve();
    } else if (bytes < PLENTY_BYTES && !isLow && lackingBytes > 0) {
      // Noise, since zeros take no space on a file system that compresses.
      byte[] noise = new byte[256 * 1024];
      try (OutputStream out = Files.newOutputStream(reserve.toPath(), CREATE, APPEND)) {
        for (; lackingBytes > 0; lackingBytes -= noise.length) {
          ThreadLocalRandom.current().nextBytes(noise);
          out.write(noise);
        }
      } catch (IOException e) {
        LoggerFactory.getLogger(DiskSpace.class).debug("Cannot write {}", reserve, e);
      }
    }
  }

  /** Deletes the reserve file, and returns whether there was one. */
  public boolean releaseReserve() {
    return reserve.length() > 0 && reserve.delete();
  }

  /** The size of each margin. No compaction is larger than the data. */
  public long marginBytes() {
    return Math.min(compactionBytes, EMPTY_FREEZER_MARGIN_BYTES + freezerBytes);
  }
}
