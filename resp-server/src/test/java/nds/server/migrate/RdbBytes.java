package nds.server.migrate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.HexFormat;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Builds the parts of an RDB, sound or not, as hexadecimal digits that tests can concatenate. */
final class RdbBytes {
  private RdbBytes() {}

  /** A file of version 10 without a checksum. */
  static byte[] file(String records) {
    return Payloads.hex(text("REDIS0010") + records + "ff 0000000000000000");
  }

  /** A key's record, from a value that begins with its type as a DUMP payload does. */
  static String record(String key, String value) {
    return value.substring(0, 2) + string(key) + value.substring(2);
  }

  static String text(String text) {
    return HexFormat.of().formatHex(text.getBytes(ISO_8859_1));
  }

  static String string(String text) {
    return sized(text(text));
  }

  /** Puts the length of some bytes before them. */
  static String sized(String digits) {
    int length = Payloads.hex(digits).length;
    return (length < 64 ? "%02x".formatted(length) : "80%08x".formatted(length)) + digits;
  }

  /** A listpack of short words, in which those of one or two digits are stored as numbers. */
  static String listpack(String words) {
    return listpack(words.split(" ").length, elements(words) + "ff");
  }

  /** A listpack with any count, and any bytes after its header. */
  static String listpack(int count, String body) {
    int size = 6 + Payloads.hex(body).length;
    return sized(
        "%08x%04x".formatted(Integer.reverseBytes(size), Short.reverseBytes((short) count)) + body);
  }

  /** As for {@link #listpack(String)}. A leading apostrophe makes digits be stored as text. */
  static String elements(String words) {
    return Stream.of(words.split(" ")).map(RdbBytes::element).collect(Collectors.joining());
  }

  /** The 16 bytes of the stream id {@code millis-0}. */
  static String id(long millis) {
    return "%016x%016x".formatted(millis, 0);
  }

  private static String element(String word) {
    if (word.matches("\\d{1,2}")) {
      return "%02x01".formatted(Integer.parseInt(word));
    }
    String content = word.replace("'", "");
    return "%02x%s%02x".formatted(0x80 + content.length(), text(content), content.length() + 1);
  }
}
