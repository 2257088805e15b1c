package nds.server.migrate;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Random;

/** Makes payloads and files by hand. */
final class Payloads {
  private Payloads() {}

  static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits.replaceAll("\\s", ""));
  }

  static byte[] bodyOf(byte[] payload) {
    return Arrays.copyOf(payload, payload.length - 10);
  }

  /** Adds a version and a checksum, which is computed bit by bit. */
  static byte[] seal(byte[] body, int version) {
    ByteBuffer payload = ByteBuffer.allocate(body.length + 10).order(ByteOrder.LITTLE_ENDIAN);
    payload.put(body).putShort((short) version);
    long crc = 0;
    for (int i = 0; i < payload.position() * 8; i++) {
      boolean carry = ((crc ^ (payload.get(i / 8) >> (i % 8))) & 1) != 0;
      crc = (crc >>> 1) ^ (carry ? Long.reverse(0xad93d23594c935a9L) : 0);
    }
    return payload.putLong(crc).array();
  }

  /** Changes a few bytes, often to those that begin long lengths or end a structure. */
  static byte[] mutate(byte[] bytes, Random random) {
    int[] telling = {0, 1, 0x7f, 0x80, 0x81, 0xc3, 0xf0, 0xfe, 0xff};
    byte[] changed = bytes.clone();
    for (int changes = 1 + random.nextInt(3); changes > 0; changes--) {
      int at = random.nextInt(changed.length);
      changed[at] =
          (byte)
              switch (random.nextInt(3)) {
                case 0 -> telling[random.nextInt(telling.length)];
                case 1 -> changed[at] ^ (1 << random.nextInt(8));
                default -> random.nextInt();
              };
    }
    return changed;
  }
}
