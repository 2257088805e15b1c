package nds.server.resp;

import io.netty.buffer.ByteBuf;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.text.Words;
import nds.snapshot.resp.RespDecoder;
import org.jspecify.annotations.Nullable;

/** Splits one connection's input into RESP and inline requests, however it is cut into reads. */
public final class RequestParser implements RequestReader {
  /**
   * Stands for a request beyond {@link RequestLimits#maxKeptBytes}, by its identity. Closing the
   * connection instead would reset it while the client is sending, and so lose the error.
   */
  @SuppressWarnings("MutablePublicArray") // No request is ever changed.
  public static final byte[][] TOO_LARGE = {{}};

  private static final int SCRATCH_BYTES = 16 * 1024;
  private static final int MAX_LINE_BYTES = 64 * 1024;
  private static final int FIRST_ARGUMENT_SLOTS = 16;

  private static final byte[][] NO_ARGUMENTS = {};
  private static final FastThreadLocal<Scratch> SCRATCH =
      new FastThreadLocal<>() {
        @Override
        protected Scratch initialValue() {
          return new Scratch();
        }
      };

  private static final class Scratch {
    final byte[] bytes = new byte[SCRATCH_BYTES];
    final WholeRequests wholeRequests = new WholeRequests();
    boolean inUse;
  }

  private final RequestLimits limits;

  private byte[][] arguments = NO_ARGUMENTS;
  private int argumentCount;
  private long argumentBytes;

  /** Zero between requests. */
  private int declaredCount;

  private @Nullable GrowingBytes partialLine;
  private @Nullable GrowingBytes partialArgument;

  /** Redis never finds the end of a line that holds a NUL, so binary noise is never executed. */
  private boolean lineHoldsNul;

  /** The rest of a line ending, which Redis does not look at either, or of a skipped argument. */
  private int bytesToSkip;

  private boolean oneRequestOnly;
  private boolean stopped;

  public RequestParser(RequestLimits limits) {
    this.limits = limits;
  }

  @Override
  public void parse(ByteBuf input, Consumer<byte[][]> requests) {
    Scratch shared = SCRATCH.get();
    // The consumer may serve another connection before it returns.
    Scratch scratch = shared.inUse ? new Scratch() : shared;
    scratch.inUse = true;
    oneRequestOnly = limits.isUnauthenticated();
    stopped = false;
    try {
      while (input.isReadable() && !stopped) {
        GrowingBytes argument = partialArgument;
        if (argument != null && bytesToSkip == 0) {
          argument.append(input, Math.min(argument.room(), input.readableBytes()));
          finishIfFull(argument);
        } else {
          int length = Math.min(input.readableBytes(), SCRATCH_BYTES);
          input.getBytes(input.readerIndex(), scratch.bytes, 0, length);
          input.skipBytes(consume(scratch, length, requests));
        }
      }
    } catch (ProtocolException e) {
      input.skipBytes(input.readableBytes());
      forgetRequest();
      partialLine = null;
      throw e;
    } finally {
      scratch.inUse = false;
    }
  }

  @Override
  public long bufferedBytes() {
    return argumentBytes
        + (partialLine == null ? 0 : partialLine.array().length)
        + (partialArgument == null ? 0 : partialArgument.array().length);
  }

  @Override
  public long announcedBytes() {
    return partialArgument == null ? 0 : partialArgument.room();
  }

  /** Returns where it stopped. */
  private int consume(Scratch scratch, int end, Consumer<byte[][]> requests) {
    byte[] bytes = scratch.bytes;
    int at = 0;
    while (at < end && !stopped) {
      if (declaredCount == 0 && bytesToSkip == 0 && partialLine == null && !oneRequestOnly) {
        at = readWholeRequests(scratch, at, end, requests);
      }
      if (bytesToSkip == 0 && at < end) {
        GrowingBytes argument = partialArgument;
        if (argument == null) {
          at = readLine(bytes, at, end, requests);
        } else {
          int length = Math.min(argument.room(), end - at);
          argument.append(bytes, at, length);
          finishIfFull(argument);
          at += length;
        }
      }
      int skipped = Math.min(bytesToSkip, end - at);
      at += skipped;
      bytesToSkip -= skipped;
      if (argumentCount == declaredCount && declaredCount > 0 && bytesToSkip == 0) {
        byte[][] request = arguments;
        forgetRequest();
        stopped = oneRequestOnly;
        requests.accept(request);
      }
    }
    return at;
  }

  /** Returns where it stopped. */
  private int readWholeRequests(Scratch scratch, int from, int end, Consumer<byte[][]> requests) {
    WholeRequests whole = scratch.wholeRequests;
    long maxBulkBytes = limits.maxBulkBytes();
    long maxRequestBytes = limits.maxRequestBytes();
    int at = from;
    while (at < end) {
      byte[][] request = whole.read(scratch.bytes, at, end, maxBulkBytes, maxRequestBytes);
      if (request == null) {
        break;
      }
      at = whole.position();
      requests.accept(request);
    }
    return at;
  }

