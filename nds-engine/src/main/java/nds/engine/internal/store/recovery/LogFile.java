package nds.engine.internal.store.recovery;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.zip.CRC32C;

/**
 * The valid prefix of one of RocksDB's write-ahead logs or manifests. RocksDB does not say where it
 * stops reading, and takes a damaged length or a zeroed stretch for a normal end.
 *
 * <p>Both are blocks of 32 KB. A record is one fragment, or a first, any middle ones and a last. A
 * fragment is a masked CRC-32C (4 bytes), a length (2), a type (1) and its data.
 *
 * @param validBytes the end of the last whole record
 * @param isCorrupt whether what follows is wrong, and not just unfinished
 */
record LogFile(Path path, long bytes, long validBytes, boolean isCorrupt) {
  static final int BLOCK_BYTES = 32 * 1024;
  static final int HEADER_BYTES = 7;
  static final int FIRST = 2;
  static final int MIDDLE = 3;
  private static final int CHECKSUM_MASK = 0xa282ead8;

  static LogFile read(Path path) throws IOException {
    long bytes = Files.size(path);
    long validBytes = 0;
    byte[] block = new byte[BLOCK_BYTES];
    ByteBuffer fields = ByteBuffer.wrap(block).order(ByteOrder.LITTLE_ENDIAN);
    try (InputStream in = Files.newInputStream(path)) {
      for (long start = 0; start < bytes; start += BLOCK_BYTES) {
        int filled = in.readNBytes(block, 0, BLOCK_BYTES);
        for (int at = 0, end; at + HEADER_BYTES <= filled; at = end) {
          end = at + HEADER_BYTES + fields.getChar(at + Integer.BYTES);
          if (end > filled) {
            return new LogFile(path, bytes, validBytes, filled == BLOCK_BYTES);
          }
          int typeAt = at + HEADER_BYTES - 1;
          if (checksum(block, typeAt, end) != fields.getInt(at)) {
            return new LogFile(path, bytes, validBytes, true);
          }
          if (block[typeAt] != FIRST && block[typeAt] != MIDDLE) {
            validBytes = start + end;
          }
        }
      }
    }
    return new LogFile(path, bytes, validBytes, false);
  }

  boolean isWhole() {
    return validBytes == bytes;
  }

  void truncateToValid() throws IOException {
    try (FileChannel file = FileChannel.open(path, StandardOpenOption.WRITE)) {
      file.truncate(validBytes).force(true);
    }
  }

  static int checksum(byte[] block, int from, int end) {
    CRC32C crc = new CRC32C();
    crc.update(block, from, end - from);
    return Integer.rotateRight((int) crc.getValue(), 15) + CHECKSUM_MASK;
  }
}
