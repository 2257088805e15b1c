package nds.eviction;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * A cache of objects decoded from rows, on the heap and bounded by weight. An entry may be evicted
 * at any time, so its content must also be in a row. One thread uses an instance.
 */
public final class DecodedCache<K, V> {
  private final ToIntFunction<V> weigher;
  private long capacityBytes;

  /** Built at first use, because loading Caffeine would slow every start. */
  private @Nullable Cache<K, V> cache;

  public DecodedCache(long capacityBytes, ToIntFunction<V> weigher) {
    this.capacityBytes = capacityBytes;
    this.weigher = weigher;
  }

  public @Nullable V get(K key) {
    return cache == null ? null : cache.getIfPresent(key);
  }

  /** Adds or replaces an entry. Call this again whenever the value's weight changes. */
  public void put(K key, V value) {
    if (cache == null) {
      cache =
          Caffeine.newBuilder()
              .executor(Runnable::run)
              .maximumWeight(capacityBytes)
              .weigher((K unused, V weighed) -> weigher.applyAsInt(weighed))
              .build();
    }
    cache.put(key, value);
  }

  public void remove(K key) {
    if (cache != null) {
      cache.invalidate(key);
    }
  }

  public void clear() {
    cache = null;
  }

  public long bytes() {
    return cache == null ? 0 : eviction(cache).weightedSize().orElse(0);
  }

  public void setCapacityBytes(long capacityBytes) {
    this.capacityBytes = capacityBytes;
    if (cache != null) {
      eviction(cache).setMaximum(capacityBytes);
    }
  }

  private Policy.Eviction<K, V> eviction(Cache<K, V> built) {
    return built.policy().eviction().orElseThrow();
  }
}
