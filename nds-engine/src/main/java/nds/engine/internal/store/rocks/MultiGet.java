package nds.engine.internal.store.rocks;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ByteBufferGetStatus;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;

/**
 * One thread's batched reads. RocksJava's plain MultiGet answers null for an unreadable row as for
 * an absent one, so each null needs a second read. The form with direct buffers gives a status for
 * each key, which adds over a microsecond to every row. It is used while many rows are absent.
 */
final class MultiGet {
  /** The number of keys that RocksDB looks up at once. */
  private static final int MAX_KEYS = 32;

  private static final int KEY_BUFFER_BYTES = 8 * 1024;
  private static final int VALUE_BUFFER_BYTES = 128 * 1024;

  /** Larger values do not widen the slots, since a batch would then hold too few keys to pay. */
  private static final int MAX_SLOT_BYTES = VALUE_BUFFER_BYTES / 4;

  private static final int MIN_SLOT_BYTES = VALUE_BUFFER_BYTES / MAX_KEYS;

  /** Above this share of absent rows, second reads cost more than statuses. */
  private static final double MAX_ABSENT_SHARE = 0.25;

  private static final ThreadLocal<MultiGet> OF_THREAD = ThreadLocal.withInitial(MultiGet::new);

  private final ByteBuffer keyBuffer = ByteBuffer.allocateDirect(KEY_BUFFER_BYTES);
  private final ByteBuffer valueBuffer = ByteBuffer.allocateDirect(VALUE_BUFFER_BYTES);

  /** The room for each value. It follows the largest values of recent batches. */
  private int slotBytes = MIN_SLOT_BYTES;

  /** A moving average of the share of rows that were absent. */
  private double absentShare;

  private MultiGet() {}

  /** Returns the values in the order of the keys, with null for each row that is absent. */
  static List<byte @Nullable []> read(
      RocksDB db, ColumnFamilyHandle family, ReadOptions options, List<byte[]> keys)
      throws RocksDBException {
    MultiGet reader = OF_THREAD.get();
    List<byte @Nullable []> values = new ArrayList<>(keys.size());
    while (values.size() < keys.size()) {
      int first = values.size();
      if (reader.absentShare > MAX_ABSENT_SHARE) {
        reader.readWithStatuses(db, family, options, keys, values);
      } else {
        readPlainly(db, family, options, keys, values);
      }
      for (int i = first; i < values.size(); i++) {
        reader.absentShare += ((values.get(i) == null ? 1 : 0) - reader.absentShare) / MAX_KEYS;
      }
    }
    return values;
  }

  /** Appends the values of the next keys. */
  private static void readPlainly(
      RocksDB db,
      ColumnFamilyHandle family,
      ReadOptions options,
      List<byte[]> keys,
      List<byte @Nullable []> values)
      throws RocksDBException {
    List<byte[]> batch =
        keys.subList(values.size(), Math.min(values.size() + MAX_KEYS, keys.size()));
    for (byte[] value :
        db.multiGetAsList(options, Collections.nCopies(batch.size(), family), batch)) {
      // A single read confirms the absence, or throws the cause.
      values.add(value != null ? value : db.get(family, options, keys.get(values.size())));
    }
  }

  /** Appends the value of at least one more key. */
  private void readWithStatuses(
      RocksDB db,
      ColumnFamilyHandle family,
      ReadOptions options,
      List<byte[]> keys,
      List<byte @Nullable []> values)
      throws RocksDBException {
    List<ByteBuffer> batch = copyKeys(keys, values.size());
    if (batch.size() < 2) {
      values.add(db.get(family, options, keys.get(values.size())));
      return;
    }
    int room = VALUE_BUFFER_BYTES / batch.size();
    List<ByteBuffer> slots = new ArrayList<>(batch.size());
    for (int i = 0; i < batch.size(); i++) {
      slots.add(valueBuffer.slice(i * room, room));
    }
    int wantedSlotBytes = Math.max(MIN_SLOT_BYTES, slotBytes - slotBytes / 8);
    for (ByteBufferGetStatus row : db.multiGetByteBuffers(options, List.of(family), batch, slots)) {
      Status.Code code = row.status.getCode();
      if (code == Status.Code.NotFound) {
        values.add(null);
      } else if (code == Status.Code.Ok && row.requiredSize <= room) {
        byte[] value = new byte[row.requiredSize];
        row.value.get(value);
        values.add(value);
      } else {
        // The value did not fit, or the read failed. A single read returns it or throws the cause.
        values.add(db.get(family, options, keys.get(values.size())));
      }
      if (row.requiredSize <= MAX_SLOT_BYTES) {
        wantedSlotBytes = Math.max(wantedSlotBytes, row.requiredSize);
      }
    }
    slotBytes = wantedSlotBytes;
  }

  /** Each key gets a slice, because RocksJava takes a buffer's limit for the key's length. */
  private List<ByteBuffer> copyKeys(List<byte[]> keys, int first) {
    int end = Math.min(keys.size(), first + VALUE_BUFFER_BYTES / slotBytes);
    List<ByteBuffer> batch = new ArrayList<>(end - first);
    int used = 0;
    for (int i = first; i < end && keys.get(i).length <= KEY_BUFFER_BYTES - used; i++) {
      byte[] key = keys.get(i);
      batch.add(keyBuffer.put(used, key).slice(used, key.length));
      used += key.length;
    }
    return batch;
  }
}
