package nds.engine.internal.freezer;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;

/** One flush: changes to any families, and the catalog that describes the state after them. */
public record Commit(byte[] catalog, List<Changes> changes) {
  /** The changes to one family, which {@code rows} gives in key order, each key once. */
  public record Changes(int family, long estimatedBytes, Consumer<Sink> rows) {}

  /** Takes rows from direct buffers, which it does not keep. */
  public interface Sink {
    void put(ByteBuffer key, ByteBuffer value);

    void delete(ByteBuffer key);
  }
}
