package nds.engine.host;

/**
 * What happens at the limit on disk space.
 *
 * @param onlyExpiring whether only keys with an expiry may be evicted
 */
public record DiskPolicy(Order order, boolean onlyExpiring) {
  public static final DiskPolicy NO_EVICTION = new DiskPolicy(Order.NONE, false);

  /** The keys that are evicted first. */
  public enum Order {
    NONE,
    LEAST_RECENTLY_USED,
    LEAST_RECENTLY_MODIFIED,
    LEAST_FREQUENTLY_USED,
    NEAREST_EXPIRY,
    RANDOM
  }

  public boolean evicts() {
    return order != Order.NONE;
  }

  /** Whether each written key gets the time of its use in the key directory. */
  public boolean tracksWrites() {
    return tracksReads() || order == Order.LEAST_RECENTLY_MODIFIED;
  }

  public boolean tracksReads() {
    return order == Order.LEAST_RECENTLY_USED || countsUses();
  }

  public boolean countsUses() {
    return order == Order.LEAST_FREQUENTLY_USED;
  }
}
