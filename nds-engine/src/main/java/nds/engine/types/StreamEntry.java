package nds.engine.types;

import java.util.List;
import nds.engine.ByteSink;
import nds.engine.ValueException;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.btree.Varints;

/** A view of a stream entry in its page. It is valid until entries are added or removed. */
public final class StreamEntry {
  private static final int MAX_BYTES = 1 << 30;

  private final StreamId id;
  private final byte[] bytes;
  private final int countOffset;

  StreamEntry(StreamId id, byte[] bytes, int offset) {
    this.id = id;
    this.bytes = bytes;
    this.countOffset = offset + Varints.sizeOf(Varints.read(bytes, offset));
  }

  static StreamEntry at(TreeCursor cursor) {
    StreamId id = StreamLayout.idInKey(cursor.bytes(), cursor.keyOffset(), 0);
    return new StreamEntry(id, cursor.bytes(), cursor.valueOffset());
  }

  static byte[] encode(long batch, List<byte[]> fieldsAndValues) {
    int fields = fieldsAndValues.size() / 2;
    long length = (long) Varints.sizeOf(batch) + Varints.sizeOf(fields);
    for (byte[] word : fieldsAndValues) {
      length += Varints.sizeOf(word.length) + (long) word.length;
    }
    if (length > MAX_BYTES) {
      throw new ValueException("Elements are too large to be stored");
    }
    byte[] stored = new byte[(int) length];
    int at = Varints.write(stored, Varints.write(stored, 0, batch), fields);
    for (byte[] word : fieldsAndValues) {
      at = Varints.write(stored, at, word.length);
      System.arraycopy(word, 0, stored, at, word.length);
      at += word.length;
    }
    return stored;
  }

  public StreamId id() {
    return id;
  }

  public int fieldCount() {
    return (int) Varints.read(bytes, countOffset);
  }

  /** Passes each field and then its value to the sink, in the order in which they were added. */
  public void forEachFieldAndValue(ByteSink sink) {
    int fields = fieldCount();
    int at = countOffset + Varints.sizeOf(fields);
    for (int word = 0; word < 2 * fields; word++) {
      int length = (int) Varints.read(bytes, at);
      at += Varints.sizeOf(length);
      sink.accept(bytes, at, length);
      at += length;
    }
  }
}
