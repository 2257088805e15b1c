package nds.engine.internal.store;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import nds.engine.internal.format.RowKind;
import org.jspecify.annotations.Nullable;

/** One flush: changes to any column families, and the catalog of the state after them. */
public record Commit(byte[] catalog, List<Changes> changes) {
  /**
   * The changes to one column family, which {@code rows} gives in key order, each key once.
   *
   * @param shortLived the kinds of row that will probably be read only by a compaction, because
   *     they replace rows on disk and all rows of their kind are in memory
   */
  public record Changes(
      int family, long estimatedBytes, Set<RowKind> shortLived, Consumer<Sink> rows) {
    public Changes(int family, long estimatedBytes, Consumer<Sink> rows) {
      this(family, estimatedBytes, Set.of(), rows);
    }
  }

  /** Takes rows from direct buffers, which it does not keep. */
  public interface Sink {
    /** A null value deletes the key. */
    void write(ByteBuffer key, @Nullable ByteBuffer value);
  }
}
