package nds.snapshot.resp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import nds.engine.ByteSink;

/** Encodes commands, and the header line that starts most replies. It is not thread-safe. */
public final class RespEncoder {
  public static final int MAX_HEADER_BYTES = 23;

  private static final byte[] LINE_END = {'\r', '\n'};

  private final byte[] header = new byte[MAX_HEADER_BYTES];

  public static byte[][] words(String... words) {
    return Arrays.stream(words).map(word -> word.getBytes(UTF_8)).toArray(byte[][]::new);
  }

  public static byte[] encode(String... words) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new RespEncoder().writeCommand(words(words), out::write);
    return out.toByteArray();
  }

  /** Returns the length of a header: a type byte, the number and CRLF. */
  public static int headerLength(long number) {
    int length = number < 0 ? 5 : 4;
    for (long rest = number / 10; rest != 0; rest /= 10) {
      length++;
    }
    return length;
  }

  /** Puts a header into an array, and returns the offset after it. */
  public static int putHeader(byte[] target, int offset, char type, long number) {
    int end = offset + headerLength(number);
    target[offset] = (byte) type;
    target[offset + 1] = '-'; // The first digit overwrites it unless the number is negative.
    int at = end - 2;
    long rest = number;
    do {
      target[--at] = (byte) ('0' + Math.abs(rest % 10));
      rest /= 10;
    } while (rest != 0);
    target[end - 2] = '\r';
    target[end - 1] = '\n';
    return end;
  }

  public void writeCommand(byte[][] command, ByteSink out) {
    writeHeader('*', command.length, out);
    for (byte[] argument : command) {
      writeBulk(argument, out);
    }
  }

  public void writeBulk(byte[] bytes, ByteSink out) {
    writeHeader('$', bytes.length, out);
    out.accept(bytes, 0, bytes.length);
    writeLineEnd(out);
  }

  public void writeHeader(char type, long number, ByteSink out) {
    out.accept(header, 0, putHeader(header, 0, type, number));
  }

  public void writeLineEnd(ByteSink out) {
    out.accept(LINE_END, 0, LINE_END.length);
  }
}
