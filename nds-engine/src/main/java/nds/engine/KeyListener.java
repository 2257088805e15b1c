package nds.engine;

import java.util.List;

/**
 * Is notified of changes to single keys as they are made, including changes that are later rolled
 * back. Moving a key between memory and disk is no change. A listener must not use the engine.
 */
public interface KeyListener {
  /**
   * A key was created, changed or deleted by a transaction. As in Redis, a change to a stream
   * counts only if it adds or removes entries.
   */
  default void changed(int database, byte[] key) {}

  /** Any other change to a stream, such as to its groups. */
  default void changedQuietly(int database, byte[] key) {}

  /** Comes before {@link #changed}. */
  default void created(int database, byte[] key) {}

  /** Comes instead of {@link #changed}. */
  default void expired(int database, byte[] key) {}

  /** Expired fields of a hash were deleted. If none is left, {@link #expired} follows. */
  default void fieldsExpired(int database, byte[] key, List<byte[]> fields) {
    changed(database, key);
  }

  /** A transaction looked for a key that does not exist. */
  default void missed(int database, byte[] key) {}

  /** A transaction has been committed, and no flush has seen it yet. This must not throw. */
  default void committed() {}

  /** A transaction that the engine ran by itself, to expire a key, has been committed. */
  default void expiryCommitted() {}
}
