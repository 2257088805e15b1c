package nds.engine.internal.store.recovery;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.CRC32C;
import nds.engine.io.DurableFiles;
import org.slf4j.LoggerFactory;

/**
 * The file {@code NDS-SYNCED}: how much of each of RocksDB's logs, and of its manifest, is durable.
 * That tells damage from a write that a crash left unfinished. It is written after the sync that it
 * reports, so it can lag behind the truth and never runs ahead. One thread at a time may use it.
 */
public final class SyncedSizes {
  private static final String LOG_SUFFIX = ".log";
  private static final String FILE_NAME = "NDS-SYNCED";
  private static final String CHECKSUM = "checksum ";

  private final Path freezer;
  private final TreeMap<String, Long> logs =
      new TreeMap<>(Comparator.comparingLong(SyncedSizes::numberOf));
  private String manifest = "";
  private long manifestBytes;
  private boolean isSynced = true;
  private boolean hasWarned;

  public SyncedSizes(Path freezer) {
    this.freezer = freezer;
  }

  /** Bytes by file name. Empty if nothing is known, as in a snapshot. */
  static Map<String, Long> read(Path freezer) throws IOException {
    Path file = freezer.resolve(FILE_NAME);
    String text = Files.exists(file) ? Files.readString(file, ISO_8859_1) : "";
    Map<String, Long> sizes = new HashMap<>();
    String lines = text.substring(0, Math.max(0, text.indexOf(CHECKSUM)));
    if (text.startsWith(withChecksum(lines))) {
      lines.lines().map(line -> line.split(" ")).forEach(w -> sizes.put(w[0], Long.valueOf(w[1])));
    } else if (!text.isEmpty()) {
      LoggerFactory.getLogger(SyncedSizes.class)
          .info(
              "{} is not whole, as can happen in a power loss. It holds no data, and is not used",
              file);
    }
    return sizes;
  }

  static void forget(Path freezer) throws IOException {
    Files.deleteIfExists(freezer.resolve(FILE_NAME));
  }

  public long newestLogBytes() {
    return logs.isEmpty() ? 0 : sizeOf(logs.lastKey());
  }

  /**
   * Records the logs' sizes. They must all be synced, and no write may be running.
   *
   * @param newestLogBytesBefore as it was just before the last write
   */
  public void noteLogs(long newestLogBytesBefore) {
    try {
      // Listing a directory of many tables is slow, and needless while the same log grows.
      if (newestLogBytes() <= newestLogBytesBefore) {
        logs.clear();
        try (var files = Files.newDirectoryStream(freezer)) {
          for (Path file : files) {
            if (isLog(file)) {
              logs.put(String.valueOf(file.getFileName()), 0L);
            }
          }
        }
      }
      logs.replaceAll((name, before) -> sizeOf(name));
      logs.values().removeIf(bytes -> bytes == 0);
      measureManifest();
      write();
    } catch (IOException e) {
      warnOnce(e);
    }
  }

  /** Catches up with flushes and compactions, and makes the file itself durable. */
  public void sync() {
    if (manifest.isEmpty()) {
      return;
    }
    try {
      // In this order, so that the manifest covers the record that made a log needless.
      boolean logsWent = logs.keySet().removeIf(name -> sizeOf(name) == 0);
      if (measureManifest() || logsWent) {
        write();
      }
      if (!isSynced) {
        DurableFiles.sync(freezer.resolve(FILE_NAME));
        isSynced = true;
      }
    } catch (IOException e) {
      warnOnce(e);
    }
  }

  static String currentManifest(Path freezer) throws IOException {
    return Files.readString(freezer.resolve("CURRENT"), ISO_8859_1).strip();
  }

  static boolean isLog(Path file) {
    String name = String.valueOf(file.getFileName());
    return name.endsWith(LOG_SUFFIX) && name.matches("\\d{1,18}\\.log");
  }

  static long numberOf(String log) {
    return Long.parseLong(log.replace(LOG_SUFFIX, ""));
  }

  /** Syncs the manifest and records its size, if that has changed. Returns whether it had. */
  private boolean measureManifest() throws IOException {
    long bytes = manifest.isEmpty() ? 0 : sizeOf(manifest);
    if (bytes != 0 && bytes == manifestBytes) {
      return false;
    }
    String current = currentManifest(freezer);
    bytes = sizeOf(current);
    try {
      DurableFiles.sync(freezer.resolve(current));
    } catch (NoSuchFileException replacedJustNow) {
      return false;
    }
    manifest = current;
    manifestBytes = bytes;
    return true;
  }

  /** Overwrites the file in place, which needs no free space. Readers ignore any leftover tail. */
  private void write() throws IOException {
    StringBuilder lines = new StringBuilder();
    lines.append(manifest).append(' ').append(manifestBytes).append('\n');
    logs.forEach((name, bytes) -> lines.append(name).append(' ').append(bytes).append('\n'));
    ByteBuffer text = ByteBuffer.wrap(withChecksum(lines.toString()).getBytes(ISO_8859_1));
    try (FileChannel file = FileChannel.open(freezer.resolve(FILE_NAME), CREATE, WRITE)) {
      while (text.hasRemaining()) {
        file.write(text);
      }
    }
    isSynced = false;
  }

  /** Zero for a file that is gone. */
  private long sizeOf(String name) {
    return freezer.resolve(name).toFile().length();
  }

  /** The data is durable all the same, so no commit fails for this. */
  private void warnOnce(IOException failure) {
    if (!hasWarned) {
      hasWarned = true;
      LoggerFactory.getLogger(SyncedSizes.class)
          .warn("Cannot update {}: {}", freezer.resolve(FILE_NAME), failure.getMessage());
    }
  }

  private static String withChecksum(String lines) {
    CRC32C crc = new CRC32C();
    crc.update(lines.getBytes(ISO_8859_1));
    return lines + CHECKSUM + Long.toHexString(crc.getValue()) + "\n";
  }
}
