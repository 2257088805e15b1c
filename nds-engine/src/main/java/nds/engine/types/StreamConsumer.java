package nds.engine.types;

import static java.util.Objects.requireNonNull;
import static nds.engine.types.StreamLayout.CONSUMERS;
import static nds.engine.types.StreamLayout.CONSUMER_NAMES;
import static nds.engine.types.StreamLayout.OWNED;
import static nds.engine.types.StreamLayout.PENDING;
import static nds.engine.types.StreamLayout.key;
import static nds.engine.types.StreamLayout.varints;

import java.nio.ByteBuffer;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.btree.Varints;

/** A consumer in a {@link StreamGroup}. An instance is valid for one transaction. */
public final class StreamConsumer {
  private static final byte[] NOTHING = {};

  private final StreamValue stream;
  private final StreamGroup group;
  private final byte[] name;
  private final long number;
  private long seenAtMillis;

  StreamConsumer(StreamValue stream, StreamGroup group, byte[] name, byte[] stored) {
    ByteBuffer in = ByteBuffer.wrap(stored);
    this.stream = stream;
    this.group = group;
    this.name = name;
    this.number = Varints.read(in);
    this.seenAtMillis = Varints.read(in);
  }

  public byte[] name() {
    stream.value.requireEngineOpen();
    return name;
  }

  public long seenAtMillis() {
    stream.value.requireEngineOpen();
    return seenAtMillis;
  }

  public void setSeenAtMillis(long millis) {
    stream.value.requireEngineOpen();
    if (millis != seenAtMillis) {
      seenAtMillis = millis;
      stream.tree(CONSUMERS).put(group.consumerKey(name), varints(number, millis));
    }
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
    byte[] stored = varints(number, deliveredAtMillis, deliveryCount);
    byte[] old = stream.tree(PENDING).put(group.pendingKey(id), stored);
    if (old != null) {
      long owner = new PendingEntry(group, id, old).consumerNumber;
      if (owner == number) {
        return;
      }
      stream.tree(OWNED).remove(group.ownedKey(owner, id));
    }
    stream.tree(OWNED).put(group.ownedKey(number, id), NOTHING);
  }

  /** Removes the consumer and its pending entries, and returns the number of those entries. */
  public long delete() {
    StreamSlice<PendingEntry> owned = pending();
    StreamSlice<PendingEntry> span = owned.size() == 0 ? owned : group.spanOf(owned);
    if (span.size() == owned.size()) {
      span.removeAll();
      deleteOwnRows();
    } else {
      group.changePending(
          owned,
          () -> {
            pending().forEach(entry -> stream.tree(PENDING).remove(group.pendingKey(entry.id())));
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
