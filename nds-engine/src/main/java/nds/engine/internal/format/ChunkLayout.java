package nds.engine.internal.format;

import java.nio.ByteBuffer;
import nds.eviction.Row;

/**
 * The layout of a string of bytes. A short one is its head's body. A long one is cut into pages of
 * {@link #CHUNK_BYTES}, and the body is its length (8 bytes, little-endian).
 */
public final class ChunkLayout implements ValueLayout {
  public static final int CHUNK_BYTES = 8192;

  public static byte[] pagedBody(long length) {
    return ByteBuffer.allocate(Long.BYTES).putLong(Long.reverseBytes(length)).array();
  }

  @Override
  public Paging paging() {
    return Paging.CHUNKS;
  }

  @Override
  public long length(Head head, Row row) {
    int offset = head.bodyOffset();
    return head.isPaged() ? row.valueLong(offset) : row.valueLength() - offset;
  }

  @Override
  public void check(Head head, ByteBuffer body, StoredPages pages) {
    if (head.isPaged()) {
      pages.claim(Math.floorDiv(Long.reverseBytes(body.getLong()) - 1, CHUNK_BYTES) + 1);
    }
  }
}
