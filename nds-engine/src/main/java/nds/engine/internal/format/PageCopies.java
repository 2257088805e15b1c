package nds.engine.internal.format;

import java.nio.ByteBuffer;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * The garbage queue's entry for a change that copies the pages it touches. Either the copies or the
 * pages that they replace end up as garbage, and this entry says which. The change takes an id from
 * the counter of value ids. That id is the entry's key, and the list of replaced pages is stored as
 * the pages of that id.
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
