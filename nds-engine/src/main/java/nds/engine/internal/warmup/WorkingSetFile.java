package nds.engine.internal.warmup;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE_NEW;

import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The record of the working set: frames that are written from the oldest rows to the newest, and
 * read from the end. A frame is its payload, type (1), payload length (4) and CRC-32C (4). Nothing
 * is synced, since the record is only a hint. Any thread may use it.
 */
final class WorkingSetFile {
  /** The payload is rows: key, key length (2), section number (2). */
  static final byte HOT_ROWS = 1;

  static final byte OTHER_ROWS = 2;

  /**
   * The last frame: the count of rows (8), and for each section its database (4), its column family
   * (4) and whether it has pages (1). Another format takes another type.
   */
  static final byte SUMMARY = 3;

  static final int ROW_TRAILER_BYTES = 4;
  static final int SECTION_BYTES = 9;

  private static final int TRAILER_BYTES = 9;
  private static final int MAX_PAYLOAD_BYTES = 2 << 20;

  record Frame(byte type, byte[] payload) {}

  /** A frame that was read, and where the one before it ends. */
  record StoredFrame(ByteBuffer payload, long start) {}

  final Path path;
  private final Path temporary;
  private volatile @Nullable Object writer;
  private @Nullable Object writerOfTemporary;

  WorkingSetFile(Path path) {
    this.path = path;
    temporary = path.resolveSibling(path.getFileName() + ".new");
  }

  /** From now on the calls of any other writer do nothing. It does not block. */
  void setWriter(@Nullable Object writer) {
    this.writer = writer;
  }

  /** Appends frames to a temporary file. A summary frame completes it, and replaces the record. */
  synchronized void append(Object from, List<Frame> frames) throws IOException {
    if (from != writer) {
      return;
    }
    boolean first = from != writerOfTemporary;
    if (first) {
      deleteTemporary();
      writerOfTemporary = from;
    }
    try {
      try (OutputStream out = Files.newOutputStream(temporary, first ? CREATE_NEW : APPEND)) {
        for (Frame frame : frames) {
          out.write(frame.payload);
          ByteBuffer trailer = ByteBuffer.allocate(TRAILER_BYTES).put(frame.type);
          out.write(trailer.putInt(frame.payload.length).putInt(checksum(frame.payload)).array());
        }
      }
      if (frames.get(frames.size() - 1).type == SUMMARY) {
        Files.move(temporary, path, StandardCopyOption.ATOMIC_MOVE);
      }
    } catch (IOException e) {
      deleteTemporary();
      throw e;
    }
  }

  synchronized void deleteTemporary() throws IOException {
    Files.deleteIfExists(temporary);
  }

  /** The last frame of a type that ends at or before an offset, or null. */
  @Nullable StoredFrame lastBefore(long end, byte type) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "r")) {
      byte[] trailer = new byte[TRAILER_BYTES];
      for (long start = Math.min(end, file.length()); start > 0; ) {
        require(start >= TRAILER_BYTES);
        file.seek(start - TRAILER_BYTES);
        file.readFully(trailer);
        int length = ByteBuffer.wrap(trailer).getInt(1);
        start -= TRAILER_BYTES + (long) length;
        require(length > 0 && length <= MAX_PAYLOAD_BYTES && start >= 0);
        if (trailer[0] == type) {
          byte[] payload = new byte[length];
          file.seek(start);
          file.readFully(payload);
          require(checksum(payload) == ByteBuffer.wrap(trailer).getInt(5));
          return new StoredFrame(ByteBuffer.wrap(payload), start);
        }
      }
      return null;
    }
  }

  private static void require(boolean valid) throws IOException {
    if (!valid) {
      throw new IOException("it is damaged");
    }
  }

  private static int checksum(byte[] payload) {
    CRC32C crc = new CRC32C();
    crc.update(payload);
    return (int) crc.getValue();
  }
}
