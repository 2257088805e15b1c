package nds.snapshot.rdb;

import static nds.snapshot.rdb.StreamEntryReader.ID_BYTES;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.Database;
import nds.engine.types.PendingEntry;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamEntry;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamIdempotence;
import nds.engine.types.StreamSlice;
import nds.engine.types.StreamValue;

/** Writes one stream in the layout that {@link StreamEntryReader} describes. */
final class StreamWriter {
  // The defaults of Redis's stream-node-max-entries and stream-node-max-bytes.
  static final int MAX_NODE_ENTRIES = 100;
  private static final int MAX_NODE_BYTES = 4096;

  private static final RdbEncoding CLASSIC =
      encoding(StreamReader.VERSION_2, RdbVersion.REDIS_7_0, "a stream");
  private static final RdbEncoding WITH_IDEMPOTENCE =
      encoding(
          StreamReader.VERSION_4,
          RdbVersion.REDIS_8_6,
          "a stream with idempotence records or limits");
  private static final RdbEncoding WITH_RELEASED =
      encoding(
          StreamReader.VERSION_5,
          RdbVersion.REDIS_8_8,
          "a stream with entries that XNACK released");

  private final RdbOutput out;
  private final ListpackBuilder listpack = new ListpackBuilder();
  private final int typeByte;
  private long nodeBytes;

  private StreamWriter(RdbOutput out, int typeByte) {
    this.out = out;
    this.typeByte = typeByte;
  }

  /**
   * The consumers' active times alone never call for a newer encoding. Expired idempotence records,
   * and the counts of records, do so only if the consumer reads it.
   */
  static RdbEncoding choose(Database database, byte[] key, RdbConsumer consumer, long nowMillis) {
    StreamValue stream = StreamValue.at(database, key);
    RdbEncoding encoding =
        hasReleased(stream)
            ? WITH_RELEASED
            : needsIdempotence(stream.idempotence(), consumer, nowMillis)
                ? WITH_IDEMPOTENCE
                : CLASSIC;
    stream.release();
    return encoding;
  }

  private static boolean hasReleased(StreamValue stream) {
    for (StreamGroup group : stream.groups()) {
      if (group.released().size() > 0) {
        return true;
      }
    }
    return false;
  }

  private static boolean needsIdempotence(
      StreamIdempotence idempotence, RdbConsumer consumer, long nowMillis) {
    return idempotence.isConfigured()
        && (consumer.reads(RdbVersion.REDIS_8_6)
            || idempotence.countRecords(nowMillis) > 0
            || !StreamReader.areDefaults(idempotence.seconds(), idempotence.recordsPerProducer()));
  }

  private static RdbEncoding encoding(int typeByte, int version, String what) {
    return new RdbEncoding(
        typeByte,
        version,
        what,
        (out, database, key) -> {
          StreamValue stream = StreamValue.at(database, key);
          new StreamWriter(out, typeByte).write(stream);
          stream.release();
        });
  }

  /** Iterates over the entries twice, because the count of nodes precedes the nodes. */
  private void write(StreamValue stream) {
    out.writeNumber(forEachNode(stream, node -> {}));
    forEachNode(stream, this::writeNode);
    out.writeNumber(stream.size());
    writeId(stream.lastId());
    writeId(stream.firstId());
    writeId(stream.maxDeletedId());
    out.writeNumber(stream.entriesAdded());
    out.writeNumber(stream.groups().size());
    stream.groups().forEach(this::writeGroup);
    if (typeByte >= StreamReader.VERSION_4) {
      writeIdempotence(stream.idempotence());
    }
  }

  private void writeIdempotence(StreamIdempotence idempotence) {
    boolean configured = idempotence.isConfigured();
    out.writeNumber(configured ? idempotence.seconds() : StreamIdempotence.DEFAULT_SECONDS);
    out.writeNumber(
        configured
            ? idempotence.recordsPerProducer()
            : StreamIdempotence.DEFAULT_RECORDS_PER_PRODUCER);
    out.writeNumber(idempotence.producers().size());
    for (byte[] producer : idempotence.producers()) {
      StreamSlice<StreamIdempotence.Receipt> records = idempotence.records(producer);
      out.writeString(producer);
      out.writeNumber(records.size());
      for (StreamIdempotence.Receipt receipt : records) {
        out.writeString(receipt.iid());
        writeId(receipt.id());
      }
    }
    out.writeNumber(idempotence.recordsAdded());
    out.writeNumber(idempotence.duplicates());
  }