  /** Reads a header or an inline request, or as much as is there. Returns where it stopped. */
  private int readLine(byte[] bytes, int from, int end, Consumer<byte[][]> requests) {
    GrowingBytes earlier = partialLine;
    byte first = earlier == null ? bytes[from] : earlier.array()[0];
    boolean inline = declaredCount == 0 && first != '*';
    int stop = findLineEnd(bytes, from, end, inline ? '\n' : '\r');

    byte[] line = bytes;
    int lineFrom = from;
    int lineTo = stop;
    if (earlier != null || stop == end) {
      GrowingBytes joined = extendLine(bytes, from, stop, inline);
      if (stop == end) {
        return end;
      }
      partialLine = null;
      line = joined.array();
      lineFrom = 0;
      lineTo = joined.size();
    }

    if (inline) {
      emitInline(line, lineFrom, lineTo, requests);
    } else if (declaredCount == 0) {
      beginRequest(RespDecoder.number(line, lineFrom + 1, lineTo));
    } else if (first == '$') {
      return beginArgument(RespDecoder.number(line, lineFrom + 1, lineTo), bytes, stop + 1, end);
    } else {
      throw new ProtocolException("expected '$', got '" + (char) (first & 0xff) + "'");
    }
    return stop + 1;
  }

  private int findLineEnd(byte[] bytes, int from, int end, char terminator) {
    for (int at = from; at < end && !lineHoldsNul; at++) {
      if (bytes[at] == terminator) {
        return at;
      }
      lineHoldsNul = bytes[at] == 0;
    }
    return end;
  }

  private GrowingBytes extendLine(byte[] bytes, int from, int to, boolean inline) {
    GrowingBytes line = partialLine == null ? new GrowingBytes(MAX_LINE_BYTES) : partialLine;
    if (to - from > line.room()) {
      throw new ProtocolException(
          inline
              ? "too big inline request"
              : declaredCount == 0 ? "too big mbulk count string" : "too big bulk count string");
    }
    line.append(bytes, from, to - from);
    partialLine = line;
    return line;
  }

  private void emitInline(byte[] line, int from, int to, Consumer<byte[][]> requests) {
    int textEnd = to > from && line[to - 1] == '\r' ? to - 1 : to;
    List<byte[]> words = Words.split(line, from, textEnd);
    if (words == null) {
      throw new ProtocolException("unbalanced quotes in request");
    }
    limits.checkSize(textEnd - from);
    if (!words.isEmpty()) {
      stopped = oneRequestOnly;
      requests.accept(words.toArray(NO_ARGUMENTS));
    }
  }

  private void beginRequest(long count) {
    if (count == RespDecoder.NOT_A_NUMBER || count > Integer.MAX_VALUE) {
      throw new ProtocolException("invalid multibulk length");
    }
    limits.checkCount(count);
    bytesToSkip = 1;
    if (count > 0) {
      declaredCount = (int) count;
      arguments = new byte[Math.min(declaredCount, FIRST_ARGUMENT_SLOTS)][];
    }
  }

  /** Takes the argument at once when all of it follows the line feed. Returns where it stopped. */
  private int beginArgument(long length, byte[] bytes, int lineFeedAt, int end) {
    limits.checkArgument(length, argumentBytes);
    if (arguments == TOO_LARGE || argumentBytes + length > limits.maxKeptBytes()) {
      arguments = TOO_LARGE;
      argumentBytes = 0;
      argumentCount++;
      bytesToSkip = 1 + (int) length + 2;
      return lineFeedAt;
    }
    int from = lineFeedAt + 1;
    if (length > end - from) {
      partialArgument = new GrowingBytes((int) length);
      bytesToSkip = 1;
      return lineFeedAt;
    }
    int to = from + (int) length;
    addArgument(Arrays.copyOfRange(bytes, from, to));
    return to;
  }

  private void finishIfFull(GrowingBytes argument) {
    if (argument.room() == 0) {
      partialArgument = null;
      addArgument(argument.array());
    }
  }

  private void addArgument(byte[] argument) {
    if (argumentCount == arguments.length) {
      arguments = Arrays.copyOf(arguments, (int) Math.min(declaredCount, 2L * argumentCount));
    }
    arguments[argumentCount++] = argument;
    argumentBytes += (long) argument.length + RequestLimits.ARGUMENT_OVERHEAD_BYTES;
    bytesToSkip = 2;
  }

  private void forgetRequest() {
    arguments = NO_ARGUMENTS;
    argumentCount = 0;
    argumentBytes = 0;
    declaredCount = 0;
  }
}
