package nds.eviction;

import org.jspecify.annotations.Nullable;

/**
 * Takes rows that nobody has asked for yet, and evicts nothing for them. They join the log at its
 * old end: unless they are used, they leave before all others, and the last to come leave first.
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

  /** How much may still be added. */
  public long bytes() {
    return reclaimer.spareRoomBytes();
  }

  /**
   * Like {@link RowCache#fill}, but the row's first use is a hit.
   *
   * @return false if memory already knows the key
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

  /** Lets the last rows that were added be evicted too. */
  public void finish() {
    if (filling != null) {
      log.startAgingAsOldest(filling);
      filling = null;
    }
  }
}
