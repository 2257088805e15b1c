package nds.server.legacy;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import nds.server.command.CommandTable;
import nds.server.resp.GrowingBytes;
import nds.server.resp.ProtocolException;
import nds.server.resp.RequestLimits;
import nds.server.resp.RequestReader;
import org.jspecify.annotations.Nullable;

/**
 * Reads queries such as {@code 21:l3:s3:SETs3:webs3:2.0}, and flattens them by {@link
 * CollectionMarkers}.
 */
final class QueryParser implements RequestReader {
  private static final int MAX_DIGITS = 18;
  private static final long NONE = -1;
  private static final char NO_TYPE = 0;

  private final CommandTable commands;
  private final RequestLimits limits;
  private List<byte[]> arguments = new ArrayList<>();
  private long argumentBytes;

  /** What is left of the query's declared length, of its list, and of a collection inside that. */
  private long bytesLeft = NONE;

  private long wordsLeft = NONE;
  private long elementsLeft;

  /** The header that is being read. */
  private char type = NO_TYPE;

  private long number;
  private int digits;

  private @Nullable GrowingBytes string;

  QueryParser(CommandTable commands, RequestLimits limits) {
    this.commands = commands;
    this.limits = limits;
  }

  @Override
  public void parse(ByteBuf input, Consumer<byte[][]> requests) {
    boolean oneRequestOnly = limits.isUnauthenticated();
    while (input.isReadable()) {
      if (string == null) {
        readHeader((char) input.readUnsignedByte());
      } else {
        string.append(input, Math.min(string.room(), input.readableBytes()));
      }
      if (string != null && string.room() == 0) {
        add(string.array());
        string = null;
      }
      if (string == null && isQueryComplete()) {
        requests.accept(takeRequest());
        if (oneRequestOnly) {
          return;
        }
      }
    }
  }

  @Override
  public long bufferedBytes() {
    return argumentBytes + (string == null ? 0 : string.array().length);
  }

  @Override
  public long announcedBytes() {
    return string == null ? 0 : string.room();
  }

  private void readHeader(char next) {
    boolean insideQuery = bytesLeft != NONE;
    if (insideQuery) {
      bytesLeft--;
    }
    if (insideQuery && type == NO_TYPE) {
      require(wordsLeft != NONE || next == 'l', "a query must be a list");
      require(next == 's' || next == 'l' || next == 'x', "expected the type 's', 'l' or 'x'");
      type = next;
    } else if (next == ':' && digits > 0) {
      endHeader();
      type = NO_TYPE;
      number = 0;
      digits = 0;
    } else {
      require(next >= '0' && next <= '9' && digits < MAX_DIGITS, "expected a length and ':'");
      number = 10 * number + (next - '0');
      digits++;
    }
  }

  private void endHeader() {
    if (bytesLeft == NONE) {
      limits.checkSize(number);
      require(
          number <= limits.maxKeptBytes(),
          "the query is too large for the container's memory limit");
      bytesLeft = number;
      return;
    }
    require(number <= bytesLeft, "the query is longer than its length says");
    if (type == 's') {
      beginString();
      return;
    }
    if (wordsLeft == NONE) {
      wordsLeft = number;
    } else {
      beginCollection();
    }
    limits.checkCount(arguments.size() + wordsLeft + elementsLeft);
  }

  private void beginString() {
    limits.checkArgument(number, argumentBytes);
    if (elementsLeft > 0) {
      elementsLeft--;
    } else {
      wordsLeft--;
    }
    bytesLeft -= number;
    string = new GrowingBytes((int) number);
  }

  private void beginCollection() {
    require(elementsLeft == 0, "lists and sets may be nested only 2 deep");
    wordsLeft--;
    elementsLeft = number;
    byte[] mark = CollectionMarkers.markAfter(commands, arguments, type == 'x', wordsLeft == 0);
    if (mark != null) {
      limits.checkArgument(mark.length, argumentBytes);
      add(mark);
    }
  }

  private void add(byte[] argument) {
    arguments.add(argument);
    argumentBytes += (long) argument.length + RequestLimits.ARGUMENT_OVERHEAD_BYTES;
  }

  private boolean isQueryComplete() {
    boolean listEnded = wordsLeft == 0 && elementsLeft == 0;
    require(listEnded || bytesLeft != 0, "the query is longer than its length says");
    require(!listEnded || bytesLeft == 0, "the query is shorter than its length says");
    return listEnded;
  }

  /** An empty query is answered as an unknown command. */
  private byte[][] takeRequest() {
    byte[][] request = arguments.isEmpty() ? new byte[1][0] : arguments.toArray(byte[][]::new);
    arguments = new ArrayList<>();
    argumentBytes = 0;
    bytesLeft = NONE;
    wordsLeft = NONE;
    return request;
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw new ProtocolException(problem);
    }
  }
}
