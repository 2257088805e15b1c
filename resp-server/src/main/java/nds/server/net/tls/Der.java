package nds.server.net.tls;

import java.io.ByteArrayOutputStream;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;

/** One element of ASN.1's DER encoding. Malformed bytes throw IllegalArgumentException. */
record Der(int tag, byte[] content) {
  static final int INTEGER = 0x02;
  static final int OCTET_STRING = 0x04;
  static final int SEQUENCE = 0x30;

  private static final int LONG_LENGTH = 0x80;

  static Der parse(byte[] bytes) {
    return new Der(SEQUENCE, bytes).child(0);
  }

  static Der sequenceOf(Der... elements) {
    ByteArrayOutputStream content = new ByteArrayOutputStream();
    for (Der element : elements) {
      content.writeBytes(element.encode());
    }
    return new Der(SEQUENCE, content.toByteArray());
  }

  List<Der> children() {
    List<Der> children = new ArrayList<>();
    int at = 0;
    while (at < content.length) {
      int childTag = byteAt(at++);
      int length = byteAt(at++);
      if (length >= LONG_LENGTH) {
        int digits = length - LONG_LENGTH;
        for (length = 0; digits > 0; digits--) {
          length = length << 8 | byteAt(at++);
        }
      }
      require(length >= 0 && length <= content.length - at);
      children.add(new Der(childTag, Arrays.copyOfRange(content, at, at + length)));
      at += length;
    }
    return children;
  }

  Der child(int index) {
    List<Der> children = children();
    require(index < children.size());
    return children.get(index);
  }

  int number() {
    require(tag == INTEGER);
    return new BigInteger(content).intValue();
  }

  /** Returns the content in hexadecimal, the form in which object identifiers are compared. */
  String hex() {
    return HexFormat.of().formatHex(content);
  }

  byte[] encode() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    bytes.write(tag);
    int digits = (Integer.SIZE - Integer.numberOfLeadingZeros(content.length) + 7) / 8;
    if (content.length >= LONG_LENGTH) {
      bytes.write(LONG_LENGTH + digits);
    }
    for (int digit = Math.max(digits, 1) - 1; digit >= 0; digit--) {
      bytes.write(content.length >> (8 * digit));
    }
    bytes.writeBytes(content);
    return bytes.toByteArray();
  }

  private int byteAt(int index) {
    require(index < content.length);
    return content[index] & 0xff;
  }

  private static void require(boolean wellFormed) {
    if (!wellFormed) {
      throw new IllegalArgumentException("its encoding is damaged");
    }
  }
}
