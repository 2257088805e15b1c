package nds.engine.types;

import java.nio.ByteBuffer;
import nds.engine.internal.btree.Varints;

/** A copy of an entry in a group's pending entries list: delivered but not acknowledged. */
public final class PendingEntry {
  final long consumerNumber;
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
  }

  /** The entry's id. The entry itself may have been deleted from the stream. */
  public StreamId id() {
    return id;
  }

  public byte[] consumerName() {
    return group.consumerName(consumerNumber);
  }

  public long deliveredAtMillis() {
    return deliveredAtMillis;
  }

  public long deliveryCount() {
    return deliveryCount;
  }
}
