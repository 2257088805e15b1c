package nds.engine.internal.keyspace;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Gives numbers to positions in scans. The oldest are forgotten first; a cache that weighs
 * frequency could refuse every new cursor, and a scan would then start over for ever.
 */
public final class Cursors {
  private static final int ENTRY_OVERHEAD_BYTES = 112;
  private static final long FRESH_BYTES = 4 * 1024 * 1024;
  private static final long SPENT_BYTES = 256 * 1024;

  /** Numbers have at most 14 digits, because Lua's tostring and cjson round longer ones. */
  private static final long NUMBER_LIMIT = 100_000_000_000_000L;

  /** A smaller number, such as a cursor that Redis gave out, is never taken for one of these. */
  private static final long FIRST_NUMBER = 1L << 32;

  private record Position(long scope, byte[] key) {
    long bytes() {
      return ENTRY_OVERHEAD_BYTES + (long) key.length;
    }
  }

  private static final class Shelf {
    final LinkedHashMap<Long, Position> positions = new LinkedHashMap<>();
    final long capacityBytes;
    long bytes;

    Shelf(long capacityBytes) {
      this.capacityBytes = capacityBytes;
    }

    void put(long number, Position position) {
      bytes += position.bytes();
      for (Iterator<Position> oldest = positions.values().iterator();
          bytes > capacityBytes && oldest.hasNext(); ) {
        bytes -= oldest.next().bytes();
        oldest.remove();
      }
      positions.put(number, position);
    }

    @Nullable Position take(long number) {
      Position position = positions.remove(number);
      bytes -= position == null ? 0 : position.bytes();
      return position;
    }
  }

  private final Shelf fresh = new Shelf(FRESH_BYTES);

  /** Kept a while for clients that repeat a step, but apart, so they push out no waiting scan. */
  private final Shelf spent = new Shelf(SPENT_BYTES);

  /** A random start keeps a cursor from before a restart from meaning something else after it. */
  private long nextNumber = ThreadLocalRandom.current().nextLong(FIRST_NUMBER, NUMBER_LIMIT);

  /** Returns 0 for a null key, which is the end. The scope says what is being scanned. */
  public long remember(long scope, byte @Nullable [] key) {
    if (key == null) {
      return 0;
    }
    long number = nextNumber;
    nextNumber = number + 1 < NUMBER_LIMIT ? number + 1 : FIRST_NUMBER;
    fresh.put(number, new Position(scope, key));
    return number;
  }

  /** The key to go on from: empty, which is the start, for a number that is not known. */
  public byte[] recall(long scope, long number) {
    Position position = fresh.take(number);
    if (position == null) {
      position = spent.take(number);
    }
    if (position == null) {
      return new byte[0];
    }
    spent.put(number, position);
    return position.scope == scope ? position.key : new byte[0];
  }

  public long bytes() {
    return fresh.bytes + spent.bytes;
  }
}
