package nds.server.resp;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The parser's fast path, for a RESP request that has come whole and is within the limits. It
 * leaves everything else to {@link RequestParser}, and so reports no error. One thread uses it for
 * all of its connections.
 */
final class WholeRequests {
  /** The size of "$0\r\n\r\n". */
  private static final int MIN_ARGUMENT_BYTES = 6;

  private static final int MAX_DIGITS = 9;
  private static final int MAX_SHARED_NAME_BYTES = 24;
  private static final int NOT_A_HEADER = -1;

  /** Recent command names, which requests share. */
  private final byte[][] names = new byte[64][];

  private int position;

  /** Returns the request that starts at {@code from}, or null if it is not such a request. */
  byte @Nullable [][] read(
      byte[] bytes, int from, int end, long maxBulkBytes, long maxRequestBytes) {
    position = from;
    int count = header(bytes, end, '*');
    if (count <= 0 || count > (end - position) / MIN_ARGUMENT_BYTES) {
      return null;
    }
    byte[][] request = new byte[count][];
    for (int i = 0; i < count; i++) {
      int length = header(bytes, end, '$');
      int to = position + length;
      if (length == NOT_A_HEADER || length > maxBulkBytes || to + 2 > end) {
        return null;
      }
      request[i] = i == 0 ? name(bytes, position, to) : Arrays.copyOfRange(bytes, position, to);
      position = to + 2;
    }
    long mostBytes = position - from + (long) count * RequestLimits.ARGUMENT_OVERHEAD_BYTES;
    return mostBytes <= maxRequestBytes ? request : null;
  }

  /** Returns the end of the request that {@link #read} has just returned. */
  int position() {
    return position;
  }

  /** Reads a line that has the type and a number without a sign, and returns the number. */
  private int header(byte[] bytes, int end, char type) {
    int first = position + 1;
    int limit = Math.min(end - 2, first + MAX_DIGITS);
    if (first >= limit || bytes[position] != type) {
      return NOT_A_HEADER;
    }
    int number = 0;
    int at = first;
    for (; at < limit && bytes[at] >= '0' && bytes[at] <= '9'; at++) {
      number = 10 * number + (bytes[at] - '0');
    }
    boolean hasLeadingZero = bytes[first] == '0' && at > first + 1;
    position = at + 2;
    return at == first || hasLeadingZero || bytes[at] != '\r' ? NOT_A_HEADER : number;
  }

  private byte[] name(byte[] bytes, int from, int to) {
    if (from == to || to - from > MAX_SHARED_NAME_BYTES) {
      return Arrays.copyOfRange(bytes, from, to);
    }
    int hash = 0;
    for (int at = from; at < to; at++) {
      hash = 31 * hash + bytes[at];
    }
    int slot = hash & (names.length - 1);
    byte[] known = names[slot];
    if (known == null || !Arrays.equals(known, 0, known.length, bytes, from, to)) {
      names[slot] = Arrays.copyOfRange(bytes, from, to);
    }
    return names[slot];
  }
}
