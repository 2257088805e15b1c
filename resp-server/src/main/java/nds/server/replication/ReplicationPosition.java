package nds.server.replication;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.Position;
import org.jspecify.annotations.Nullable;

/**
 * A position in a replication stream. It is stored as the id's 40 characters, the offset (8 bytes)
 * and the database (4), big-endian.
 *
 * @param offset the number of bytes so far
 * @param database the one that the stream has selected there
 */
record ReplicationPosition(String id, long offset, int database) {
  private static final int ID_LENGTH = 40;
  private static final int BYTES = ID_LENGTH + Long.BYTES + Integer.BYTES;

  /** Returns null if the data belongs to no stream, or its stored position is not valid. */
  static @Nullable ReplicationPosition of(Position stored) {
    if (stored.bookmark().length < BYTES) {
      return null;
    }
    ByteBuffer in = ByteBuffer.wrap(stored.bookmark()).position(ID_LENGTH);
    ReplicationPosition position =
        new ReplicationPosition(
            new String(in.array(), 0, ID_LENGTH, US_ASCII), in.getLong(), in.getInt());
    // The data may be a master's, and the id goes into INFO, the log and PSYNC.
    return isId(position.id) && position.offset >= 0 && position.database >= 0 ? position : null;
  }

  /** Parses the position that a master has sent. */
  static ReplicationPosition parse(String id, String offset, String database) throws IOException {
    if (!isId(id) || !offset.matches("\\d{1,18}") || !database.matches("\\d{1,9}")) {
      throw new IOException("the master named no valid place in its stream");
    }
    return new ReplicationPosition(id, Long.parseLong(offset), Integer.parseInt(database));
  }

  static boolean isId(String text) {
    return text.matches("[0-9a-fA-F]{40}");
  }

  static String newId() {
    byte[] bytes = new byte[ID_LENGTH / 2];
    ThreadLocalRandom.current().nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }

  byte[] encode() {
    return ByteBuffer.allocate(BYTES)
        .put(id.getBytes(US_ASCII))
        .putLong(offset)
        .putInt(database)
        .array();
  }
}
