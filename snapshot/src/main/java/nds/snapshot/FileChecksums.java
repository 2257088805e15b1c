package nds.snapshot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import nds.engine.admin.StoredData;
import nds.engine.io.TableFile;

/** Finds the checksums of a freezer's files, using those that RocksDB recorded where possible. */
final class FileChecksums {
  private static final int MAX_REMEMBERED = 32_768;

  private record Inode(String name, Object key, long bytes, FileTime modified) {}

  /** Caches the checksums of tables for which RocksDB recorded none, so that each is read once. */
  private static final Map<Inode, CheckpointFile> UNRECORDED = new ConcurrentHashMap<>();

  private FileChecksums() {}

  static CheckpointFile of(Path file, StoredData freezer) throws IOException {
    String name = String.valueOf(file.getFileName());
    TableFile table = freezer.tables().get(name);
    if (table == null) {
      return CheckpointFile.of(file);
    }
    if (table.crc32c() != null) {
      return new CheckpointFile(name, table.bytes(), table.crc32c());
    }
    BasicFileAttributes seen = Files.readAttributes(file, BasicFileAttributes.class);
    Object key = seen.fileKey() == null ? file : seen.fileKey();
    Inode inode = new Inode(name, key, seen.size(), seen.lastModifiedTime());
    CheckpointFile known = UNRECORDED.get(inode);
    if (known == null) {
      known = CheckpointFile.of(file);
      if (UNRECORDED.size() >= MAX_REMEMBERED) {
        UNRECORDED.clear();
      }
      UNRECORDED.put(inode, known);
    }
    return known;
  }
}
