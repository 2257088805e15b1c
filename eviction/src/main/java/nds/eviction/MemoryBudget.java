package nds.eviction;

/**
 * Divides one memory limit among the caches. Each share is a maximum, allocated only as needed.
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

  /** The share for the disk tier's memtables, block cache, indexes and filters. */
  public long diskTierBytes() {
    return Math.max(totalBytes / 8, Math.min(totalBytes / 4, 16 * MB));
  }

  /**
   * The share for rows and their index. Memory held elsewhere, such as client buffers, reduces it,
   * but never below a quarter, so that commands can still be served.
   */
  public long rowBytes(long heldElsewhereBytes) {
    long share = totalBytes - diskTierBytes();
    return Math.max(share - heldElsewhereBytes, share / 4);
  }
}
