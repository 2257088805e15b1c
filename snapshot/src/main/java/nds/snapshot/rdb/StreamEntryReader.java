package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import nds.engine.Database;
import nds.engine.types.ExternalSorter;
import nds.engine.types.StreamEntry;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;
import org.jspecify.annotations.Nullable;

/**
 * Reads the nodes of one stream into a draft that has only entries.
 *
 * <p>A node is a base id and a listpack. That holds the counts of live and deleted entries, the
 * node's field names, a zero, and the entries. An entry is its flags, its id's distance from the
 * base, its values alone or its own fields and values, and the number of those elements.
 */
final class StreamEntryReader {
  static final int ID_BYTES = 2 * Long.BYTES;

  // The flags of an entry.
  private static final int ENTRY_DELETED = 1;
  static final int ENTRY_HAS_NODE_FIELDS = 2;

  /**
   * Limits how much a node may grow when loaded. A node lists its field names once, but the engine
   * stores them with each entry. Under Redis's default limits a node grows at most 110 times.
   */
  private static final int MAX_GROWTH = 256;

  private final RdbInput in;
  private final Database database;
  private final StreamValue inOrder;
  private StreamId greatestId = StreamId.MIN;

  /** Entries that came after a greater id. A record is an id, and each word with its length. */
  private @Nullable ExternalSorter outOfOrder;

  StreamEntryReader(RdbInput in, Database database) {
    this.in = in;
    this.database = database;
    inOrder = StreamValue.draft(database);
  }

  StreamValue read(long nodes) {
    for (long left = nodes; left > 0; left--) {
      byte[] base = in.readString();
      in.check(base.length == ID_BYTES, "a stream has an id of the wrong size");
      Listpack node = new Listpack(in);
      node.forEach(() -> readNode(node, idOf(base)));
      in.check(!node.isEmpty(), "a stream has an empty node");
    }
    return outOfOrder == null ? inOrder : mergedWith(outOfOrder.sorted());
  }

  static StreamId idOf(byte[] bytes) {
    ByteBuffer parts = ByteBuffer.wrap(bytes);
    return new StreamId(parts.getLong(), parts.getLong());
  }

  /** Reads from the node's first element to its end, as Redis does, whatever the counts say. */
  private void readNode(Listpack node, StreamId base) {
    long recordedLive = node.number();
    long recordedDeleted = node.nextNumber();
    List<byte[]> nodeFields = readWords(node, node.nextNumber());
    if (!Arrays.equals(node.nextBytes(), new byte[] {'0'})) {
      in.repaired("a stream's node has no zero after its field names, which was ignored");
    }
    long nameBytes = nodeFields.stream().mapToLong(name -> name.length).sum();
    long repeatedBytes = 0;
    long live = 0;
    long deleted = 0;
    while (node.next()) {
      long flags = node.number();
      StreamId id =
          new StreamId(base.millis() + node.nextNumber(), base.sequence() + node.nextNumber());
      boolean hasNodeFields = (flags & ENTRY_HAS_NODE_FIELDS) != 0;
      List<byte[]> words = readEntry(node, hasNodeFields ? nodeFields : null);
      if ((flags & ENTRY_DELETED) == 0) {
        add(id, words, live++ == 0);
      } else {
        deleted++;
      }
      repeatedBytes += hasNodeFields ? nameBytes : 0;
      in.check(
          repeatedBytes / MAX_GROWTH <= node.in.position(),
          "a stream has a node whose field names would take over "
              + MAX_GROWTH
              + " times its size");
    }
    if (live != recordedLive || deleted != recordedDeleted) {
      in.repaired("a stream's node records the wrong counts, and all its entries were read");
    }
  }

  /** Returns the fields and values. {@code nodeFields} is null if the entry has its own. */
  private List<byte[]> readEntry(Listpack node, @Nullable List<byte[]> nodeFields) {
    List<byte[]> words;
    long elements;
    if (nodeFields != null) {
      words = interleave(nodeFields, readWords(node, nodeFields.size()));
      elements = 3L + nodeFields.size();
    } else {
      long fields = node.nextNumber();
      node.check(fields == (int) fields, "has an entry with an impossible number of fields");
      words = readWords(node, 2 * fields);
      elements = 4L + words.size();
    }
    if (node.nextNumber() != elements) {
      in.repaired("a stream's entry records the wrong count of elements, which was ignored");
    }
    return words;
  }

  private List<byte[]> readWords(Listpack node, long count) {
    node.check(count >= 0, "has an entry with a negative number of fields");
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

  private void add(StreamId id, List<byte[]> words, boolean isFirstOfNode) {
    if (id.isAfter(greatestId)) {
      greatestId = id;
      // A limit of 1 starts a new node here too, so that trimming cuts where Redis's would.
      inOrder.add(id, words, isFirstOfNode ? 1 : 0);
    } else if (id.equals(StreamId.MIN)) {
      in.repaired("a stream has an entry with the id 0-0, which was left out");
    } else if (inOrder.contains(id)) {
      reportDuplicate();
    } else {
      in.repaired("a stream has entries out of order, which were sorted");
      if (outOfOrder == null) {
        outOfOrder = ExternalSorter.byBytes(database, 0);
      }
      outOfOrder.add(recordOf(id, words));
    }
  }

  private StreamValue mergedWith(Iterator<byte[]> records) {
    StreamValue merged = StreamValue.draft(database);
    byte[] record = records.next();
    // The last in-order entry has the greatest id of all, so this loop uses up the records.
    for (StreamEntry entry : inOrder.entries()) {
      while (record != null && entry.id().isAfter(idOf(record))) {
        if (idOf(record).isAfter(merged.lastId())) {
          merged.add(idOf(record), wordsOf(record), StreamWriter.MAX_NODE_ENTRIES);
        } else {
          reportDuplicate();
        }
        record = records.hasNext() ? records.next() : null;
      }
      merged.add(entry.id(), StreamWriter.wordsOf(entry), StreamWriter.MAX_NODE_ENTRIES);
    }
    return merged;
  }

  private void reportDuplicate() {
    in.repaired("a stream has the same id twice, and one of those entries was left out");
  }

  private byte[] recordOf(StreamId id, List<byte[]> words) {
    long bytes = ID_BYTES + words.stream().mapToLong(word -> Integer.BYTES + word.length).sum();
    in.requireFitsHeap(bytes);
    ByteBuffer record = ByteBuffer.allocate((int) bytes);
    record.putLong(id.millis()).putLong(id.sequence());
    words.forEach(word -> record.putInt(word.length).put(word));
    return record.array();
  }

  private static List<byte[]> wordsOf(byte[] record) {
    List<byte[]> words = new ArrayList<>();
    for (ByteBuffer rest = ByteBuffer.wrap(record).position(ID_BYTES); rest.hasRemaining(); ) {
      byte[] word = new byte[rest.getInt()];
      rest.get(word);
      words.add(word);
    }
    return words;
  }
}
