package nds.snapshot.rdb;

import static java.util.Objects.requireNonNull;
import static nds.snapshot.rdb.StreamEntryReader.ID_BYTES;
import static nds.snapshot.rdb.StreamEntryReader.idOf;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import nds.engine.Database;
import nds.engine.types.HashValue;
import nds.engine.types.PendingEntry;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamIdempotence;
import nds.engine.types.StreamValue;

/** Reads one stream: its entries, its metadata, and its consumer groups. */
final class StreamReader {
  static final int VERSION_1 = 15;
  static final int VERSION_2 = 19;

  /** Adds the time at which each consumer was last active. */
  private static final int VERSION_3 = 21;

  /** Adds the idempotence records, after the groups. */
  static final int VERSION_4 = 26;

  /** Adds the released ids of each group, after its consumers. */
  static final int VERSION_5 = 27;

  static final List<Integer> TYPE_BYTES =
      List.of(VERSION_1, VERSION_2, VERSION_3, VERSION_4, VERSION_5);

  private final RdbInput in;
  private final Database database;
  private final int typeByte;

  /** Pending entries by id, held until the consumer that owns them is read. */
  private HashValue unownedDeliveries;

  private StreamReader(RdbInput in, Database database, int typeByte) {
    this.in = in;
    this.database = database;
    this.typeByte = typeByte;
    unownedDeliveries = HashValue.draft(database);
  }

  static Decoded read(RdbInput in, Database database, int typeByte) {
    StreamReader reader = new StreamReader(in, database, typeByte);
    long nodes = in.readLength();
    StreamValue stream = new StreamEntryReader(in, database).read(nodes);
    reader.readMetadata(stream, nodes);
    in.repeat(() -> reader.readGroup(stream));
    if (typeByte >= VERSION_4) {
      reader.readIdempotence(stream.idempotence());
    }
    return new Decoded.Draft(stream::storeAs);
  }

  private void readMetadata(StreamValue stream, long nodes) {
    long length = in.readNumber();
    in.check(length == 0 || nodes > 0, "a stream has a length but no nodes");
    if (length != stream.size()) {
      String repair =
          "a stream records a length of %s and holds %s entries, which is now its length";
      in.repaired(repair.formatted(Long.toUnsignedString(length), stream.size()));
    }
    StreamId lastId = readId();
    StreamId maxDeletedId = StreamId.MIN;
    long entriesAdded = Math.max(length, stream.size());
    if (typeByte != VERSION_1) {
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
    long entriesRead = typeByte == VERSION_1 ? StreamGroup.UNKNOWN : in.readNumber();
    StreamGroup group = stream.createGroup(name, lastDeliveredId, entriesRead);
    if (group == null) {
      throw in.damaged("a stream has the same group twice");
    }
    if (typeByte == VERSION_1) {
      group.lag().ifPresent(lag -> group.setPosition(lastDeliveredId, stream.entriesAdded() - lag));
    }
    for (long left = in.readLength(); left > 0; left--) {
      byte[] id = in.readBytes(ID_BYTES);
      ByteBuffer delivery = ByteBuffer.allocate(2 * Long.BYTES);
      delivery.putLong(in.readLittleEndian(Long.BYTES)).putLong(in.readNumber());
      in.check(
          unownedDeliveries.putIfAbsent(id, delivery.array()),
          "a stream has the same pending entry twice");
    }
    in.repeat(() -> readConsumer(group));
    if (typeByte >= VERSION_5) {
      in.repeat(() -> readReleased(group));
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
    long seenAtMillis = consumer.seenAtMillis();
    consumer.setTimes(
        seenAtMillis, typeByte >= VERSION_3 ? in.readLittleEndian(Long.BYTES) : seenAtMillis);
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

  private void readReleased(StreamGroup group) {
    byte[] id = in.readBytes(ID_BYTES);
    byte[] delivery = unownedDeliveries.get(id);
    if (delivery == null) {
      throw in.damaged("a stream has a released entry that is not pending, or that has an owner");
    }
    unownedDeliveries.remove(id);
    group.release(idOf(id), ByteBuffer.wrap(delivery).getLong(Long.BYTES));
  }

  /** Redis writes limits for every stream. Default limits that were never used are not kept. */
  private void readIdempotence(StreamIdempotence idempotence) {
    long seconds = in.readNumber();
    long recordsPerProducer = in.readNumber();
    in.check(
        seconds >= 1
            && seconds <= StreamIdempotence.MAX_SECONDS
            && recordsPerProducer >= 1
            && recordsPerProducer <= StreamIdempotence.MAX_RECORDS_PER_PRODUCER,
        "a stream has limits for idempotence records that are out of range");
    long producers = in.readLength();
    if (producers > 0) {
      idempotence.configure(seconds, recordsPerProducer);
    }
    for (; producers > 0; producers--) {
      byte[] producer = in.readString();
      // At time 0, no record has expired.
      in.repeat(
          () ->
              idempotence.add(
                  new StreamIdempotence.Receipt(producer, in.readString(), readId()), 0));
    }
    long added = in.readNumber();
    long duplicates = in.readNumber();
    if (!idempotence.isConfigured() && (added != 0 || !areDefaults(seconds, recordsPerProducer))) {
      idempotence.configure(seconds, recordsPerProducer);
    }
    if (idempotence.isConfigured()) {
      idempotence.setCounts(added, duplicates);
    }
  }

  static boolean areDefaults(long seconds, long recordsPerProducer) {
    return seconds == StreamIdempotence.DEFAULT_SECONDS
        && recordsPerProducer == StreamIdempotence.DEFAULT_RECORDS_PER_PRODUCER;
  }

  /** As in Redis, the last consumer that lists an entry owns it. */
  private void takeOver(StreamGroup group, StreamConsumer consumer, StreamId id) {
    PendingEntry pending = group.pendingEntry(id);
    if (pending == null) {
      throw in.damaged("a stream's consumer has a pending entry that its group does not give it");
    }
    in.check(
        !Arrays.equals(pending.consumerName(), consumer.name()),
        "a stream has a consumer with the same pending entry twice");
    in.repaired("a stream has an entry that is pending for two consumers, and the last one has it");
    consumer.assign(id, pending.deliveredAtMillis(), pending.deliveryCount());
  }

  /**
   * Gives ownerless pending entries to the consumer "", where the file does not list them as
   * released.
   */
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
}
