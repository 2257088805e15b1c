package nds.snapshot.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Decodes RESP2 line by line, and never reads past the line or reply that it was asked for. A
 * caller that must not block feeds it bytes through {@link #accept}, and any other gives it a
 * stream.
 */
public final class RespDecoder {
  public static final long NOT_A_NUMBER = Long.MIN_VALUE;

  private static final int MAX_DEPTH = 32;

  private final byte[] line;
  private int length;
  private boolean ended;

  public RespDecoder(int maxLineBytes) {
    line = new byte[maxLineBytes];
  }

  /** Parses a header's number, which has no plus sign, space or leading zero. */
  public static long number(byte[] bytes, int from, int to) {
    boolean negative = from < to && bytes[from] == '-';
    int at = negative ? from + 1 : from;
    if (at >= to || (bytes[at] == '0' && to - from > 1)) {
      return NOT_A_NUMBER;
    }
    long value = 0;
    for (; at < to; at++) {
      int digit = bytes[at] - '0';
      if (digit < 0 || digit > 9 || value > Long.MAX_VALUE / 10) {
        return NOT_A_NUMBER;
      }
      value = value * 10 + digit;
      if (value < 0) {
        return NOT_A_NUMBER;
      }
    }
    return negative ? -value : value;
  }

  /** Returns the number between the line's type byte and its CRLF, or {@link #NOT_A_NUMBER}. */
  public long number() {
    boolean endsWell = length > 2 && line[length - 2] == '\r' && line[length - 1] == '\n';
    return endsWell ? number(line, 1, length - 2) : NOT_A_NUMBER;
  }

  /** Adds a byte to the line. Returns true at a line feed, or if the line has reached its limit. */
  public boolean accept(int next) {
    if (ended) {
      length = 0;
    }
    line[length++] = (byte) next;
    ended = next == '\n' || length == line.length;
    return ended;
  }

  /** Returns the line's first byte. */
  public char type() {
    return (char) line[0];
  }

  /** Returns the line as it came, with its type byte and its ending. */
  public String rawLine() {
    return new String(line, 0, length, ISO_8859_1);
  }

  /** Reads the next line, and returns it without its ending. */
  public String readLine(InputStream in) throws IOException {
    int next;
    do {
      next = in.read();
      if (next < 0) {
        throw new EOFException("the server closed the connection");
      }
    } while (!accept(next));
    if (next != '\n') {
      throw notResp();
    }
    return new String(
        line, 0, length - (length > 1 && line[length - 2] == '\r' ? 2 : 1), ISO_8859_1);
  }

  /**
   * Reads a reply, as a String, a Long, a List of replies or null. An error is thrown as {@link
   * ErrorReply}.
   *
   * @param maxLength the most bytes in a string, and the most elements in an array
   */
  public @Nullable Object readReply(InputStream in, Charset charset, int maxLength)
      throws IOException {
    return readReply(in, charset, maxLength, 0);
  }

  /** Returns the exception for input that breaks the protocol. */
  public static IOException notResp() {
    return new ProtocolException("the answer is not in Redis's protocol");
  }

  private @Nullable Object readReply(InputStream in, Charset charset, int maxLength, int depth)
      throws IOException {
    String text = readLine(in);
    long number = number();
    if (type() == '+') {
      return text.substring(1);
    } else if (type() == '-') {
      throw new ErrorReply(text.substring(1));
    } else if (type() == ':' && (number != NOT_A_NUMBER || text.equals(":" + Long.MIN_VALUE))) {
      return number;
    } else if ((type() != '$' && type() != '*')
        || number < -1
        || number > maxLength
        || depth > MAX_DEPTH) {
      throw notResp();
    } else if (number == -1) {
      return null;
    } else if (type() == '$') {
      String content = new String(in.readNBytes((int) number), charset);
      readLine(in);
      return content;
    }
    List<@Nullable Object> elements = new ArrayList<>();
    while (elements.size() < number) {
      elements.add(readReply(in, charset, maxLength, depth + 1));
    }
    return elements;
  }
}
