package nds.engine.types;

import static nds.engine.types.StreamGroup.UNKNOWN;

import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Tells how many entries a group has read and has yet to read, by Redis's rules: a deletion ahead
 * of the group leaves both unknown.
 */
final class StreamReadCounter {
  private final StreamValue stream;
  private final StreamHeader header;

  /** Null until it is needed, since it costs pages. */
  private @Nullable StreamId firstId;

  StreamReadCounter(StreamValue stream) {
    this.stream = stream;
    this.header = stream.header();
  }

  /** The count once the next entry, which has this id, is read too. */
  long afterReading(long entriesRead, StreamId id) {
    return isReliable(entriesRead, id) ? entriesRead + 1 : addedUpTo(id);
  }

  OptionalLong lag(long entriesRead, StreamId lastDeliveredId) {
    if (header.entriesAdded == 0) {
      return OptionalLong.of(0);
    }
    long read = isReliable(entriesRead, lastDeliveredId) ? entriesRead : addedUpTo(lastDeliveredId);
    return read == UNKNOWN ? OptionalLong.empty() : OptionalLong.of(header.entriesAdded - read);
  }

  private boolean isReliable(long entriesRead, StreamId position) {
    return entriesRead != UNKNOWN && (position.isAfter(header.maxDeletedId) || !hasGaps());
  }

  /** Known only at the two ends of the stream. */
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
