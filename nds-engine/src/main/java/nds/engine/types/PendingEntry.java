package nds.engine.types;

import java.nio.ByteBuffer;
import nds.engine.internal.btree.Varints;

/** A copy of an entry in a group's pending entries list: delivered but not acknowledged. */
public final class PendingEntry {
  /** The consumer number of a released entry. */
  static final long NO_CONSUMER = -1;

  final long consumerNumber;
  final long turn;
  private final StreamGroup group;
  private final StreamId id;
  private final long deliveredAtMillis;
  private final long deliveryCount;

  PendingEntry(StreamGroup group, StreamId id, byte[] stored) {
    ByteBuffer in = ByteBuffer.wrap(stored);
    this.group = group;
    this.id = id;
    this.consumerNumber = Varints.read(in);
    this.deliveredAtMillis = Varints.read(in);
    this.deliveryCount = Varints.read(in);
    this.turn = in.hasRemaining() ? Varints.read(in) : 0;
  }

  /** The entry's id. The entry itself may have been deleted from the stream. */
  public StreamId id() {
    return id;
  }

  /** Whether the entry was given back to its group, so that no consumer owns it. */
  public boolean isReleased() {
    return consumerNumber == NO_CONSUMER;
  }

  /** The owner's name, which is empty for a released entry. */
  public byte[] consumerName() {
    return isReleased() ? new byte[0] : group.consumerName(consumerNumber);
  }

  public long deliveredAtMillis() {
    return deliveredAtMillis;
  }

  public long deliveryCount() {
    return deliveryCount;
  }
}
