package nds.engine.internal.flush;

import java.util.List;
import java.util.PriorityQueue;
import nds.engine.internal.flush.BlindBatch.Resolution;
import nds.eviction.Row;

/** A cursor over the resolved blind writes of several batches, in key order. */
final class ResolvedWrites {
  private static final class Source {
    final BlindRecords records;
    int next;

    Source(BlindRecords records) {
      this.records = records;
    }
  }

  private final PriorityQueue<Source> sources =
      new PriorityQueue<>((a, b) -> a.records.compareKeys(a.next, b.records, b.next));
  private long origin;
  private boolean replacedPlainString;

  ResolvedWrites(List<Resolution> resolutions) {
    for (Resolution resolution : resolutions) {
      if (resolution.writes() > 0) {
        sources.add(new Source(resolution.records()));
      }
    }
  }

  /** Moves to the next write, which must be that of the given row. */
  void advanceTo(Row row) {
    Source source = sources.poll();
    if (source == null || !source.records.hasKeyOf(source.next, row)) {
      throw new IllegalStateException("the blind writes are not those of the generation");
    }
    origin = source.records.origin(source.next);
    replacedPlainString = source.records.replacedPlainString(source.next);
    if (++source.next < source.records.size()) {
      sources.add(source);
    }
  }

  /** The origin that the row would have had, if the write had read the old head. */
  long origin() {
    return origin;
  }

  boolean replacedPlainString() {
    return replacedPlainString;
  }
}
