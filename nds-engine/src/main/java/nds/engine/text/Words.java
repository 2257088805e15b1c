package nds.engine.text;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Splits an inline command or a line of configuration into words.
 *
 * <p>Double quotes support the escapes {@code \n \r \t \b \a \xHH}, and a backslash before anything
 * else stands for that byte. Single quotes support only {@code \'}. A quote may open in the middle
 * of a word, and must close at its end. A NUL ends the line.
 */
public final class Words {
  private static final int MAX_QUOTED_BYTES = 128;

  private final byte[] line;
  private final int end;
  private final ByteArrayOutputStream word = new ByteArrayOutputStream();
  private int at;

  private Words(byte[] line, int from, int to) {
    this.line = line;
    this.at = from;
    this.end = Ascii.endOfString(line, from, to);
  }

  /** Quotes and escapes a name for a log or a terminal. A long name is truncated with "...". */
  public static String quote(byte[] name) {
    return name.length > MAX_QUOTED_BYTES
        ? '"' + escape(Arrays.copyOf(name, MAX_QUOTED_BYTES)) + "\"..."
        : '"' + escape(name) + '"';
  }

  /** Escapes bytes as printable ASCII, for use between double quotes. */
  public static String escape(byte[] word) {
    StringBuilder text = new StringBuilder();
    for (byte next : word) {
      if (next >= ' ' && next <= '~' && next != '"' && next != '\\') {
        text.append((char) next);
      } else {
        HexFormat.of().toHexDigits(text.append("\\x"), next);
      }
    }
    return text.toString();
  }

  /** Returns the words of {@code line[from, to)}, or null if its quotes are unbalanced. */
  public static @Nullable List<byte[]> split(byte[] line, int from, int to) {
    return new Words(line, from, to).readAll();
  }

  private @Nullable List<byte[]> readAll() {
    List<byte[]> words = new ArrayList<>();
    while (at < end) {
      if (Ascii.isSpace(line[at])) {
        at++;
      } else if (readWord()) {
        words.add(word.toByteArray());
        word.reset();
      } else {
        return null;
      }
    }
    return words;
  }

  private boolean readWord() {
    while (at < end) {
      byte next = line[at++];
      if (next == '"' || next == '\'') {
        return readQuoted(next);
      }
      // A form feed or vertical tab is skipped between words, but does not end one.
      if (next == ' ' || next == '\t' || next == '\r' || next == '\n') {
        break;
      }
      word.write(next);
    }
    return true;
  }

  private boolean readQuoted(byte quote) {
    while (at < end) {
      byte next = line[at++];
      if (next == quote) {
        return at == end || Ascii.isSpace(line[at]);
      }
      boolean escapes = next == '\\' && at < end && (quote == '"' || line[at] == quote);
      word.write(escapes ? readEscaped() : next);
    }
    return false;
  }

  private int readEscaped() {
    byte escaped = line[at++];
    if (escaped == 'x' && at + 1 < end) {
      int high = Ascii.digit(line[at], 16);
      int low = Ascii.digit(line[at + 1], 16);
      if (high >= 0 && low >= 0) {
        at += 2;
        return high * 16 + low;
      }
    }
    return switch (escaped) {
      case 'n' -> '\n';
      case 'r' -> '\r';
      case 't' -> '\t';
      case 'b' -> '\b';
      case 'a' -> 0x07;
      default -> escaped;
    };
  }
}
