package nds.engine.internal.flush;

import java.util.Collections;
import java.util.Iterator;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.Commit;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/**
 * Writes one flush's changes to the key directory, in key order, and merges in the entries of a
 * {@link DirectorySlice}. A slice shows the disk before the flush, so a change takes precedence.
 */
final class DirectoryChanges {
  private final Commit.Sink sink;
  private final RowBuffers buffers;
  private final Iterator<byte[]> sliceKeys;
  private final Iterator<byte[]> sliceEntries;
  private byte @Nullable [] sliceKey;

  DirectoryChanges(Commit.Sink sink, RowBuffers buffers, @Nullable DirectorySlice slice) {
    this.sink = sink;
    this.buffers = buffers;
    sliceKeys = slice == null ? Collections.emptyIterator() : slice.keys().iterator();
    sliceEntries = slice == null ? Collections.emptyIterator() : slice.entries().iterator();
    sliceKey = sliceKeys.hasNext() ? sliceKeys.next() : null;
  }

  /** Writes the entry of a dirty row's key, or deletes it for null. */
  void write(Row row, byte @Nullable [] entry) {
    for (int order; sliceKey != null && (order = row.compareKeyTo(sliceKey)) >= 0; ) {
      advanceSlice(sliceKey, /* isReplaced= */ order == 0);
    }
    sink.write(
        buffers.keyOf(RowKind.DIRECTORY, row), entry == null ? null : buffers.smallValue(entry));
  }

  /** Writes an entry of a complete directory, which has no slice to merge. */
  void write(byte[] key, byte[] entry) {
    sink.write(buffers.keyOf(RowKind.DIRECTORY, key), buffers.smallValue(entry));
  }

  void finish() {
    while (sliceKey != null) {
      advanceSlice(sliceKey, /* isReplaced= */ false);
    }
  }

  private void advanceSlice(byte[] key, boolean isReplaced) {
    byte[] entry = sliceEntries.next();
    if (!isReplaced) {
      sink.write(buffers.keyOf(RowKind.DIRECTORY, key), buffers.smallValue(entry));
    }
    sliceKey = sliceKeys.hasNext() ? sliceKeys.next() : null;
  }
}
