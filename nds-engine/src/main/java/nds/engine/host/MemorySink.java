package nds.engine.host;

import java.nio.ByteBuffer;

/**
 * Receives bytes from where they lie in the engine's own memory. It must not use the engine, keep
 * the buffer, or change anything in it, including its position and its limit.
 */
@FunctionalInterface
public interface MemorySink {
  void accept(ByteBuffer memory, int offset, int length);
}
