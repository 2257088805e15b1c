package nds.engine.internal.keyspace;

import nds.engine.internal.format.Head;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/** A live key. Its row can be read only until the next use of the keyspace. */
public record LiveKey(ColumnFamily family, Head head, Row row) {
  static @Nullable LiveKey of(@Nullable ColumnFamily family, @Nullable Row row) {
    return family == null || row == null ? null : new LiveKey(family, Head.of(row), row);
  }

  /** False if only the key's directory entry was read. The other methods then must not be used. */
  public boolean hasBody() {
    return !row.isPartial();
  }

  /** Returns the number of bytes or elements in the value. */
  public long length() {
    return head.layout().length(head, row);
  }

  public byte[] body() {
    return row.valueFrom(head.bodyOffset());
  }

  public void readBody(int from, byte[] into, int at, int length) {
    row.readValue(head.bodyOffset() + from, into, at, length);
  }
}
