package nds.engine.types;

import static java.util.Objects.requireNonNull;
import static nds.engine.types.StreamLayout.CONSUMERS;
import static nds.engine.types.StreamLayout.CONSUMER_NAMES;
import static nds.engine.types.StreamLayout.OWNED;
import static nds.engine.types.StreamLayout.key;
import static nds.engine.types.StreamLayout.varints;

import java.nio.ByteBuffer;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.btree.Varints;

/** A consumer in a {@link StreamGroup}. An instance is valid for one transaction. */
public final class StreamConsumer {
  /** The value of {@link #activeAtMillis} until an entry first becomes pending for the consumer. */
  public static final long NEVER = -1;

  private final StreamValue stream;
  private final StreamGroup group;
  private final byte[] name;
  private final long number;
  private long seenAtMillis;
  private long activeAtMillis;

  StreamConsumer(StreamValue stream, StreamGroup group, byte[] name, byte[] stored) {
    ByteBuffer in = ByteBuffer.wrap(stored);
    this.stream = stream;
    this.group = group;
    this.name = name;
    this.number = Varints.read(in);
    this.seenAtMillis = Varints.read(in);
    this.activeAtMillis = in.hasRemaining() ? Varints.read(in) - 1 : seenAtMillis;
  }

  public byte[] name() {
    stream.value.requireEngineOpen();
    return name;
  }

  public long seenAtMillis() {
    stream.value.requireEngineOpen();
    return seenAtMillis;
  }

  /** When the consumer last got a new or claimed entry, or {@link #NEVER}. */
  public long activeAtMillis() {
    stream.value.requireEngineOpen();
    return activeAtMillis;
  }

  public void setSeenAtMillis(long millis) {
    setTimes(millis, activeAtMillis);
  }

  public void setTimes(long seenAtMillis, long activeAtMillis) {
    stream.value.requireEngineOpen();
    if (seenAtMillis != this.seenAtMillis || activeAtMillis != this.activeAtMillis) {
      this.seenAtMillis = seenAtMillis;
      this.activeAtMillis = activeAtMillis;
      stream
          .tree(CONSUMERS)
          .put(group.consumerKey(name), encode(number, seenAtMillis, activeAtMillis));
    }
  }

  static byte[] encode(long number, long seenAtMillis, long activeAtMillis) {
    return varints(number, seenAtMillis, activeAtMillis + 1);
  }

  public StreamSlice<PendingEntry> pending() {
    return pending(StreamId.MIN, StreamId.MAX);
  }

  /** Returns an inclusive range, which stays valid while its entries go to {@link #assign}. */
  public StreamSlice<PendingEntry> pending(StreamId first, StreamId last) {
    return StreamSlice.between(
        stream.tree(OWNED),
        group.ownedKey(number, first),
        group.ownedKey(number, last),
        this::pendingAt);
  }

  /** Makes an id pending for this consumer, and for no other of the group. */
  public void assign(StreamId id, long deliveredAtMillis, long deliveryCount) {
    group.putPending(id, number, deliveredAtMillis, deliveryCount);
  }

  /** Removes the consumer and its pending entries, and returns the number of those entries. */
  public long delete() {
    StreamSlice<PendingEntry> owned = pending();
    StreamSlice<PendingEntry> span = owned.size() == 0 ? owned : group.spanOf(owned);
    if (span.size() == owned.size() && !group.isOrderedForClaims()) {
      span.removeAll();
      deleteOwnRows();
    } else {
      group.changePending(
          owned,
          () -> {
            pending().forEach(entry -> group.removePending(entry.id()));
            deleteOwnRows();
          });
    }
    return owned.size();
  }

  private void deleteOwnRows() {
    pending().removeAll();
    stream.tree(CONSUMER_NAMES).remove(key(group.number, number));
    stream.tree(CONSUMERS).remove(group.consumerKey(name));
  }

  private PendingEntry pendingAt(TreeCursor cursor) {
    StreamId id = StreamLayout.idInKey(cursor.bytes(), cursor.keyOffset(), 2);
    return requireNonNull(group.pendingEntry(id));
  }
}