  private long forEachNode(StreamValue stream, Consumer<List<StreamEntry>> action) {
    List<StreamEntry> node = new ArrayList<>();
    long nodes = 0;
    long left = stream.size();
    for (StreamEntry entry : stream.entries()) {
      node.add(entry);
      entry.forEachFieldAndValue((bytes, offset, length) -> nodeBytes += length + 1L);
      if (--left == 0 || node.size() == MAX_NODE_ENTRIES || nodeBytes >= MAX_NODE_BYTES) {
        action.accept(node);
        node.clear();
        nodeBytes = 0;
        nodes++;
      }
    }
    return nodes;
  }

  private void writeNode(List<StreamEntry> node) {
    StreamId base = node.get(0).id();
    List<byte[]> firstWords = wordsOf(node.get(0));
    listpack.add(node.size());
    listpack.add(0); // Deleted entries.
    listpack.add(firstWords.size() / 2);
    for (int i = 0; i < firstWords.size(); i += 2) {
      listpack.add(firstWords.get(i));
    }
    listpack.add(0);
    for (StreamEntry entry : node) {
      List<byte[]> words = entry.id().equals(base) ? firstWords : wordsOf(entry);
      addEntry(entry.id(), base, words, haveSameFields(words, firstWords));
    }
    out.writeString(bytesOf(base));
    listpack.writeTo(out);
  }

  private void addEntry(StreamId id, StreamId base, List<byte[]> words, boolean hasNodeFields) {
    listpack.add(hasNodeFields ? StreamEntryReader.ENTRY_HAS_NODE_FIELDS : 0);
    listpack.add(id.millis() - base.millis());
    listpack.add(id.sequence() - base.sequence());
    if (hasNodeFields) {
      for (int i = 1; i < words.size(); i += 2) {
        listpack.add(words.get(i));
      }
      listpack.add(3 + words.size() / 2);
    } else {
      listpack.add(words.size() / 2);
      words.forEach(listpack::add);
      listpack.add(4L + words.size());
    }
  }

  private void writeGroup(StreamGroup group) {
    out.writeString(group.name());
    writeId(group.lastDeliveredId());
    out.writeNumber(group.entriesRead());
    out.writeNumber(group.pending().size());
    for (PendingEntry pending : group.pending()) {
      out.writeBytes(bytesOf(pending.id()), 0, ID_BYTES);
      out.writeLittleEndian(pending.deliveredAtMillis(), Long.BYTES);
      out.writeNumber(pending.deliveryCount());
    }
    out.writeNumber(group.consumers().size());
    for (StreamConsumer consumer : group.consumers()) {
      out.writeString(consumer.name());
      out.writeLittleEndian(consumer.seenAtMillis(), Long.BYTES);
      if (typeByte != StreamReader.VERSION_2) {
        out.writeLittleEndian(consumer.activeAtMillis(), Long.BYTES);
      }
      out.writeNumber(consumer.pending().size());
      consumer.pending().forEach(pending -> out.writeBytes(bytesOf(pending.id()), 0, ID_BYTES));
    }
    if (typeByte >= StreamReader.VERSION_5) {
      out.writeNumber(group.released().size());
      group.released().forEach(id -> out.writeBytes(bytesOf(id), 0, ID_BYTES));
    }
  }

  private void writeId(StreamId id) {
    out.writeNumber(id.millis());
    out.writeNumber(id.sequence());
  }

  private static byte[] bytesOf(StreamId id) {
    return ByteBuffer.allocate(ID_BYTES).putLong(id.millis()).putLong(id.sequence()).array();
  }

  static List<byte[]> wordsOf(StreamEntry entry) {
    List<byte[]> words = new ArrayList<>(2 * entry.fieldCount());
    entry.forEachFieldAndValue(
        (bytes, offset, length) -> words.add(Arrays.copyOfRange(bytes, offset, offset + length)));
    return words;
  }

  private static boolean haveSameFields(List<byte[]> words, List<byte[]> otherWords) {
    boolean same = words.size() == otherWords.size();
    for (int i = 0; same && i < words.size(); i += 2) {
      same = Arrays.equals(words.get(i), otherWords.get(i));
    }
    return same;
  }
}
