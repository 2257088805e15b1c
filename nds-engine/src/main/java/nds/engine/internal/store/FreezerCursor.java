package nds.engine.internal.store;

/** An ordered view of a column family, up to an end key. One thread at a time may use it. */
public interface FreezerCursor extends AutoCloseable {
  /** Moves to the first row at or after the key, and says whether there is one. */
  boolean seek(byte[] key);

  /** Moves to the last row before the key, and says whether there is one. */
  boolean seekBefore(byte[] key);

  boolean next();

  byte[] key();

  /** The value, cut to the given length if it is longer. */
  byte[] value(int maxBytes);

  @Override
  void close();
}
