package nds.engine.internal.keyspace;

import nds.engine.internal.format.Head;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.Row;

/** A live key. Its row can be read only until the next use of the keyspace. */
public record LiveKey(ColumnFamily family, Head head, Row row) {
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
