package nds.engine.internal.warmup;

import static nds.engine.internal.warmup.WorkingSetFile.ROW_TRAILER_BYTES;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.warmup.WorkingSetFile.Frame;
import nds.eviction.Row;
import nds.eviction.RowSpace;
import nds.eviction.RowWalk;

/** One pass over the row cache, which lists its keys in the frames of a {@link WorkingSetFile}. */
final class CacheListing {
  private static final int FRAME_BYTES = 64 * 1024;

  private final RowWalk walk;
  private final List<RowSection> sections;
  private final IdentityHashMap<RowSpace, Integer> sectionNumbers = new IdentityHashMap<>();
  private final ByteBuffer hotRows = ByteBuffer.allocate(FRAME_BYTES);
  private final ByteBuffer otherRows = ByteBuffer.allocate(FRAME_BYTES);
  private List<Frame> frames = new ArrayList<>();
  private long rows;
  private long bytes;
  private boolean done;

  CacheListing(RowStore store) {
    walk = store.cache.walk();
    List<RowSection> all = RowSection.allOf(store.catalog);
    sections = all.subList(0, Math.min(all.size(), Character.MAX_VALUE));
    sections.forEach(section -> sectionNumbers.put(section.space(), sectionNumbers.size()));
  }

  /** Looks at one segment, and returns the frames that this has filled, if any. */
  List<Frame> advance() {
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

  List<RowSection> sections() {
    return sections;
  }

  long rows() {
    return rows;
  }

  long bytes() {
    return bytes;
  }

  private void add(RowSpace space, Row row) {
    Integer section = sectionNumbers.get(space);
    int length = row.keyLength();
    if (section == null
        || space.isClosed()
        || length > FRAME_BYTES - ROW_TRAILER_BYTES
        || row.valueLength() > PreloadSource.MAX_VALUE_BYTES) {
      return;
    }
    ByteBuffer out = row.hasSecondChance() ? hotRows : otherRows;
    if (out.remaining() < ROW_TRAILER_BYTES + length) {
      finishFrame(out);
    }
    row.readKey(out, out.position());
    out.position(out.position() + length).putChar((char) length).putChar((char) section.intValue());
    rows++;
  }

  @SuppressWarnings({"ReferenceEquality", "ByteBufferBackingArray"})
  private void finishFrame(ByteBuffer out) {
    if (out.position() > 0) {
      byte type = out == hotRows ? WorkingSetFile.HOT_ROWS : WorkingSetFile.OTHER_ROWS;
      frames.add(new Frame(type, Arrays.copyOf(out.array(), out.position())));
      bytes += out.position();
      out.clear();
    }
  }

  private Frame summary() {
    ByteBuffer out =
        ByteBuffer.allocate(Long.BYTES + sections.size() * WorkingSetFile.SECTION_BYTES);
    out.putLong(rows);
    for (RowSection section : sections) {
      out.putInt(section.database()).putInt(section.family().id());
      out.put((byte) (section.hasPages() ? 1 : 0));
    }
    return new Frame(WorkingSetFile.SUMMARY, out.array());
  }
}
