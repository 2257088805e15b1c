package nds.engine.internal.freezer;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;
import org.slf4j.LoggerFactory;

/**
 * The free space that deleting needs, since a deletion must be flushed and compacted before it
 * frees any. Two margins are kept, each enough for one such step: one stays free, and the other is
 * a reserve file, which no other program can take. One thread at a time may use it.
 */
final class DiskRoom {
  private static final long MB = 1 << 20;
  private static final long MIN_STEP_BYTES = 2 * MB;
  private static final long MAX_STEP_BYTES = 1024 * MB;
  private static final long MIN_FLUSH_BYTES = MB / 4;
  private static final long EMPTY_FREEZER_MARGIN_BYTES = 64 * MB;

  /** With this much room there is no reserve file. It goes again at twice as much. */
  private static final long PLENTY_BYTES = 4 * MAX_STEP_BYTES;

  /** Flushes wait while the reserve is written. */
  private static final long RESERVE_GROWTH_BYTES = 32 * MB;

  private final Path freezer;
  private final File disk;
  private final File reserve;
  private long stepBytes;
  private long freezerBytes;
  private long bytes;
  private boolean isShort;

  DiskRoom(Path dataDirectory) {
    freezer = dataDirectory.resolve(FreezerSwap.FREEZER);
    disk = dataDirectory.toFile();
    reserve = dataDirectory.resolve("freezer.reserve").toFile();
    measureAll();
  }

  /** The room that one flush or compaction may need on the disk of this directory. */
  static long stepBytes(Path directory) {
    long totalBytes = directory.toFile().getTotalSpace();
    return totalBytes == 0
        ? MAX_STEP_BYTES
        : Math.max(MIN_STEP_BYTES, Math.min(totalBytes / 10, MAX_STEP_BYTES));
  }

  /** Writers wait while a family has this many tables in its first level, which is one step. */
  static int stallTables(long stepBytes) {
    return (int) Math.max(8, Math.min(stepBytes / (8 * MB), 36));
  }

  int stallTables() {
    return stallTables(stepBytes);
  }

  /** Quick. A disk that does not tell its size is left to fail a write. */
  void measure() {
    long usableBytes = disk.getUsableSpace();
    boolean isUnknown = usableBytes == 0 && disk.getTotalSpace() == 0;
    bytes = isUnknown ? 2 * PLENTY_BYTES : usableBytes + reserve.length();
    isShort = bytes < (isShort ? bytesToResume() : 2 * marginBytes());
  }

  /** Also the size of the disk, and of the data if that matters. */
  void measureAll() {
    stepBytes = stepBytes(disk.toPath());
    try {
      freezerBytes = disk.getUsableSpace() < PLENTY_BYTES ? DurableFiles.sizeOfFiles(freezer) : 0;
    } catch (IOException beingCreatedOrReplaced) {
      // The last size will do.
    }
    measure();
  }

  boolean isShort() {
    return isShort;
  }

  /** Free, with the reserve. */
  long bytes() {
    return bytes;
  }

  long bytesToResume() {
    return marginBytes() * 9 / 4;
  }

  /** At this size a flush should start, so that the first level's tables can still be compacted. */
  long flushBytes() {
    return Math.max(bytes * 2 / 5 / stallTables(), MIN_FLUSH_BYTES);
  }

  /** Brings the reserve a step nearer to its size. */
  void keepReserve() {
    long lackingBytes = Math.min(marginBytes() - reserve.length(), RESERVE_GROWTH_BYTES);
    if (bytes >= 2 * PLENTY_BYTES || lackingBytes < -marginBytes()) {
      giveUpReserve();
    } else if (bytes < PLENTY_BYTES && !isShort && lackingBytes > 0) {
      // Noise, since zeros take no space on a file system that compresses.
      byte[] noise = new byte[256 * 1024];
      try (OutputStream out = Files.newOutputStream(reserve.toPath(), CREATE, APPEND)) {
        for (; lackingBytes > 0; lackingBytes -= noise.length) {
          ThreadLocalRandom.current().nextBytes(noise);
          out.write(noise);
        }
      } catch (IOException e) {
        LoggerFactory.getLogger(DiskRoom.class).debug("Cannot write {}", reserve, e);
      }
    }
  }

  /** Returns whether there was one. */
  boolean giveUpReserve() {
    return reserve.length() > 0 && reserve.delete();
  }

  /** No compaction is larger than the data. */
  long marginBytes() {
    return Math.min(stepBytes, EMPTY_FREEZER_MARGIN_BYTES + freezerBytes);
  }
}
