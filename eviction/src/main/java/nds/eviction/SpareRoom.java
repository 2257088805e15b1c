package nds.eviction;

import org.jspecify.annotations.Nullable;

/**
 * Preloads rows into the cache's free memory, without evicting anything. The rows join the old end
 * of the log, so unless they are accessed they are evicted first, in reverse order of loading.
 */
public final class SpareRoom {
  private final SegmentLog log;
  private final RowTable table;
  private final Reclaimer reclaimer;
  private final Row row = new Row();
  private @Nullable Segment filling;

  SpareRoom(SegmentLog log, RowTable table, Reclaimer reclaimer) {
    this.log = log;
    this.table = table;
    this.reclaimer = reclaimer;
  }

  /** The number of bytes that may still be added. */
  public long bytes() {
    return reclaimer.spareRoomBytes();
  }

  /**
   * Like {@link RowCache#fill}, but the row's first access counts as a hit.
   *
   * @return false if the key is already cached
   */
  public boolean add(RowSpace space, byte[] key, byte[] value) {
    long hash = RowHash.of(space.id, key, key.length);
    if (table.find(hash, space, key, row)) {
      return false;
    }
    int size = Row.sizeFor(key.length, value.length, Row.PLAIN);
    Segment segment = filling;
    if (segment == null || !segment.hasRoomFor(size)) {
      finish();
      segment = log.allocateClean(size);
      filling = segment;
    }
    row.moveTo(segment, segment.top)
        .create(size, space.id, key, Row.PLAIN, Row.PLACED, value.length);
    row.writeValue(0, value, 0, value.length);
    segment.top += size;
    table.add(hash, space, row);
    return true;
  }

  /** Makes the segment that is being filled evictable. */
  public void finish() {
    if (filling != null) {
      log.makeNextToEvict(filling);
      filling = null;
    }
  }
}
