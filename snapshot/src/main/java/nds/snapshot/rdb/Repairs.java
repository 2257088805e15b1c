package nds.snapshot.rdb;

import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;
import nds.engine.text.Words;
import org.jspecify.annotations.Nullable;

/** Reports input that breaks the format and is loaded all the same, because Redis loads it. */
final class Repairs {
  private static final int MAX_LISTED = 100;

  private final Consumer<String> warnings;
  private final Set<String> ofCurrentKey = new HashSet<>();
  private long count;

  Repairs(Consumer<String> warnings) {
    this.warnings = warnings;
  }

  /** Each description is reported once for each key, however often it applies. */
  void add(byte @Nullable [] key, String description) {
    if (ofCurrentKey.add(description) && ++count <= MAX_LISTED) {
      warnings.accept((key == null ? "" : "in the key " + Words.quote(key) + ", ") + description);
    }
  }

  void nextKey() {
    ofCurrentKey.clear();
  }

  /** Reports the total, if some repairs were not listed. */
  void finish() {
    if (count > MAX_LISTED) {
      warnings.accept(count + " repairs were made in all, and the first " + MAX_LISTED + " listed");
    }
  }
}
