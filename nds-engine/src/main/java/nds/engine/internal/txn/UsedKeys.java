package nds.engine.internal.txn;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The keys and databases that a transaction has used, in bounded memory. The first keys are kept
 * exactly, and the rest in a Bloom filter, so a few keys that it has not used may count too.
 */
final class UsedKeys {
  private static final int MAX_EXACT_BYTES = 256 * 1024;
  private static final int ENTRY_BYTES = 112;

  /** The filter takes 1 MB. It is wrong about one key in 200,000 when it holds 100,000. */
  private static final int FILTER_BITS = 1 << 23;

  private static final int BITS_PER_KEY = 4;

  /** By database number plus one, because that of the system database is -1. */
  private final BitSet databases = new BitSet();

  private final Map<Integer, Set<ByteBuffer>> exact = new HashMap<>();
  private long exactBytes;
  private @Nullable BitSet filter;

  void addDatabase(int database) {
    databases.set(database + 1);
  }

  boolean containsDatabase(int database) {
    return databases.get(database + 1);
  }

  void add(int database, byte[] key) {
    addDatabase(database);
    if (contains(database, key)) {
      return;
    }
    if (exactBytes + ENTRY_BYTES + key.length <= MAX_EXACT_BYTES) {
      exactBytes += ENTRY_BYTES + key.length;
      exact.computeIfAbsent(database, unused -> new HashSet<>()).add(ByteBuffer.wrap(key.clone()));
      return;
    }
    if (filter == null) {
      filter = new BitSet(FILTER_BITS);
    }
    long hash = hash(database, key);
    for (int i = 0; i < BITS_PER_KEY; i++) {
      filter.set(bit(hash, i));
    }
  }

  boolean contains(int database, byte[] key) {
    return containsDatabase(database)
        && (exact.getOrDefault(database, Set.of()).contains(ByteBuffer.wrap(key))
            || isInFilter(database, key));
  }

  private boolean isInFilter(int database, byte[] key) {
    if (filter == null) {
      return false;
    }
    long hash = hash(database, key);
    for (int i = 0; i < BITS_PER_KEY; i++) {
      if (!filter.get(bit(hash, i))) {
        return false;
      }
    }
    return true;
  }

  private static int bit(long hash, int number) {
    return ((int) hash + number * ((int) (hash >>> 32) | 1)) & (FILTER_BITS - 1);
  }

  /** It needs no secret, since a collision only makes a writer wait or the transaction restart. */
  private static long hash(int database, byte[] key) {
    long hash = database;
    for (byte next : key) {
      hash = mix(hash) + next;
    }
    return mix(mix(hash));
  }

  private static long mix(long bits) {
    long product = (bits + 1) * 0x9E3779B97F4A7C15L;
    return product ^ (product >>> 32);
  }
}
