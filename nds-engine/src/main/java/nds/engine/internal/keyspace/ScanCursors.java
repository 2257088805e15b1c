package nds.engine.internal.keyspace;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Maps SCAN's numeric cursors to keys, and forgets the oldest first. A cache that weighs frequency
 * could refuse every new cursor, and a scan would then start over for ever.
 */
public final class ScanCursors {
  private static final int ENTRY_OVERHEAD_BYTES = 112;
  private static final long UNUSED_BYTES = 4 * 1024 * 1024;
  private static final long USED_BYTES = 256 * 1024;

  /** Numbers have at most 14 digits, because Lua's tostring and cjson round longer ones. */
  private static final long NUMBER_LIMIT = 100_000_000_000_000L;

  /** A smaller number, such as a cursor that Redis gave out, is never taken for one of these. */
  private static final long FIRST_NUMBER = 1L << 32;

  private record Position(long scope, byte[] key) {
    long bytes() {
      return ENTRY_OVERHEAD_BYTES + (long) key.length;
    }
  }

  private static final class BoundedMap {
    final LinkedHashMap<Long, Position> positions = new LinkedHashMap<>();
    final long capacityBytes;
    long bytes;

    BoundedMap(long capacityBytes) {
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

  private final BoundedMap unused = new BoundedMap(UNUSED_BYTES);

  /** Cursors that a client may repeat. They are kept apart so that they evict no unused one. */
  private final BoundedMap used = new BoundedMap(USED_BYTES);

  /** A random start keeps a cursor from before a restart from meaning something else after it. */
  private long nextNumber = ThreadLocalRandom.current().nextLong(FIRST_NUMBER, NUMBER_LIMIT);

  /** Returns a cursor for a key, or 0 for null, the end. The scope identifies what is scanned. */
  public long remember(long scope, byte @Nullable [] key) {
    if (key == null) {
      return 0;
    }
    long number = nextNumber;
    nextNumber = number + 1 < NUMBER_LIMIT ? number + 1 : FIRST_NUMBER;
    unused.put(number, new Position(scope, key));
    return number;
  }

  /** Returns the key to resume from. For an unknown cursor that is the empty key, the start. */
  public byte[] recall(long scope, long number) {
    Position position = unused.take(number);
    if (position == null) {
      position = used.take(number);
    }
    if (position == null) {
      return new byte[0];
    }
    used.put(number, position);
    return position.scope == scope ? position.key : new byte[0];
  }

  public long bytes() {
    return unused.bytes + used.bytes;
  }
}
