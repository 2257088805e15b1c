package nds.engine.internal.store;

import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * The state of the disk, as the freezer last measured it.
 *
 * @param unwritable why it is open only for reading
 * @param growthRefusal why nothing should be added, though deletions can be committed
 * @param damage a table file that is known to be damaged, and what to do about it
 * @param flushBytes a flush should be no larger than this
 */
public record DiskCondition(
    @Nullable StorageException unwritable,
    @Nullable StorageException growthRefusal,
    @Nullable StorageException damage,
    long flushBytes) {
  public static final DiskCondition HEALTHY = new DiskCondition(null, null, null, Long.MAX_VALUE);
}
