package nds.engine.internal.flush;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.Commit;
import nds.engine.text.HashSlot;
import nds.eviction.Row;
import nds.eviction.SortedRows;
import org.jspecify.annotations.Nullable;

/**
 * Collects the keys that one flush creates and deletes, and writes their slot rows in order, merged
 * with those of a {@link SlotIndexSlice}. A slice shows the disk before the flush, so a change
 * takes precedence.
 */
final class SlotIndexChanges {
  private static final byte[] NO_VALUE = {};

  private final SortedRows heads;
  private final @Nullable SlotIndexSlice slice;
  private final Iterator<byte[]> sliceKeys;
  private byte @Nullable [] sliceKey;

  /** A slot in the high half, and the head's index times two, plus one for a deletion. */
  private long[] changes = {};

  private int size;

  SlotIndexChanges(SortedRows heads, @Nullable SlotIndexSlice slice) {
    this.heads = heads;
    this.slice = slice;
    sliceKeys = slice == null ? Collections.emptyIterator() : slice.keys().iterator();
    sliceKey = sliceKeys.hasNext() ? sliceKeys.next() : null;
  }

  void note(int headIndex, Row head, boolean wasOnDisk) {
    if (head.isAbsent() == wasOnDisk) {
      if (size == changes.length) {
        changes = Arrays.copyOf(changes, size + size / 2 + 16);
      }
      changes[size++] =
          (long) HashSlot.of(head.key()) << 32 | (headIndex * 2L + (wasOnDisk ? 1 : 0));
    }
  }

  /** Heads are in key order already, so a slot and a head's index sort as one number. */
  void writeTo(Commit.Sink sink, RowBuffers buffers) {
    Arrays.sort(changes, 0, size);
    for (int i = 0; i < size; i++) {
      Row head = heads.get((int) changes[i] / 2);
      int slot = (int) (changes[i] >>> 32);
      if (sliceKey != null) {
        writeSliceUpTo(RowKind.slotKey(slot, head.key()), sink, buffers);
      }
      ByteBuffer key = buffers.startKey(RowKind.SLOT, Short.BYTES + head.keyLength());
      key.putShort(1, (short) slot);
      head.readKey(key, 1 + Short.BYTES);
      sink.write(key, (changes[i] & 1) != 0 ? null : buffers.smallValue(NO_VALUE));
    }
    writeSliceUpTo(null, sink, buffers);
  }

  /** Writes the slice's rows before a key, and skips that key's own. Null stands for the end. */
  private void writeSliceUpTo(byte @Nullable [] end, Commit.Sink sink, RowBuffers buffers) {
    while (sliceKey != null) {
      int order = end == null ? -1 : Arrays.compareUnsigned(sliceKey, end);
      if (order > 0) {
        return;
      }
      if (order < 0) {
        sink.write(
            buffers.keyOf(RowKind.SLOT, sliceKey),
            requireNonNull(slice).deletes() ? null : buffers.smallValue(NO_VALUE));
      }
      sliceKey = sliceKeys.hasNext() ? sliceKeys.next() : null;
    }
  }
}
