package nds.engine.internal.format;

import nds.engine.DatabaseSize;

/** The totals of one database, as the catalog stores them. */
public record KeyCounts(
    long keys, long expiringKeys, long expirySecondsSum, long keysWithExpiringFields) {
  public static final KeyCounts NONE = new KeyCounts(0, 0, 0, 0);

  /** Expiries count as at most this, some five centuries off, to keep the sum in range. */
  private static final long MAX_COUNTED_SECONDS = 1L << 34;

  public DatabaseSize sizeAt(long nowMillis) {
    // Expiries are summed in whole seconds, rounded down.
    long meanMillis = expiringKeys == 0 ? 0 : expirySecondsSum / expiringKeys * 1000 + 500;
    return new DatabaseSize(keys, expiringKeys, Math.max(0, meanMillis - nowMillis));
  }

  public KeyCounts plus(Head head) {
    return add(head, 1);
  }

  public KeyCounts minus(Head head) {
    return add(head, -1);
  }

  public KeyCounts plus(KeyCounts other) {
    return add(other, 1);
  }

  public KeyCounts minus(KeyCounts other) {
    return add(other, -1);
  }

  private KeyCounts add(KeyCounts other, int sign) {
    return new KeyCounts(
        keys + sign * other.keys,
        expiringKeys + sign * other.expiringKeys,
        expirySecondsSum + sign * other.expirySecondsSum,
        keysWithExpiringFields + sign * other.keysWithExpiringFields);
  }

  private KeyCounts add(Head head, int sign) {
    long seconds = Math.min(head.expiresAtMillis() / 1000, MAX_COUNTED_SECONDS);
    return new KeyCounts(
        keys + sign,
        expiringKeys + (head.expires() ? sign : 0),
        expirySecondsSum + sign * seconds,
        keysWithExpiringFields + (head.hasExpiringFields() ? sign : 0));
  }
}
