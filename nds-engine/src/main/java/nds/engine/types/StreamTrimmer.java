package nds.engine.types;

import static nds.engine.types.StreamLayout.ENTRIES;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The two ways to trim a stream that take its groups' pending entries into account. */
final class StreamTrimmer {
  private static final int READ_AT_ONCE = 128;

  private final StreamValue stream;
  private boolean wasPending;
  private @Nullable StreamId lastRemoved;

  StreamTrimmer(StreamValue stream) {
    this.stream = stream;
  }

  @Nullable StreamId removeAcknowledged(long examined, long maxCount) {
    long delivered = Math.min(examined, stream.size());
    for (StreamGroup group : stream.groups()) {
      delivered = Math.min(delivered, stream.countUpTo(group.lastDeliveredId()));
    }
    stream.value.expectChanges(Math.min(delivered, maxCount));
    removeRuns(delivered, maxCount);
    return lastRemoved;
  }

  boolean removeWithReferences(long count) {
    if (count == 0) {
      return false;
    }
    StreamId first = idAt(0);
    StreamId last = idAt(count - 1);
    long pages = 0;
    for (StreamGroup group : stream.groups()) {
      pages += group.pagesToChange(group.pending(first, last).size());
    }
    stream.value.expectChanges(pages);
    stream.groups().forEach(group -> dropReferences(group, first, last));
    stream.removeRange(0, count);
    return wasPending;
  }

  /** Leaves the pending ids whose entries were deleted earlier, as Redis does. */
  private void dropReferences(StreamGroup group, StreamId first, StreamId last) {
    List<StreamId> ids = new ArrayList<>();
    StreamId from = first;
    while (true) {
      ids.clear();
      group.pending(from, last).limit(READ_AT_ONCE).forEach(pending -> ids.add(pending.id()));
      for (StreamId id : ids) {
        wasPending |= stream.contains(id) && group.acknowledge(id);
      }
      if (ids.size() < READ_AT_ONCE || ids.get(READ_AT_ONCE - 1).equals(last)) {
        return;
      }
      from = ids.get(READ_AT_ONCE - 1).next();
    }
  }

  /** Removes the runs of entries that no group has pending. Only a run's ends are read. */
  private void removeRuns(long examined, long maxCount) {
    long end = examined;
    long left = maxCount;
    for (long from = 0; from < end && left > 0; ) {
      StreamId id = idAt(from);
      long to = from + Math.min(end - from, left);
      for (StreamGroup group : stream.groups()) {
        to = Math.min(to, indexOfNextPending(group, id, to));
      }
      left -= to - from;
      if (to == from) {
        from++;
      } else {
        lastRemoved = idAt(to - 1);
        stream.removeRange(from, to);
        end -= to - from;
      }
    }
  }

  private long indexOfNextPending(StreamGroup group, StreamId from, long otherwise) {
    StreamSlice<PendingEntry> later = group.pending(from, StreamId.MAX);
    return later.size() == 0 ? otherwise : stream.countBefore(later.first().id());
  }

  private StreamId idAt(long index) {
    return StreamLayout.idInKey(stream.tree(ENTRIES).keyAt(index), 0, 0);
  }
}
