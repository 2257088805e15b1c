package nds.snapshot.rdb;

import static java.util.Objects.requireNonNull;
import static nds.snapshot.rdb.StreamEntryReader.ID_BYTES;
import static nds.snapshot.rdb.StreamEntryReader.idOf;

import java.nio.ByteBuffer;
import java.util.Arrays;
import nds.engine.Database;
import nds.engine.types.HashValue;
import nds.engine.types.PendingEntry;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;

/** Reads one stream: its entries, its own numbers, and its groups. */
final class StreamReader {
  private final RdbInput in;
  private final Database database;
  private final int type;

  /** A group lists its deliveries before it says whose they are. They wait here, by id. */
  private HashValue unownedDeliveries;

  StreamReader(RdbInput in, Database database, int type) {
    this.in = in;
    this.database = database;
    this.type = type;
    unownedDeliveries = HashValue.draft(database);
  }

  StreamValue read() {
    long nodes = in.readLength();
    StreamValue stream = new StreamEntryReader(in, database).read(nodes);
    readHistory(stream, nodes);
    for (long groups = in.readLength(); groups > 0; groups--) {
      readGroup(stream);
    }
    return stream;
  }

  private void readHistory(StreamValue stream, long nodes) {
    long length = in.readNumber();
    check(length == 0 || nodes > 0, "a length but no nodes");
    if (length != stream.size()) {
      in.repaired(
          "a stream records a length of "
              + Long.toUnsignedString(length)
              + " and holds "
              + stream.size()
              + " entries, which is now its length");
    }
    StreamId lastId = readId();
    StreamId maxDeletedId = StreamId.MIN;
    long entriesAdded = Math.max(length, stream.size());
    if (type != Format.STREAM_1) {
      readId(); // The first entry's.
      maxDeletedId = readId();
      entriesAdded = in.readNumber();
    }
    if (stream.lastId().isAfter(lastId)) {
      in.repaired("a stream has an entry after its last id, so the last id was raised");
      lastId = stream.lastId();
    }
    if (Long.compareUnsigned(entriesAdded, stream.size()) < 0) {
      in.repaired("a stream has more entries than were added, so that count was raised");
      entriesAdded = stream.size();
    }
    stream.setHistory(lastId, entriesAdded, maxDeletedId);
  }

  private void readGroup(StreamValue stream) {
    byte[] name = in.readString();
    StreamId lastDeliveredId = readId();
    long entriesRead = type == Format.STREAM_1 ? StreamGroup.UNKNOWN : in.readNumber();
    StreamGroup group = stream.createGroup(name, lastDeliveredId, entriesRead);
    if (group == null) {
      throw in.damaged("a stream has the same group twice");
    }
    if (type == Format.STREAM_1) {
      group.lag().ifPresent(lag -> group.setPosition(lastDeliveredId, stream.entriesAdded() - lag));
    }
    for (long left = in.readLength(); left > 0; left--) {
      byte[] id = in.readBytes(ID_BYTES);
      ByteBuffer delivery = ByteBuffer.allocate(2 * Long.BYTES);
      delivery.putLong(in.readLittleEndian(Long.BYTES)).putLong(in.readNumber());
      check(unownedDeliveries.putIfAbsent(id, delivery.array()), "the same pending entry twice");
    }
    for (long left = in.readLength(); left > 0; left--) {
      readConsumer(group);
    }
    if (unownedDeliveries.size() > 0) {
      adoptUnowned(group);
    }
  }

  private void readConsumer(StreamGroup group) {
    StreamConsumer consumer =
        group.createConsumer(in.readString(), in.readLittleEndian(Long.BYTES));
    if (consumer == null) {
      throw in.damaged("a stream has the same consumer twice");
    }
    if (type == Format.STREAM_3) {
      in.readLittleEndian(Long.BYTES); // When it last got an entry, which Redis 7.0 does not keep.
    }
    for (long left = in.readLength(); left > 0; left--) {
      byte[] id = in.readBytes(ID_BYTES);
      byte[] delivery = unownedDeliveries.get(id);
      if (delivery == null) {
        takeOver(group, consumer, idOf(id));
      } else {
        unownedDeliveries.remove(id);
        assign(consumer, idOf(id), ByteBuffer.wrap(delivery));
      }
    }
  }

  /** As in Redis, the last consumer that lists an entry owns it. */
  private void takeOver(StreamGroup group, StreamConsumer consumer, StreamId id) {
    PendingEntry pending = group.pendingEntry(id);
    if (pending == null) {
      throw in.damaged("a stream's consumer has a pending entry that its group does not give it");
    }
    check(
        !Arrays.equals(pending.consumerName(), consumer.name()),
        "a consumer with the same pending entry twice");
    in.repaired("a stream has an entry that is pending for two consumers, and the last one has it");
    consumer.assign(id, pending.deliveredAtMillis(), pending.deliveryCount());
  }

  /** The engine needs an owner for each pending entry. These can still be claimed from theirs. */
  private void adoptUnowned(StreamGroup group) {
    in.repaired("a stream has a pending entry of no consumer, which the consumer \"\" now has");
    byte[] name = {};
    group.createConsumer(name, 0);
    StreamConsumer consumer = requireNonNull(group.consumer(name));
    byte[] id = new byte[ID_BYTES];
    unownedDeliveries.forEach(
        (bytes, offset, length) -> System.arraycopy(bytes, offset, id, 0, length),
        (bytes, offset, length) ->
            assign(consumer, idOf(id), ByteBuffer.wrap(bytes, offset, length)));
    unownedDeliveries = HashValue.draft(database);
  }

  private static void assign(StreamConsumer consumer, StreamId id, ByteBuffer timeAndCount) {
    consumer.assign(id, timeAndCount.getLong(), timeAndCount.getLong());
  }

  private StreamId readId() {
    return new StreamId(in.readNumber(), in.readNumber());
  }

  private void check(boolean holds, String otherwise) {
    if (!holds) {
      throw in.damaged("a stream has " + otherwise);
    }
  }
}
