package nds.snapshot.aof;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;
import nds.snapshot.LeadingNumber;
import nds.snapshot.resp.RespDecoder;

/**
 * Reads the parts of commands from a file, up to the size that the file had when it was opened. A
 * truncated part causes an {@link EOFException}.
 *
 * <p>Like Redis, it ignores the text around a length, and the two bytes that end an argument.
 */
final class AofInput {
  private static final int MAX_LENGTH = Integer.MAX_VALUE - 8;
  private static final String MALFORMED_LINE =
      "a line is malformed. It and any later ones were read as Redis reads them";

  /** Redis reads at most this much of a line, and treats the remainder as the next input. */
  private static final int MAX_LINE_BYTES = 1023;

  private final Path file;
  private final Consumer<String> warnings;
  private final FileChannel channel;
  private final long size;
  private final ByteBuffer buffer = ByteBuffer.allocate(64 * 1024).limit(0);
  private final RespDecoder line = new RespDecoder(MAX_LINE_BYTES);
  private final Set<String> reportedFaults = new HashSet<>();
  private long bufferOffset;

  AofInput(Path file, FileChannel channel, Consumer<String> warnings) throws IOException {
    this.warnings = warnings;
    this.file = file;
    this.channel = channel;
    size = channel.size();
  }

  long offset() {
    return bufferOffset + buffer.position();
  }

  long remaining() {
    return size - offset();
  }

  void seek(long offset) {
    if (offset >= bufferOffset && offset <= bufferOffset + buffer.limit()) {
      buffer.position((int) (offset - bufferOffset));
    } else {
      bufferOffset = offset;
      buffer.limit(0);
    }
  }

  /** Skips lines that begin with '#'. Returns whether anything follows. */
  boolean skipAnnotations() throws IOException {
    while (remaining() > 0) {
      if (next() != '#') {
        seek(offset() - 1);
        return true;
      }
      while (remaining() > 0 && next() != '\n') {
        // Nothing in an annotation changes the data.
      }
    }
    return false;
  }

  int argumentCount() throws IOException {
    long start = offset();
    int count = header('*');
    if (count == 0) {
      throw failure(start, "a command has no name");
    }
    return count;
  }

  /** Begins an argument, and makes sure that the file has all of it. */
  int argumentLength() throws IOException {
    int length = header('$');
    if (length + 2L > remaining()) {
      throw new EOFException();
    }
    return length;
  }

  byte[] argument() throws IOException {
    return restOfArgument(argumentLength());
  }

  byte[] restOfArgument(int length) throws IOException {
    byte[] argument = bytes(length);
    endLine();
    return argument;
  }

  void skipRestOfArgument(int length) throws IOException {
    seek(offset() + length);
    endLine();
  }

  byte[] bytes(int length) throws IOException {
    byte[] bytes = new byte[length];
    for (int done = 0; done < length; ) {
      fillIfEmpty();
      int part = Math.min(length - done, buffer.remaining());
      buffer.get(bytes, done, part);
      done += part;
    }
    return bytes;
  }

  private int header(char mark) throws IOException {
    expect(mark);
    long start = offset();
    line.accept(mark);
    while (!line.accept(next())) {
      // The decoder collects the line.
    }
    long number = line.number();
    if (number < 0) {
      String text = line.rawLine().substring(1);
      number = LeadingNumber.of(text);
      if (!text.matches("\\d+\r\n")) {
        warnOnce(start - 1, MALFORMED_LINE);
      }
    }
    if (number < 0 || number > MAX_LENGTH) {
      throw failure(start, "damaged: no valid length follows '" + mark + "'");
    }
    return (int) number;
  }

  private void endLine() throws IOException {
    int first = next();
    if (next() != '\n' || first != '\r') {
      warnOnce(offset() - 2, MALFORMED_LINE);
    }
  }

  /** Reports a fault that Redis accepts, the first time that it occurs in the file. */
  void warnOnce(long offset, String fault) {
    if (reportedFaults.add(fault)) {
      warnings.accept(AofException.describe(file, offset, fault));
    }
  }

  AofException failure(long offset, String cause) {
    return new AofException(file, offset, cause);
  }

  private void expect(char wanted) throws IOException {
    int found = next();
    if (found != wanted) {
      throw failure(offset() - 1, "damaged: expected " + shown(wanted) + ", found " + shown(found));
    }
  }

  private static String shown(int character) {
    return character > ' ' && character < 0x7f
        ? "'" + (char) character + "'"
        : String.format("0x%02x", character);
  }

  private int next() throws IOException {
    fillIfEmpty();
    return buffer.get() & 0xff;
  }

  private void fillIfEmpty() throws IOException {
    if (!buffer.hasRemaining()) {
      bufferOffset = offset();
      buffer.clear().limit((int) Math.min(buffer.capacity(), size - bufferOffset));
      int read = channel.read(buffer, bufferOffset);
      buffer.flip();
      if (read <= 0) {
        throw new EOFException();
      }
    }
  }
}
