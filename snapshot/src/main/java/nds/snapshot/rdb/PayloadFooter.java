package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.Consumer;
import nds.engine.ValueException;

/** The end of a DUMP payload: an RDB version (2 bytes) and the payload's checksum (8). */
final class PayloadFooter {
  private static final int VERSION_BYTES = 2;
  static final int BYTES = VERSION_BYTES + Long.BYTES;

  private PayloadFooter() {}

  static void finish(RdbOutput out) {
    finish(out, RdbVersion.REDIS_7_0);
  }

  static void finish(RdbOutput out, int version) {
    out.writeLittleEndian(version, VERSION_BYTES);
    out.writeLittleEndian(out.checksum(), Long.BYTES);
    out.flush();
  }

  /** Checks the footer, and returns an input over the bytes before it. */
  static RdbInput open(byte[] payload, Consumer<String> warnings) {
    ByteBuffer bytes = ByteBuffer.wrap(payload).order(ByteOrder.LITTLE_ENDIAN);
    int checksumAt = payload.length - Long.BYTES;
    if (payload.length < BYTES
        || bytes.getLong(checksumAt) != Crc64.update(0, payload, 0, checksumAt)) {
      throw new ValueException("DUMP payload version or checksum are wrong");
    }
    RdbInput in = new RdbInput(payload, payload.length - BYTES, warnings);
    in.setVersion(versionOf(payload));
    return in;
  }

  static RdbVersion versionOf(byte[] payload) {
    return RdbVersion.of(
        ByteBuffer.wrap(payload).order(ByteOrder.LITTLE_ENDIAN).getChar(payload.length - BYTES));
  }

  /** Returns a copy of a valid payload that states another version. */
  static byte[] withVersion(byte[] payload, int version) {
    byte[] copy = payload.clone();
    int checksumAt = copy.length - Long.BYTES;
    ByteBuffer.wrap(copy)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putChar(copy.length - BYTES, (char) version)
        .putLong(checksumAt, Crc64.update(0, copy, 0, checksumAt));
    return copy;
  }
}
