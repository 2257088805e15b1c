package nds.server.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.server.config.SettingTypes.require;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import nds.engine.text.Words;

/** Turns a file, however an editor saved it, into lines and words. */
public final class ConfigText {
  private static final int MAX_FILE_BYTES = 16 << 20;
  private static final char BYTE_ORDER_MARK = '\uFEFF';
  private static final char UNDECODABLE = '\uFFFD';
  private static final char DOS_END_OF_FILE = 0x1A;
  private static final String ESCAPED = "\"\\\n\r\t\b\7";
  private static final String ESCAPES = "\"\\nrtba";

  private ConfigText() {}

  /** Reads all lines. Undecodable bytes are allowed, since a comment may be in any encoding. */
  public static List<String> lines(InputStream input) throws IOException {
    byte[] bytes = input.readNBytes(MAX_FILE_BYTES + 1);
    if (bytes.length > MAX_FILE_BYTES) {
      throw new IOException("over 16 MB, so it is no configuration file");
    }
    return new String(bytes, charsetOf(bytes)).lines().toList();
  }

  /**
   * Returns the words of a line of a file, and none for a comment.
   *
   * @throws ConfigException with the cause, but not the place
   */
  public static List<String> wordsOfLine(String line) {
    String text = stripped(line);
    return text.isEmpty() || text.charAt(0) == '#' ? List.of() : words(text);
  }

  /** Returns a line without the white space and the marks that editors leave around it. */
  public static String stripped(String line) {
    int from = 0;
    int to = line.length();
    while (from < to && isPadding(line.charAt(from))) {
      from++;
    }
    while (from < to && isPadding(line.charAt(to - 1))) {
      to--;
    }
    return line.substring(from, to);
  }

  /** Refuses the special spaces of text copied from a web page, which do not separate words. */
  public static void requireOrdinarySpaces(String word) {
    require(
        word.chars().noneMatch(c -> c != ' ' && Character.isSpaceChar(c)),
        "the line has a no-break or other special space: type an ordinary one");
  }

  static List<String> words(String text) {
    require(text.indexOf(0) < 0, "the line has a NUL byte: is this a text file?");
    byte[] bytes = text.getBytes(UTF_8);
    List<byte[]> split = Words.split(bytes, 0, bytes.length);
    if (split == null) {
      throw new ConfigException("unbalanced quotes");
    }
    List<String> words = new ArrayList<>();
    for (byte[] encoded : split) {
      String word = new String(encoded, UTF_8);
      require(word.indexOf(UNDECODABLE) < 0, "the line is not valid UTF-8: save the file as UTF-8");
      words.add(word);
    }
    return words;
  }

  /** Writes a value so that it is read back as one word, on one line, in ASCII. */
  public static String word(String value) {
    boolean plain =
        !value.isEmpty()
            && value.chars().allMatch(c -> c > ' ' && c <= '~' && c != '"' && c != '\'');
    return plain ? value : quoted(value.getBytes(UTF_8), Integer.MAX_VALUE);
  }

  /** Returns up to {@code maxBytes} in double quotes, with escapes for all but printable ASCII. */
  public static String quoted(byte[] bytes, int maxBytes) {
    StringBuilder text = new StringBuilder("\"");
    for (int at = 0; at < Math.min(bytes.length, maxBytes); at++) {
      byte next = bytes[at];
      int escape = ESCAPED.indexOf(next);
      if (escape >= 0) {
        text.append('\\').append(ESCAPES.charAt(escape));
      } else if (next >= ' ' && next <= '~') {
        text.append((char) next);
      } else {
        HexFormat.of().toHexDigits(text.append("\\x"), next);
      }
    }
    return text.append('"').toString();
  }

  /** Files that were joined together have byte order marks in the middle too. */
  private static boolean isPadding(char character) {
    return Character.isWhitespace(character)
        || Character.isSpaceChar(character)
        || character == BYTE_ORDER_MARK
        || character == DOS_END_OF_FILE;
  }

  /** Detects the encoding from the first character, which is a byte order mark or ASCII. */
  static Charset charsetOf(byte[] bytes) {
    if (bytes.length < 2) {
      return UTF_8;
    }
    boolean littleEndian =
        (bytes[0] != 0 && bytes[1] == 0) || (bytes[0] == (byte) 0xFF && bytes[1] == (byte) 0xFE);
    boolean bigEndian = bytes[0] == 0 || (bytes[0] == (byte) 0xFE && bytes[1] == (byte) 0xFF);
    if (littleEndian) {
      boolean wide = bytes.length >= 4 && bytes[2] == 0 && bytes[3] == 0;
      return wide ? Charset.forName("UTF-32LE") : UTF_16LE;
    }
    if (bigEndian) {
      return bytes[1] == 0 ? Charset.forName("UTF-32BE") : UTF_16BE;
    }
    return UTF_8;
  }
}
