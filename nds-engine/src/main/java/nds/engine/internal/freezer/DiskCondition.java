package nds.engine.internal.freezer;

import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * What the freezer last found out about its disk.
 *
 * @param unwritable why it is open only for reading
 * @param growthRefusal why nothing should be added, though deletions can be committed
 * @param damage a table file that is known to be damaged, and the way out
 * @param flushBytes a flush should be no larger than this
 */
public record DiskCondition(
    @Nullable StorageException unwritable,
    @Nullable StorageException growthRefusal,
    @Nullable StorageException damage,
    long flushBytes) {
  static final DiskCondition SOUND = new DiskCondition(null, null, null, Long.MAX_VALUE);
}
