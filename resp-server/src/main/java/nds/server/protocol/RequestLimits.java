package nds.server.protocol;

/** Bounds on one request. A parser asks as it goes, so a change applies at once. */
public interface RequestLimits {
  /** The longest argument: {@code proto-max-bulk-len}. */
  long maxBulkBytes();

  /** The most memory for the arguments of one request: {@code client-query-buffer-limit}. */
  long maxRequestBytes();
}
