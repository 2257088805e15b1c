package nds.engine.internal.store;

import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.format.StoredCatalog;
import org.jspecify.annotations.Nullable;

/**
 * Read access to a freezer, for any thread. A column family that was never written, or was dropped,
 * reads as empty. Every method throws {@link StorageException} on failure.
 */
public interface FreezerReader extends AutoCloseable {
  /** Decodes a freezer's catalog, and checks that each database with keys has its column family. */
  static StoredCatalog catalogOf(FreezerReader freezer) {
    StoredCatalog catalog = StoredCatalog.decode(freezer.catalog());
    for (StoredCatalog.Entry entry : catalog.withKeys()) {
      if (!freezer.hasColumnFamily(entry.family())) {
        throw new StorageException(
            "the freezer is damaged: the column family of database "
                + entry.database()
                + " is missing");
      }
    }
    return catalog;
  }

  /** The catalog of the last commit, which is empty before the first. */
  byte[] catalog();

  boolean hasColumnFamily(int family);

  byte @Nullable [] get(int family, byte[] key);

  /**
   * Reads any number of rows in batches, which costs least when the keys are sorted. It throws if
   * any row is unreadable.
   *
   * @return the values in the order of the keys, with null for each row that is absent
   */
  List<byte @Nullable []> getAll(int family, List<byte[]> keys);

  /** A view of the column family as it is now. Opening it reads nothing. */
  FreezerCursor cursor(int family, byte[] endKey);

  /** The disk's state as of the last commit or health check. It does no I/O. */
  default DiskCondition condition() {
    return DiskCondition.HEALTHY;
  }

  /** Whether a read would now have to wait for the freezer to be reopened. It does no I/O. */
  default boolean isReopening() {
    return false;
  }

  /** Whether a read failed because a file is damaged, so that a retry cannot help. */
  default boolean isDamage(StorageException failure) {
    return false;
  }

  /** Makes long reads and compactions give up, ahead of a close or a replacement. */
  default void setInterrupted(boolean interrupted) {}

  /** Also closes the cursors that are still open. No other thread may be using one. */
  @Override
  void close();
}
