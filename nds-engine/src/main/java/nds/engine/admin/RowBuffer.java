package nds.engine.admin;

import java.nio.ByteBuffer;
import nds.engine.internal.store.Commit;

/** Passes rows from the heap to a commit, which takes only direct buffers. */
final class RowBuffer {
  private ByteBuffer buffer = ByteBuffer.allocateDirect(64 * 1024);

  void write(byte[] key, byte[] value, Commit.Sink sink) {
    if (buffer.capacity() < key.length + value.length) {
      buffer = ByteBuffer.allocateDirect(key.length + value.length);
    }
    buffer.clear().put(key).put(value);
    sink.write(buffer.slice(0, key.length), buffer.slice(key.length, value.length));
  }
}
