package nds.engine.types;

import static nds.engine.types.StreamGroup.UNKNOWN;

import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Computes a group's entries-read counter and its lag, by Redis's rules. Both are unknown if an
 * entry after the group's position has been deleted.
 */
final class StreamReadCounter {
  private final StreamValue stream;
  private final StreamHeader header;

  /** Loaded on first use, since that reads pages. */
  private @Nullable StreamId firstId;

  StreamReadCounter(StreamValue stream) {
    this.stream = stream;
    this.header = stream.header();
  }

  /**
   * Returns the counter after the group moves from a position to its next entry, which has this id.
   */
  long afterReading(long entriesRead, StreamId position, StreamId id) {
    return isReliable(entriesRead, position) && !firstId().isAfter(position)
        ? entriesRead + 1
        : addedUpTo(id);
  }

  OptionalLong lag(long entriesRead, StreamId lastDeliveredId) {
    if (stream.size() == 0) {
      return OptionalLong.of(0);
    }
    if (firstId().isAfter(lastDeliveredId) && !hasGaps()) {
      return OptionalLong.of(stream.size());
    }
    long read = isReliable(entriesRead, lastDeliveredId) ? entriesRead : addedUpTo(lastDeliveredId);
    return read == UNKNOWN ? OptionalLong.empty() : OptionalLong.of(header.entriesAdded - read);
  }

  private boolean isReliable(long entriesRead, StreamId position) {
    return entriesRead != UNKNOWN && (position.isAfter(header.maxDeletedId) || !hasGaps());
  }

  /** Counts the entries added up to an id. That is known only at the two ends of the stream. */
  private long addedUpTo(StreamId id) {
    if (id.isAfter(header.lastId)) {
      return UNKNOWN;
    }
    if (stream.size() == 0 || id.equals(header.lastId)) {
      return header.entriesAdded;
    }
    if (hasGaps() || id.isAfter(firstId())) {
      return UNKNOWN;
    }
    long gone = header.entriesAdded - stream.size();
    return id.equals(firstId()) ? gone + 1 : gone;
  }

  private boolean hasGaps() {
    return stream.size() > 0
        && !header.maxDeletedId.equals(StreamId.MIN)
        && !firstId().isAfter(header.maxDeletedId);
  }

  private StreamId firstId() {
    if (firstId == null) {
      firstId = stream.firstId();
    }
    return firstId;
  }
}
