package nds.engine.internal.format;

import java.nio.ByteBuffer;
import nds.eviction.Row;

/**
 * The uses of a key since the last flush. It is a row in memory, which the flush merges into the
 * key's directory entry.
 *
 * @param idleSeconds how long ago the last use was, which only RESTORE makes more than 0
 * @param counter the counter to start from, or {@link #AS_STORED}
 */
public record UseUpdate(int uses, int idleSeconds, int counter) {
  public static final int AS_STORED = -1;

  public static UseUpdate of(Row row) {
    ByteBuffer in = ByteBuffer.wrap(row.valueFrom(0));
    return new UseUpdate(in.getInt(), in.getInt(), in.getInt());
  }

  public byte[] encode() {
    return ByteBuffer.allocate(3 * Integer.BYTES)
        .putInt(uses)
        .putInt(idleSeconds)
        .putInt(counter)
        .array();
  }

  public UseUpdate followedBy(UseUpdate later) {
    return later.counter != AS_STORED
        ? later
        : new UseUpdate(
            (int) Math.min((long) uses + later.uses, Integer.MAX_VALUE),
            later.idleSeconds,
            counter);
  }

  /** Returns the stamp that a key has after this update. */
  public UseStamp applyTo(UseStamp stored, UseStamp now, boolean countsUses) {
    int newCounter = UseStamp.FIRST_COUNT;
    if (countsUses && counter != AS_STORED) {
      newCounter = UseStamp.count(counter, uses);
    } else if (countsUses) {
      double before = stored.seconds() == 0 ? UseStamp.FIRST_COUNT : stored.counterAt(now.tick());
      newCounter = UseStamp.count(before, uses);
    }
    return new UseStamp(now.tick(), Math.max(1, now.seconds() - idleSeconds), newCounter);
  }
}
