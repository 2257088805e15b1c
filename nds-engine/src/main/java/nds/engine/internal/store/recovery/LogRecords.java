package nds.engine.internal.store.recovery;

import static nds.engine.internal.store.recovery.LogFile.BLOCK_BYTES;
import static nds.engine.internal.store.recovery.LogFile.FIRST;
import static nds.engine.internal.store.recovery.LogFile.HEADER_BYTES;
import static nds.engine.internal.store.recovery.LogFile.MIDDLE;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Reads and writes the records of a small {@link LogFile}, such as RocksDB's manifest. */
public final class LogRecords {
  private static final int WHOLE = 1;
  private static final int LAST = 4;

  private LogRecords() {}

  /** Returns every record that is intact. After damage it goes on at the next valid fragment. */
  public static List<byte[]> readIntact(Path path) throws IOException {
    byte[] file = Files.readAllBytes(path);
    List<byte[]> records = new ArrayList<>();
    ByteArrayOutputStream record = null;
    for (int at = 0; at + HEADER_BYTES <= file.length; ) {
      int end = endOfValidFragment(file, at);
      if (end < 0) {
        boolean isPadding = BLOCK_BYTES - at % BLOCK_BYTES < HEADER_BYTES;
        record = isPadding ? record : null;
        at++;
        continue;
      }
      int type = file[at + HEADER_BYTES - 1];
      if (type == WHOLE || type == FIRST) {
        record = new ByteArrayOutputStream();
      }
      if (record != null) {
        record.write(file, at + HEADER_BYTES, end - at - HEADER_BYTES);
        if (type == WHOLE || type == LAST) {
          records.add(record.toByteArray());
          record = null;
        }
      }
      at = end;
    }
    return records;
  }

  public static void write(Path path, List<byte[]> records) throws IOException {
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    for (byte[] record : records) {
      for (int at = 0; at < record.length; ) {
        int room = BLOCK_BYTES - file.size() % BLOCK_BYTES - HEADER_BYTES;
        if (room < 0) {
          file.writeBytes(new byte[room + HEADER_BYTES]);
          continue;
        }
        int length = Math.min(room, record.length - at);
        boolean ends = at + length == record.length;
        int type = at == 0 ? (ends ? WHOLE : FIRST) : (ends ? LAST : MIDDLE);
        ByteBuffer fragment = littleEndian(new byte[HEADER_BYTES + length]);
        fragment.putInt(0).putChar((char) length).put((byte) type).put(record, at, length);
        fragment.putInt(0, LogFile.checksum(fragment.array(), HEADER_BYTES - 1, fragment.limit()));
        file.writeBytes(fragment.array());
        at += length;
      }
    }
    Files.write(path, file.toByteArray());
  }

  /** Returns -1 if no valid fragment starts there. */
  private static int endOfValidFragment(byte[] file, int at) {
    ByteBuffer fields = littleEndian(file);
    int typeAt = at + HEADER_BYTES - 1;
    int end = at + HEADER_BYTES + fields.getChar(at + Integer.BYTES);
    boolean isValid =
        file[typeAt] >= WHOLE
            && file[typeAt] <= LAST
            && end <= file.length
            && LogFile.checksum(file, typeAt, end) == fields.getInt(at);
    return isValid ? end : -1;
  }

  private static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
