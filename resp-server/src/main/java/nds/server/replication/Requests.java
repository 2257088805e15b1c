package nds.server.replication;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import nds.engine.ByteSink;

/** Encodes commands as they travel between servers. */
final class Requests {
  private static final byte[] LINE_END = {'\r', '\n'};

  private final byte[] header = new byte[16];

  static byte[][] of(String... words) {
    return Arrays.stream(words).map(word -> word.getBytes(UTF_8)).toArray(byte[][]::new);
  }

  static byte[] encode(String... words) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new Requests().write(of(words), out::write);
    return out.toByteArray();
  }

  void write(byte[][] command, ByteSink out) {
    writeHeader('*', command.length, out);
    for (byte[] argument : command) {
      writeHeader('$', argument.length, out);
      out.accept(argument, 0, argument.length);
      out.accept(LINE_END, 0, LINE_END.length);
    }
  }

  private void writeHeader(char type, int number, ByteSink out) {
    int at = header.length;
    header[--at] = '\n';
    header[--at] = '\r';
    int rest = number;
    do {
      header[--at] = (byte) ('0' + rest % 10);
      rest /= 10;
    } while (rest > 0);
    header[--at] = (byte) type;
    out.accept(header, at, header.length - at);
  }
}
