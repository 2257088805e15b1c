package nds.engine.internal.format;

import java.nio.ByteBuffer;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * The stored form of a change that copies the pages it touches. The change has a value id of its
 * own, under which it has an entry in the garbage queue and, as pages, the list of the pages that
 * it has replaced.
 *
 * <p>A copy's page id is {@link #COPY_BIT} plus a number from the counter of value ids. So no later
 * change can use the ids of an abandoned one, whose pages the collector may be deleting.
 *
 * @param state {@link RowKind#UNFINISHED} or {@link RowKind#DEAD} if the copies are garbage, or
 *     {@link #COMMITTED} if the listed pages are
 * @param valueId the value whose pages were copied
 * @param firstPageId the lowest id that a copy can have
 * @param endPageId the id after the last copy's
 */
public record PageCopies(byte state, long valueId, long firstPageId, long endPageId) {
  public static final long COPY_BIT = 1L << 62;
  public static final byte COMMITTED = 2;
  public static final int ENTRY_BYTES = 1 + 3 * Long.BYTES;

  /** Returns null for the entry of a whole value. */
  public static @Nullable PageCopies decode(long changeId, byte[] entry) {
    if (entry.length == 1) {
      return null;
    }
    if (entry.length != ENTRY_BYTES) {
      throw new StorageException("entry " + changeId + " of the garbage queue is malformed");
    }
    ByteBuffer in = ByteBuffer.wrap(entry);
    return new PageCopies(in.get(), changeId - in.getLong(), in.getLong(), in.getLong());
  }

  /** The value's id is stored as a distance, which stays right when all value ids are shifted. */
  public byte[] encode(long changeId) {
    return ByteBuffer.allocate(ENTRY_BYTES)
        .put(state)
        .putLong(changeId - valueId)
        .putLong(firstPageId)
        .putLong(endPageId)
        .array();
  }

  /** Returns the page ids in one page of a list of replaced pages. */
  public static long[] listedIds(byte[] listPage) {
    long[] ids = new long[listPage.length / Long.BYTES];
    ByteBuffer.wrap(listPage).asLongBuffer().get(ids);
    return ids;
  }
}
