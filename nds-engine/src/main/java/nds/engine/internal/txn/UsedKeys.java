package nds.engine.internal.txn;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/** A set of keys in bounded memory. Once it has outgrown that, it contains every key. */
final class UsedKeys {
  private static final int MAX_BYTES = 1 << 20;
  private static final int ENTRY_BYTES = 112;

  private final Map<Integer, Set<ByteBuffer>> byDatabase = new HashMap<>();
  private long bytes;

  void add(int database, byte[] key) {
    if (contains(database, key)) {
      return;
    }
    bytes += ENTRY_BYTES + key.length;
    if (bytes > MAX_BYTES) {
      byDatabase.clear();
    } else {
      byDatabase
          .computeIfAbsent(database, unused -> new HashSet<>())
          .add(ByteBuffer.wrap(key.clone()));
    }
  }

  boolean hasAll() {
    return bytes > MAX_BYTES;
  }

  boolean contains(int database, byte[] key) {
    return hasAll() || byDatabase.getOrDefault(database, Set.of()).contains(ByteBuffer.wrap(key));
  }
}
