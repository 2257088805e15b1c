package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import nds.engine.Database;
import nds.engine.types.HashValue;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;

/**
 * Reads one stream: its nodes, its own numbers, and its groups.
 *
 * <p>A node is a base id and a listpack. That holds the counts of live and deleted entries, the
 * node's field names, a zero, and the entries. An entry is its flags, its id's distance from the
 * base, its values alone or its own fields and values, and the number of those elements.
 */
final class StreamReader {
  private static final int ID_BYTES = 2 * Long.BYTES;

  /**
   * A node has its field names once, and the engine stores them with each entry. With Redis's
   * default limit on a node's entries, or on its bytes, they grow to at most 110 times the node.
   */
  private static final int MAX_GROWTH = 256;

  private final RdbInput in;
  private final int type;
  private final StreamValue stream;

  /** A group lists its deliveries before it says whose they are. They wait here, by id. */
  private final HashValue unownedDeliveries;

  private StreamId previousId = StreamId.MIN;

  StreamReader(RdbInput in, Database database, int type) {
    this.in = in;
    this.type = type;
    stream = StreamValue.draft(database);
    unownedDeliveries = HashValue.draft(database);
  }

  StreamValue read() {
    for (long nodes = in.readLength(); nodes > 0; nodes--) {
      readNode();
    }
    readHistory();
    for (long groups = in.readLength(); groups > 0; groups--) {
      readGroup();
    }
    return stream;
  }

  private void readNode() {
    StreamId base = idOf(in.readString());
    Listpack node = new Listpack(in.openString());
    long live = node.nextNumber();
    long deleted = node.nextNumber();
    check(live >= 0 && deleted >= 0, "a node with a negative count");
    List<byte[]> nodeFields = readWords(node, node.nextNumber());
    check(node.nextNumber() == 0, "a node whose field names do not end");
    long nameBytes = nodeFields.stream().mapToLong(name -> name.length).sum();
    long repeatedBytes = 0;
    long sizeBefore = stream.size();
    for (long left = live + deleted; left > 0; left--) {
      if (readEntry(node, base, nodeFields, stream.size() == sizeBefore)) {
        repeatedBytes += nameBytes;
        check(
            repeatedBytes / MAX_GROWTH <= node.in.position(),
            "a node whose field names would take over " + MAX_GROWTH + " times its size");
      }
    }
    check(!node.next() && stream.size() - sizeBefore == live, "a node with the wrong counts");
  }

  /** Returns whether the entry has the node's field names. */
  private boolean readEntry(
      Listpack node, StreamId base, List<byte[]> nodeFields, boolean isFirst) {
    long flags = node.nextNumber();
    StreamId id =
        new StreamId(base.millis() + node.nextNumber(), base.sequence() + node.nextNumber());
    List<byte[]> words;
    long elements;
    boolean hasNodeFields = (flags & Format.ENTRY_HAS_NODE_FIELDS) != 0;
    if (hasNodeFields) {
      words = interleave(nodeFields, readWords(node, nodeFields.size()));
      elements = 3L + nodeFields.size();
    } else {
      long fields = node.nextNumber();
      check(fields == (int) fields, "an entry with an impossible number of fields");
      words = readWords(node, 2 * fields);
      elements = 4L + words.size();
    }
    check(node.nextNumber() == elements, "an entry with the wrong count");
    if ((flags & Format.ENTRY_DELETED) == 0) {
      check(id.isAfter(previousId), "entries out of order");
      previousId = id;
      // A batch of one is full, so each node begins a batch, and trimming cuts where Redis's would.
      stream.add(id, words, isFirst ? 1 : 0);
    }
    return hasNodeFields;
  }

  private List<byte[]> readWords(Listpack node, long count) {
    check(count > 0, "an entry with no fields");
    List<byte[]> words = new ArrayList<>();
    for (long heapBytes = 0; words.size() < count; ) {
      byte[] word = node.nextBytes();
      words.add(word);
      heapBytes += ByteSource.ARRAY_OVERHEAD_BYTES + word.length;
      in.requireFitsHeap(heapBytes);
    }
    return words;
  }

  private static List<byte[]> interleave(List<byte[]> fields, List<byte[]> values) {
    List<byte[]> words = new ArrayList<>(2 * fields.size());
    for (int i = 0; i < fields.size(); i++) {
      words.add(fields.get(i));
      words.add(values.get(i));
    }
    return words;
  }

  private void readHistory() {
    check(in.readLength() == stream.size(), "a length that is not the number of its entries");
    StreamId lastId = readId();
    StreamId maxDeletedId = StreamId.MIN;
    long entriesAdded = stream.size();
    if (type != Format.STREAM_1) {
      readId(); // The first entry's.
      maxDeletedId = readId();
      entriesAdded = in.readNumber();
    }
    check(!previousId.isAfter(lastId), "an entry after its last id");
    check(Long.compareUnsigned(entriesAdded, stream.size()) >= 0, "more entries than were added");
    stream.setHistory(lastId, entriesAdded, maxDeletedId);
  }

  private void readGroup() {
    byte[] name = in.readString();
    StreamId lastDeliveredId = readId();
    long entriesRead = type == Format.STREAM_1 ? StreamGroup.UNKNOWN : in.readNumber();
    StreamGroup group = stream.createGroup(name, lastDeliveredId, entriesRead);
    if (group == null) {
      throw in.damaged("a stream has the same group twice");
    }
    if (type == Format.STREAM_1) {
      group.lag().ifPresent(lag -> group.setPosition(lastDeliveredId, stream.size() - lag));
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
    check(unownedDeliveries.size() == 0, "a pending entry of no consumer");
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
        throw in.damaged("a stream's consumer has a pending entry that its group does not give it");
      }
      unownedDeliveries.remove(id);
      ByteBuffer timeAndCount = ByteBuffer.wrap(delivery);
      consumer.assign(idOf(id), timeAndCount.getLong(), timeAndCount.getLong());
    }
  }

  private StreamId readId() {
    return new StreamId(in.readNumber(), in.readNumber());
  }

  private StreamId idOf(byte[] bytes) {
    check(bytes.length == ID_BYTES, "an id of the wrong size");
    ByteBuffer parts = ByteBuffer.wrap(bytes);
    return new StreamId(parts.getLong(), parts.getLong());
  }

  private void check(boolean holds, String otherwise) {
    if (!holds) {
      throw in.damaged("a stream has " + otherwise);
    }
  }
}
