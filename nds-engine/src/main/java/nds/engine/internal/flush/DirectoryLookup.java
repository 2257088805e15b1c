package nds.engine.internal.flush;

import java.util.Arrays;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;
import nds.engine.text.Words;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Finds the directory entries of keys that come in ascending order. A cursor that only moves
 * forward reads each block once, and costs a half to two thirds of what a MultiGet of the same keys
 * does.
 */
final class DirectoryLookup implements AutoCloseable {
  private final FreezerReader freezer;
  private final int family;
  private final FreezerCursor cursor;

  /** The key that the cursor is at. No entry lies between the last key asked for and this one. */
  private byte[] position = new byte[0];

  DirectoryLookup(FreezerReader freezer, int family) {
    this.freezer = freezer;
    this.family = family;
    cursor = freezer.cursor(family, RowKind.DIRECTORY.endKey());
  }

  /** Returns the entry with the given disk key, or null if there is none. */
  @Nullable Head find(byte[] diskKey) {
    byte[] entry;
    try {
      if (Arrays.compareUnsigned(position, diskKey) < 0) {
        position = cursor.seek(diskKey) ? cursor.key() : RowKind.DIRECTORY.endKey();
      }
      entry = Arrays.equals(position, diskKey) ? cursor.value(Head.MAX_BYTES) : null;
    } catch (StorageException e) {
      entry = readDespiteDamage(RowKind.withoutPrefix(diskKey));
    }
    return entry == null ? null : Head.of(entry);
  }

  @Override
  public void close() {
    cursor.close();
  }

  /**
   * The write has been acknowledged, so damage must not keep it and all later ones from the disk.
   * The head starts with the same bytes as the entry. If both are lost, the key is taken to be new.
   */
  private byte @Nullable [] readDespiteDamage(byte[] key) {
    for (RowKind kind : List.of(RowKind.DIRECTORY, RowKind.HEAD)) {
      try {
        return freezer.get(family, kind.diskKey(key));
      } catch (StorageException e) {
        if (!freezer.isDamage(e)) {
          throw e;
        }
      }
    }
    LoggerFactory.getLogger(DirectoryLookup.class)
        .error(
            "The key {} was set, and its earlier value is in a damaged file. It now counts as a new"
                + " key, so the number of keys may be too high",
            Words.quote(key));
    return null;
  }
}
