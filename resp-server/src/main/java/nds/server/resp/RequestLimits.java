package nds.server.resp;

/** Bounds on one request. A parser asks as it goes, so a change applies at once. */
public interface RequestLimits {
  int UNAUTHENTICATED_MAX_ARGUMENTS = 10;
  int UNAUTHENTICATED_MAX_BULK_BYTES = 16 * 1024;
  int MAX_ARRAY_LENGTH = Integer.MAX_VALUE - 8;

  /** An array's header and the reference to it, so that many tiny arguments count too. */
  int ARGUMENT_OVERHEAD_BYTES = 24;

  /** The longest argument: {@code proto-max-bulk-len}. */
  long maxBulkBytes();

  /** The most memory for the arguments of one request: {@code client-query-buffer-limit}. */
  long maxRequestBytes();

  /**
   * The most memory that the container has for the arguments of one request. A larger request is
   * skipped, and {@link RequestParser#TOO_LARGE} takes its place.
   */
  default long maxKeptBytes() {
    return Long.MAX_VALUE;
  }

  /** Whether the client has yet to give its password, and so may send only small requests. */
  default boolean isUnauthenticated() {
    return false;
  }

  /** Throws {@link ProtocolException} unless a request may have so many arguments. */
  default void checkCount(long count) {
    if (count > UNAUTHENTICATED_MAX_ARGUMENTS && isUnauthenticated()) {
      throw new ProtocolException("unauthenticated multibulk length");
    }
  }

  /** Throws unless an argument of this length may join those that already take so much memory. */
  default void checkArgument(long length, long earlierBytes) {
    if (length < 0 || length > MAX_ARRAY_LENGTH || length > maxBulkBytes()) {
      throw new ProtocolException("invalid bulk length");
    }
    if (length > UNAUTHENTICATED_MAX_BULK_BYTES && isUnauthenticated()) {
      throw new ProtocolException("unauthenticated bulk length");
    }
    checkSize(earlierBytes + length + ARGUMENT_OVERHEAD_BYTES);
  }

  default void checkSize(long requestBytes) {
    long limit = maxRequestBytes();
    if (requestBytes > limit) {
      throw new ProtocolException(
          "request is larger than client-query-buffer-limit (" + limit + " bytes)");
    }
  }
}
