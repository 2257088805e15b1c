package nds.engine.internal.flush;

import java.nio.ByteBuffer;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.UseStamp;
import nds.eviction.Row;

/**
 * The direct buffers for one row at a time. Every flush uses the same, since they are slow to free.
 */
final class RowBuffers {
  private static final int INITIAL_BYTES = 1024;
  private static final int MAX_KEPT_BYTES = 1024 * 1024;

  private ByteBuffer buffer = ByteBuffer.allocateDirect(INITIAL_BYTES);
  private final ByteBuffer smallValue = ByteBuffer.allocateDirect(Head.MAX_BYTES + UseStamp.BYTES);

  /** Returns a buffer with the kind's prefix, and room for a key of this length after it. */
  ByteBuffer startKey(RowKind kind, int length) {
    if (length >= buffer.capacity()) {
      buffer = ByteBuffer.allocateDirect(length + 1 + length / 4);
    }
    return buffer.clear().limit(length + 1).put(0, kind.prefix);
  }

  ByteBuffer keyOf(RowKind kind, Row row) {
    ByteBuffer key = startKey(kind, row.keyLength());
    row.readKey(key, 1);
    return key;
  }

  ByteBuffer keyOf(RowKind kind, byte[] key) {
    return startKey(kind, key.length).put(1, key);
  }

  void shrink() {
    if (buffer.capacity() > MAX_KEPT_BYTES) {
      buffer = ByteBuffer.allocateDirect(INITIAL_BYTES);
    }
  }

  /** Returns a direct buffer with a few bytes for a value, which is valid until the next call. */
  ByteBuffer smallValue(byte[] value) {
    return smallValue.clear().put(value).flip();
  }
}
