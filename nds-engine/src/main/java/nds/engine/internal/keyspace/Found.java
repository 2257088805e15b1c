package nds.engine.internal.keyspace;

import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Head;
import nds.eviction.Row;

/** A live key. Its row can be read only until the next use of the keyspace. */
public record Found(Family family, Head head, Row row) {
  public int bodyLength() {
    return row.valueLength() - head.bodyOffset();
  }

  public byte[] body() {
    return row.valueFrom(head.bodyOffset());
  }

  public void readBody(int from, byte[] into, int at, int length) {
    row.readValue(head.bodyOffset() + from, into, at, length);
  }
}
