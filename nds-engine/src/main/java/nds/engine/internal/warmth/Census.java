package nds.engine.internal.warmth;

import static nds.engine.internal.warmth.RecordFile.ROW_TRAILER_BYTES;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import nds.engine.internal.tier.Tier;
import nds.engine.internal.warmth.RecordFile.Frame;
import nds.eviction.Row;
import nds.eviction.RowSpace;
import nds.eviction.RowWalk;

/** One pass over memory, which turns the keys there into the frames of a record. */
final class Census {
  private static final int FRAME_BYTES = 64 * 1024;

  private final RowWalk walk;
  private final List<Shelf> shelves;
  private final IdentityHashMap<RowSpace, Integer> shelfNumbers = new IdentityHashMap<>();
  private final ByteBuffer hotRows = ByteBuffer.allocate(FRAME_BYTES);
  private final ByteBuffer otherRows = ByteBuffer.allocate(FRAME_BYTES);
  private List<Frame> frames = new ArrayList<>();
  private long rows;
  private long bytes;
  private boolean done;

  Census(Tier tier) {
    walk = tier.rows.walk();
    List<Shelf> all = Shelf.allOf(tier.catalog);
    shelves = all.subList(0, Math.min(all.size(), Character.MAX_VALUE));
    shelves.forEach(shelf -> shelfNumbers.put(shelf.space(), shelfNumbers.size()));
  }

  /** Looks at one segment, and returns the frames that this has filled, if any. */
  List<Frame> step() {
    frames = new ArrayList<>();
    if (!walk.step(this::add)) {
      finishFrame(otherRows);
      finishFrame(hotRows);
      frames.add(summary());
      done = true;
    }
    return frames;
  }

  boolean isDone() {
    return done;
  }

  List<Shelf> shelves() {
    return shelves;
  }

  long rows() {
    return rows;
  }

  long bytes() {
    return bytes;
  }

  private void add(RowSpace space, Row row) {
    Integer shelf = shelfNumbers.get(space);
    int length = row.keyLength();
    if (shelf == null
        || space.isClosed()
        || length > FRAME_BYTES - ROW_TRAILER_BYTES
        || row.valueLength() > Source.MAX_VALUE_BYTES) {
      return;
    }
    ByteBuffer out = row.hasSecondChance() ? hotRows : otherRows;
    if (out.remaining() < ROW_TRAILER_BYTES + length) {
      finishFrame(out);
    }
    row.readKey(out, out.position());
    out.position(out.position() + length).putChar((char) length).putChar((char) shelf.intValue());
    rows++;
  }

  @SuppressWarnings({"ReferenceEquality", "ByteBufferBackingArray"})
  private void finishFrame(ByteBuffer out) {
    if (out.position() > 0) {
      byte type = out == hotRows ? RecordFile.HOT_ROWS : RecordFile.OTHER_ROWS;
      frames.add(new Frame(type, Arrays.copyOf(out.array(), out.position())));
      bytes += out.position();
      out.clear();
    }
  }

  private Frame summary() {
    ByteBuffer out = ByteBuffer.allocate(Long.BYTES + shelves.size() * RecordFile.SHELF_BYTES);
    out.putLong(rows);
    for (Shelf shelf : shelves) {
      out.putInt(shelf.database()).putInt(shelf.family().id());
      out.put((byte) (shelf.hasPages() ? 1 : 0));
    }
    return new Frame(RecordFile.SUMMARY, out.array());
  }
}
