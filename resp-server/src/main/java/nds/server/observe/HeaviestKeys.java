package nds.server.observe;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import nds.server.base.Text;

/**
 * Sums a weight for each key, in bounded memory. When it is full it forgets the lighter half of the
 * keys, so a sum is exact or too low.
 */
final class HeaviestKeys {
  private static final int MAX_KEYS = 4096;
  private static final int MAX_KEY_BYTES = 1024;

  private final Map<String, Long> weights = new HashMap<>();

  void add(byte[] key, long weight) {
    weights.merge(
        Text.of(key.length > MAX_KEY_BYTES ? Arrays.copyOf(key, MAX_KEY_BYTES) : key),
        weight,
        Long::sum);
    if (weights.size() > MAX_KEYS) {
      List<Map.Entry<String, Long>> kept = top(MAX_KEYS / 2);
      weights.clear();
      kept.forEach(entry -> weights.put(entry.getKey(), entry.getValue()));
    }
  }

  /** Returns the heaviest keys with their weights, heaviest first. */
  List<Map.Entry<String, Long>> top(int count) {
    return weights.entrySet().stream()
        .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
        .limit(count)
        .map(Map.Entry::copyOf)
        .toList();
  }
}
