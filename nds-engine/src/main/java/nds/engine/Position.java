package nds.engine;

import java.util.concurrent.ThreadLocalRandom;

/**
 * The point in history that the data has reached. Each flush stores one with the data that it
 * belongs to.
 *
 * @param dbVersion equal only for equal data; 0 for a store that was never written
 * @param bookmark whatever else the owner wants to find again, such as a replication offset
 */
public record Position(long dbVersion, byte[] bookmark) {
  public static final Position START = new Position(0, new byte[0]);

  /** For data that is not known to equal any other. */
  public static Position unique() {
    return new Position(ThreadLocalRandom.current().nextLong(), START.bookmark);
  }
}
