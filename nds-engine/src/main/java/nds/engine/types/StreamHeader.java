package nds.engine.types;

import java.nio.ByteBuffer;
import java.util.List;
import nds.engine.internal.btree.Varints;

/** A decoded copy of a stream's metadata. The values are stored in the order of these fields. */
final class StreamHeader {
  /** The default of Redis's {@code stream-node-max-bytes}. */
  private static final int MAX_BATCH_BYTES = 4096;

  // The approximate overhead in a Redis stream node whose entries share their field names.
  private static final int BYTES_PER_ENTRY = 8;
  private static final int BYTES_PER_VALUE = 2;

  StreamId lastId = StreamId.MIN;
  StreamId maxDeletedId = StreamId.MIN;
  long entriesAdded;
  long groupsCreated;

  /** The number of the batch that takes new entries. Its totals include deleted entries. */
  long batch;

  private long batchEntries;
  private long batchBytes;

  /** The limits of idempotence records. They are 0 until set, and then the rest is not stored. */
  long idempotenceSeconds;

  long recordsPerProducer;
  long recordsAdded;
  long duplicates;

  StreamHeader(byte[] stored) {
    if (stored.length > 0) {
      ByteBuffer in = ByteBuffer.wrap(stored);
      lastId = new StreamId(Varints.read(in), Varints.read(in));
      maxDeletedId = new StreamId(Varints.read(in), Varints.read(in));
      entriesAdded = Varints.read(in);
      groupsCreated = Varints.read(in);
      batch = Varints.read(in);
      batchEntries = Varints.read(in);
      batchBytes = Varints.read(in);
      if (in.hasRemaining()) {
        idempotenceSeconds = Varints.read(in);
        recordsPerProducer = Varints.read(in);
        recordsAdded = Varints.read(in);
        duplicates = Varints.read(in);
      }
    }
  }

  byte[] encode() {
    byte[] always =
        StreamLayout.varints(
            lastId.millis(),
            lastId.sequence(),
            maxDeletedId.millis(),
            maxDeletedId.sequence(),
            entriesAdded,
            groupsCreated,
            batch,
            batchEntries,
            batchBytes);
    return idempotenceSeconds == 0
        ? always
        : StreamLayout.join(
            always,
            StreamLayout.varints(idempotenceSeconds, recordsPerProducer, recordsAdded, duplicates));
  }

  /** Adds a new entry to the totals of the open batch, or starts the next batch if it is full. */
  void countEntry(StreamId id, List<byte[]> fieldsAndValues, long maxBatchEntries) {
    long bytes = BYTES_PER_ENTRY;
    for (int i = 1; i < fieldsAndValues.size(); i += 2) {
      bytes += BYTES_PER_VALUE + fieldsAndValues.get(i).length;
    }
    boolean full =
        (maxBatchEntries > 0 && batchEntries >= maxBatchEntries)
            || batchBytes + bytes >= MAX_BATCH_BYTES;
    if (full && batchEntries > 0) {
      openBatch(batch + 1);
    }
    batchEntries++;
    batchBytes += bytes;
    entriesAdded++;
    lastId = id;
  }

  void openBatch(long number) {
    batch = number;
    batchEntries = 0;
    batchBytes = 0;
  }
}
