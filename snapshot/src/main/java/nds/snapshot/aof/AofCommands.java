package nds.snapshot.aof;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * Reads the commands of one file, in order. The commands between MULTI and EXEC are passed on
 * without those two, and only if the file contains the EXEC.
 */
public final class AofCommands {
  /** A rewrite puts a whole string in one SET, which is handed over as a SET and APPENDs. */
  private static final int STRING_PIECE_BYTES = 1 << 20;

  private static final int FIRST_ARGUMENT_SLOTS = 256;
  private static final byte[] APPEND = "APPEND".getBytes(ISO_8859_1);

  /** Receives each command, with its offset in the file. */
  public interface Sink {
    void accept(byte[][] command, long offset) throws IOException;
  }

  private final AofInput input;
  private final Sink sink;

  private AofCommands(AofInput input, Sink sink) {
    this.input = input;
    this.sink = sink;
  }

  /**
   * Reads the file, and returns the length of any truncated command or unfinished MULTI at its end.
   *
   * @param warnings receives one warning for each kind of fault that Redis accepts
   * @throws AofException at damage of any other kind
   */
  public static long read(
      Path file, FileChannel channel, long fromOffset, Sink sink, Consumer<String> warnings)
      throws IOException {
    AofInput input = new AofInput(file, channel, warnings);
    input.seek(fromOffset);
    return new AofCommands(input, sink).readAll();
  }

  private long readAll() throws IOException {
    while (input.skipAnnotations()) {
      long start = input.offset();
      long restBytes = input.remaining();
      try {
        int count = input.argumentCount();
        byte[] name = input.argument();
        if (count == 1 && is(name, "MULTI")) {
          readTransaction();
        } else {
          readArguments(name, count, start);
        }
      } catch (EOFException cutOff) {
        return restBytes;
      }
    }
    return 0;
  }

  /** Reads from MULTI to EXEC twice, first to find the EXEC, so that nothing has to be buffered. */
  private void readTransaction() throws IOException {
    long first = input.offset();
    long commands = 0;
    while (!skipCommandUnlessExec()) {
      commands++;
    }
    long end = input.offset();
    input.seek(first);
    for (; commands > 0; commands--) {
      input.skipAnnotations();
      long start = input.offset();
      int count = input.argumentCount();
      byte[] name = input.argument();
      if (is(name, "DISCARD")) {
        throw input.failure(start, "damaged: DISCARD inside a transaction");
      } else if (count == 1 && is(name, "MULTI")) {
        input.warnOnce(
            start, "a MULTI inside a transaction was passed over, as are any later ones");
      } else {
        readArguments(name, count, start);
      }
    }
    input.seek(end);
  }

  private boolean skipCommandUnlessExec() throws IOException {
    input.skipAnnotations();
    int count = input.argumentCount();
    byte[] name = input.argument();
    for (int i = 1; i < count; i++) {
      input.skipRestOfArgument(input.argumentLength());
    }
    return count == 1 && is(name, "EXEC");
  }

  private void readArguments(byte[] name, int count, long start) throws IOException {
    // Grow the array as arguments arrive, so that a damaged count cannot exhaust the heap.
    byte[][] command = new byte[Math.min(count, FIRST_ARGUMENT_SLOTS)][];
    command[0] = name;
    for (int i = 1; i < count; i++) {
      int length = input.argumentLength();
      if (length > STRING_PIECE_BYTES && count == 3 && i == 2 && is(name, "SET")) {
        readInPieces(name, command[1], length, start);
        return;
      }
      if (i == command.length) {
        command = Arrays.copyOf(command, (int) Math.min(count, 2L * i));
      }
      command[i] = input.restOfArgument(length);
    }
    sink.accept(command, start);
  }

  private void readInPieces(byte[] set, byte[] key, int length, long start) throws IOException {
    for (int left = length; left > 0; left -= STRING_PIECE_BYTES) {
      byte[] piece = input.bytes(Math.min(left, STRING_PIECE_BYTES));
      sink.accept(new byte[][] {left == length ? set : APPEND, key, piece}, start);
    }
    input.skipRestOfArgument(0);
  }

  private static boolean is(byte[] name, String word) {
    return name.length == word.length() && new String(name, ISO_8859_1).equalsIgnoreCase(word);
  }
}
