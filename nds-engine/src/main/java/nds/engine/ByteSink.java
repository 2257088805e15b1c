package nds.engine;

import java.nio.ByteBuffer;

/** Receives bytes that are valid only during the call. It must not use the engine. */
@FunctionalInterface
public interface ByteSink {
  void accept(byte[] bytes, int offset, int length);

  /**
   * Receives bytes from the engine's own memory. Override this to spare a copy. It must neither
   * keep the buffer nor change anything in it, including its position.
   */
  default void accept(ByteBuffer memory, int offset, int length) {
    byte[] bytes = new byte[length];
    memory.get(offset, bytes);
    accept(bytes, 0, length);
  }
}
