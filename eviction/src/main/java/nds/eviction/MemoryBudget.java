package nds.eviction;

/**
 * Divides one memory limit among its users. Each share is a ceiling, taken only as needed.
 *
 * @param totalBytes the limit
 */
public record MemoryBudget(long totalBytes) {
  private static final long MB = 1024 * 1024;

  public MemoryBudget {
    if (totalBytes <= 0) {
      throw new IllegalArgumentException("the memory limit must be positive: " + totalBytes);
    }
  }

  /** For the disk tier's write buffers, block cache, indexes and filters. */
  public long diskTierBytes() {
    return Math.max(totalBytes / 8, Math.min(totalBytes / 4, 16 * MB));
  }

  /** For decoded objects. Capped, since a large heap means long collections. */
  public long decodedBytes() {
    return Math.min(totalBytes / 16, 12 * MB);
  }

  /**
   * For rows and their index. They give way to buffers held elsewhere, such as those of clients,
   * but never so far that nothing could be served.
   */
  public long rowBytes(long heldElsewhereBytes) {
    long share = totalBytes - diskTierBytes() - decodedBytes();
    return Math.max(share - heldElsewhereBytes, share / 4);
  }
}
