package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.Consumer;

/** The end of every payload: an RDB version (2 bytes) and the checksum of all before it (8). */
final class PayloadFooter {
  private static final int VERSION_BYTES = 2;
  private static final int BYTES = VERSION_BYTES + Long.BYTES;

  private PayloadFooter() {}

  static void finish(RdbOutput out) {
    out.writeLittleEndian(Format.VERSION_WRITTEN, VERSION_BYTES);
    out.writeLittleEndian(out.checksum(), Long.BYTES);
    out.flush();
  }

  static boolean isSound(byte[] payload) {
    ByteBuffer bytes = ByteBuffer.wrap(payload).order(ByteOrder.LITTLE_ENDIAN);
    int checksumAt = payload.length - Long.BYTES;
    return payload.length >= BYTES
        && bytes.getChar(payload.length - BYTES) <= Format.NEWEST_VERSION_READ
        && bytes.getLong(checksumAt) == Crc64.update(0, payload, 0, checksumAt);
  }

  /** What comes before the footer of a sound payload. */
  static RdbInput contentOf(byte[] payload, Consumer<String> warnings) {
    return new RdbInput(payload, payload.length - BYTES, new Repairs(warnings));
  }
}
