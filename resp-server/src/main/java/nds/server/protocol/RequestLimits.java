package nds.server.protocol;

/** Bounds on one request. A parser asks as it goes, so a change applies at once. */
public interface RequestLimits {
  int UNAUTHENTICATED_MAX_ARGUMENTS = 10;
  int UNAUTHENTICATED_MAX_BULK_BYTES = 16 * 1024;

  /** The longest argument: {@code proto-max-bulk-len}. */
  long maxBulkBytes();

  /** The most memory for the arguments of one request: {@code client-query-buffer-limit}. */
  long maxRequestBytes();

  /** Whether the client has yet to give its password, and so may send only small requests. */
  default boolean isUnauthenticated() {
    return false;
  }
}
