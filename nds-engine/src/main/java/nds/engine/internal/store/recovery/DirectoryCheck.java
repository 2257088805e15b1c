package nds.engine.internal.store.recovery;

import java.util.Arrays;
import nds.engine.StorageException;
import nds.engine.internal.format.DirectoryProgress;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.format.UseStamp;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;
import nds.engine.text.Words;
import org.jspecify.annotations.Nullable;

/** Compares a column family's key directory with its heads, which it is given in key order. */
final class DirectoryCheck implements AutoCloseable {
  private final FreezerCursor entries;
  private final @Nullable DirectoryProgress backfill;
  private byte @Nullable [] entryKey;
  private boolean started;

  DirectoryCheck(FreezerReader freezer, StoredCatalog.Entry database) {
    entries = freezer.cursor(database.family(), RowKind.DIRECTORY.endKey());
    backfill = database.backfill();
  }

  /**
   * Throws unless the directory has no key between the previous head and this key, or the end for
   * null.
   */
  void skipTo(byte @Nullable [] key) {
    if (!started) {
      started = true;
      moved(entries.seek(RowKind.DIRECTORY.startKey()));
    }
    if (entryKey != null && (key == null || Arrays.compareUnsigned(entryKey, key) < 0)) {
      throw new StorageException(
          "the key directory lists " + Words.quote(entryKey) + ", which has no value");
    }
  }

  /** An entry may be missing only where the directory has yet to be built. */
  void check(byte[] key, Head head) {
    if (Arrays.equals(entryKey, key)) {
      byte[] entry = entries.value(Head.MAX_BYTES + UseStamp.BYTES + 1);
      int headBytes = head.bodyOffset();
      if ((entry.length != headBytes && entry.length != headBytes + UseStamp.BYTES)
          || !Arrays.equals(entry, 0, headBytes, head.encode(), 0, headBytes)) {
        throw new StorageException("its entry in the key directory differs from its head");
      }
      moved(entries.next());
    } else if (backfill == null || backfill.covers(key)) {
      throw new StorageException("it is not in the key directory");
    }
  }

  @Override
  public void close() {
    entries.close();
  }

  private void moved(boolean atRow) {
    entryKey = atRow ? RowKind.withoutPrefix(entries.key()) : null;
  }
}
