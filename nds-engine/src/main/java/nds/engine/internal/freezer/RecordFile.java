package nds.engine.internal.freezer;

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
 * How far one of RocksDB's logs or manifests is sound. RocksDB does not say where it stops reading,
 * and takes a damaged length or a zeroed stretch for a normal end.
 *
 * <p>Both are blocks of 32 KB. A record is one fragment, or a first, any middle ones and a last. A
 * fragment is a masked CRC-32C (4 bytes), a length (2), a type (1) and its data.
 *
 * @param soundBytes the end of the last whole record
 * @param isGarbled whether what follows is wrong, and not just unfinished
 */
record RecordFile(Path path, long bytes, long soundBytes, boolean isGarbled) {
  private static final int BLOCK_BYTES = 32 * 1024;
  private static final int HEADER_BYTES = 7;
  private static final int FIRST = 2;
  private static final int MIDDLE = 3;
  private static final int CHECKSUM_MASK = 0xa282ead8;

  static RecordFile read(Path path) throws IOException {
    long bytes = Files.size(path);
    long soundBytes = 0;
    byte[] block = new byte[BLOCK_BYTES];
    ByteBuffer fields = ByteBuffer.wrap(block).order(ByteOrder.LITTLE_ENDIAN);
    try (InputStream in = Files.newInputStream(path)) {
      for (long start = 0; start < bytes; start += BLOCK_BYTES) {
        int filled = in.readNBytes(block, 0, BLOCK_BYTES);
        for (int at = 0, end; at + HEADER_BYTES <= filled; at = end) {
          end = at + HEADER_BYTES + fields.getChar(at + Integer.BYTES);
          if (end > filled) {
            return new RecordFile(path, bytes, soundBytes, filled == BLOCK_BYTES);
          }
          int typeAt = at + HEADER_BYTES - 1;
          if (checksum(block, typeAt, end) != fields.getInt(at)) {
            return new RecordFile(path, bytes, soundBytes, true);
          }
          if (block[typeAt] != FIRST && block[typeAt] != MIDDLE) {
            soundBytes = start + end;
          }
        }
      }
    }
    return new RecordFile(path, bytes, soundBytes, false);
  }

  boolean isWhole() {
    return soundBytes == bytes;
  }

  void cutToSoundPart() throws IOException {
    try (FileChannel file = FileChannel.open(path, StandardOpenOption.WRITE)) {
      file.truncate(soundBytes).force(true);
    }
  }

  private static int checksum(byte[] block, int from, int end) {
    CRC32C crc = new CRC32C();
    crc.update(block, from, end - from);
    return Integer.rotateRight((int) crc.getValue(), 15) + CHECKSUM_MASK;
  }
}
